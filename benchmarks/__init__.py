"""Measures ulam against its targets and its rivals: `python -m benchmarks`."""
