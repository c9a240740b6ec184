"""Sorting with a judge who is sometimes wrong."""
