"""Names for the array types in use."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Array = NDArray[Any]

A = TypeVar("A", bound=Array)


def read_only(array: A) -> A:
    array.setflags(write=False)
    return array
