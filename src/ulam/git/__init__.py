"""Bisecting a git repository: its history, its work trees, and a search kept in a journal."""
