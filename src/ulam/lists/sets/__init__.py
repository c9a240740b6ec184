"""Finds the items of a list that make a command fail."""
