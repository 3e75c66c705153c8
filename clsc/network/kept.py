"""Attributes that are computed when first asked for."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class kept(Generic[Value]):
    """A cached property. Python 3.11's own has one lock for all objects, on which one run would block another."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute

    def __get__(self, owner: Any, _: type) -> Value:
        return vars(owner).setdefault(self._compute.__name__, self._compute(owner))
