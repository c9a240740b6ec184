"""Hunts whose runs give a number, such as a time, in place of good or bad."""
