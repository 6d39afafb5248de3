"""Rows that share a key."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .fields import Floats


def distinct_keys(keys: ArrayLike) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """From an array for each key: the distinct combinations as columns, and each row's column."""
    combinations, places = np.unique(keys, axis=1, return_inverse=True)
    return combinations, places.ravel()  # NumPy 2.0.0 gives the places two dimensions.


def sums_before(sorted_keys: NDArray[np.integer], values: Floats) -> Floats:
    """By row, the sum of the values in the earlier rows that have its key."""
    earlier = values.cumsum() - values
    return earlier - earlier[np.searchsorted(sorted_keys, sorted_keys)]
