"""Arrays of the exact types that the kernels are compiled for."""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.network import Floats, Ints


def ints(values: Any) -> Ints:
    return np.ascontiguousarray(values, dtype=np.int64)


def floats(values: Any) -> Floats:
    return np.ascontiguousarray(values, dtype=float)
