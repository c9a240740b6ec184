"""Searches the lines of a file, or a range of integers, for the first bad one."""
