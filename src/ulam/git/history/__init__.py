"""Reads the commits of a range, and how likely each is to be the culprit."""
