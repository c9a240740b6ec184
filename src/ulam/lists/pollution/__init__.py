"""Finds the tests that change the result of another under pytest, which is called the victim."""
