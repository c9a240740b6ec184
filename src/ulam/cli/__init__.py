"""One file per command: parse, call, print. NumPy is imported only once a command runs."""
