"""Searching under `Lies(k)`: count each candidate's contradictions, and halve the volume."""
