"""Sorting under `Lies(k)`: insert on trust, then prove the order."""
