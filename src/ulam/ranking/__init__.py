"""Ranks the items of a file: reading it, the judges, and writing the result."""
