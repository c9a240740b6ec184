"""The `Shift` model: each answer is a noisy number, whose level changes at the target."""
