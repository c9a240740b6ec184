"""Sorting under `Noise`."""
