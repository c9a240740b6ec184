"""The algorithms of "The entropy of lies" (Dagan, Filmus, Kane and Moran), as printed.

Each is a generator that reads like its pseudocode. It yields an index i for the question "is the
target at i or earlier?", is sent the answer, and returns the target. Comments give the paper's
line numbers; docs/theory.md has the map, and the decisions on what the paper leaves open.
"""
