"""A bisection as it is stored: its settings, its answers and its log."""
