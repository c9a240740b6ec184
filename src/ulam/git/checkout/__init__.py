"""Puts a commit before a test, and gives the user's work tree back."""
