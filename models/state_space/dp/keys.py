"""Which instances `dp` can index. Asking does not wait for numba."""

import math

from paceline.models.state_space.registers import width_of
from paceline.problem import limits
from paceline.problem.line import Line

KEY_BITS = 62


def key_bits(line: Line) -> list[int]:
    """The width of each type's field in a key."""
    return [min(len(jobs), line.slots).bit_length() for jobs in line.types]


def subset_bits(line: Line) -> float:
    """About the base-2 logarithm of the number of keys."""
    by_counts = sum(math.log2(min(len(jobs), line.slots) + 1) for jobs in line.types)
    return min(by_counts, line.slots * math.log2(len(line.types) + 1))


def fits(line: Line) -> bool:
    """Whether a key fits a machine word, and a label has room for the stations."""
    return sum(key_bits(line)) <= KEY_BITS and len(line.costly) + sum(map(width_of, line.counted)) <= limits.STATIONS
