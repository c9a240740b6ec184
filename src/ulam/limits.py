"""How large each input may be. Past a limit, ulam refuses at once."""

MAX_CANDIDATES = 2**62
MAX_UNTESTABLE = 1000  # a search gives up as "ambiguous" after meeting this many
MAX_MEASUREMENTS = 2000  # a search over numbers gives up as "inconsistent" after this many
MAX_VALUE = 1e300  # of a measured number, either way, so that sums of them stay finite
MAX_CONFIDENCE = 0.999999999  # closer to 1, rounding would hide what an answer teaches
MAX_LIES = 100
MAX_JOBS = 64
MAX_FILE_BYTES = 100 * 2**20
MAX_FILE_LINES = 2_000_000
MAX_MARKDOWN_LINES = 300_000
MAX_YAML_VALUES = 3_000_000
MAX_ALIASED_CHARACTERS = 20_000_000  # that the aliases of a YAML file stand for, in all
MAX_NESTING = 100  # levels of YAML, and of JSON in which to look for lists
MAX_OUTPUT_BYTES = 2**20  # kept of each stream of a command: its start and its end
MAX_ITEMS = 100_000  # to sort or rank
MAX_SUBSET_ITEMS = 2_000_000  # to isolate a cause among
MAX_COLUMNS = 1000
MAX_CELLS = 20_000_000  # that the sheets of an ods file span
MAX_TREE_WEIGHTS = 200_000  # for the best comparison tree, unless they only rise or only fall
MAX_EXHAUSTIVE_QUESTIONS = 10**6  # to try every placement of lies for one target
MAX_SIMULATED_WEIGHTS = 10**7
MAX_TRIALS = 10**6
MAX_COMMITS = 2_000_000  # in the range of one bisection
MAX_LOG_LINES = 200_000  # of a bisect log to replay
MAX_REPEATS = 10_000  # results given at once for a commit
MAX_SCRIPT_BYTES = 2**20  # of an untracked script that is copied to other work trees
