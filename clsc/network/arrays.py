"""The array types of the data, and its immutability."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
_HUGE = 4_000_000


def full(shape: tuple[int, ...], value: float) -> Floats:
    """Fresh memory can take seconds to touch for the first time, so two threads fill a huge array."""
    if math.prod(shape) < _HUGE:
        return np.full(shape, value)
    array = np.empty(shape)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda half: half.fill(value), np.array_split(array.reshape(-1), 2)))
    return array


class ReadOnlyArrays:
    """Base of frozen dataclasses whose arrays must not change either."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
