"""Plays strategies against adversaries, for `ulam simulate`, `ulam bounds` and the theory plots."""
