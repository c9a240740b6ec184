"""Runs a user's command: here, in a pool of threads, or on Dask."""
