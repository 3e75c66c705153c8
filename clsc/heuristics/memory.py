"""Remembering results, since a tabu search keeps meeting the same parts of designs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def remembering(function: Function, most: int = 20_000) -> Function:
    """Keep the last `most` results of a function whose positional arguments may be arrays."""
    results: dict[tuple[Any, ...], Any] = {}

    def recall(*arguments: Any) -> Any:
        key = tuple(value.tobytes() if isinstance(value, np.ndarray) else value for value in arguments)
        if key not in results:
            if len(results) >= most:
                del results[next(iter(results))]
            results[key] = function(*arguments)
        return results[key]

    return cast(Function, recall)
