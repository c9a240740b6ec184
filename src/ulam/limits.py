"""How large each input may be. Past a limit, ulam refuses at once."""

MAX_CANDIDATES = 2**62
MAX_LIES = 100
MAX_JOBS = 64
MAX_FILE_BYTES = 100 * 2**20
MAX_OUTPUT_BYTES = 2**20  # kept of each stream of a command: its start and its end
