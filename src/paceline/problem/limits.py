"""Limits on input, all far above real use. Anything past them is refused before it is expanded."""

JOBS = 100_000
STATIONS = 500
COLORS = 1_000
RULES = 100  # in one list of rules, unless its sort says otherwise
SECONDS = 1e6
LEAST_CYCLE = 1e-3
COST = 1e12
SPAN = 1_000_000  # a spacing rule's N, a body rule's in_every, max_run
SLOT = 10**9  # a job's earliest and latest
COUNTED_SPAN = 10_000  # the N of a counted station, and of any under short_windows
TEXT = 500  # characters in a name, id or color
FILE_BYTES = 100 * 2**20
UNPACKED_BYTES = 100 * 2**20
COLUMNS = 2_000
SEED = 2**32 - 1
LISTED_SLOTS = 10_000_000  # in all the optimal sequences that one solve lists
