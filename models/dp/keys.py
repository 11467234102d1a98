"""Which instances `dp` can index. Asking does not wait for numba."""

from paceline.problem.line import Line

KEY_BITS = 62


def key_bits(line: Line) -> list[int]:
    """The width of each type's field in a key."""
    return [min(len(jobs), line.slots).bit_length() for jobs in line.types]


def fits(line: Line) -> bool:
    """Whether a key, and each body rule's recent slots, fit a machine word."""
    return sum(key_bits(line)) <= KEY_BITS and all(min(n, line.slots) <= KEY_BITS for n in line.in_every)
