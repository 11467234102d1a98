"""Exit statuses."""

DONE = 0
FAILED = 1  # a check failed, or no sequence exists or was found
BAD_INPUT = 2
INTERRUPTED = 130
