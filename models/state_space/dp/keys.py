"""Which instances `dp` can index. Asking does not wait for numba."""

import math

import numpy as np

from paceline.models.state_space.registers import width_of
from paceline.problem import limits
from paceline.problem.line import Line

KEY_BITS = 62


def key_bits(line: Line) -> list[int]:
    """The width of each type's field in a key."""
    return [min(len(jobs), line.slots).bit_length() for jobs in line.types]


def subset_bits(line: Line) -> float:
    """About the base-2 logarithm of the number of keys."""
    bits = [math.log2(min(len(jobs), line.slots) + 1) for jobs in line.types]
    most = min(sum(bits), line.slots * math.log2(len(line.types) + 1))
    if not line.placement:
        return most
    # Keys of one layer differ only in the types whose windows it cuts.
    first, last = line.time_windows[[jobs[0] for jobs in line.types]].T
    cut = np.bincount(first + 1, bits, line.slots + 2) - np.bincount(last + 1, bits, line.slots + 2)
    return min(most, float(cut.cumsum().max()) + math.log2(line.slots))


def fits(line: Line) -> bool:
    """Whether a key fits a machine word, and a label has room for the stations."""
    return sum(key_bits(line)) <= KEY_BITS and len(line.costly) + sum(map(width_of, line.counted)) <= limits.STATIONS
