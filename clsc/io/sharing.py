"""Lets periods and scenarios hold the very same objects wherever their figures do not differ."""

from __future__ import annotations

from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any

import numpy as np


def shared(new: Any, old: Any) -> Any:
    """`old` if it equals `new`. Otherwise `new`, with each part that equals the old one replaced by it."""
    if new is old or type(new) is not type(old):
        return new
    if isinstance(new, np.ndarray):
        return old if _equal(new, old) else new
    if isinstance(new, tuple) and len(new) == len(old) and new and not isinstance(new[0], str):
        parts = [shared(ours, theirs) for ours, theirs in zip(new, old, strict=True)]
        is_same = all(ours is theirs for ours, theirs in zip(parts, old, strict=True))
        return old if is_same else getattr(new, "_make", tuple)(parts)
    if is_dataclass(new) and not isinstance(new, type):
        differing = [name for name in _field_names(type(new)) if getattr(new, name) is not getattr(old, name)]
        named = {name: shared(getattr(new, name), getattr(old, name)) for name in differing}
        if all(part is getattr(old, name) for name, part in named.items()):
            return old
        return new if all(part is getattr(new, name) for name, part in named.items()) else replace(new, **named)
    is_nested = isinstance(new, tuple) and new and not isinstance(new[0], str)
    return old if not is_nested and new == old else new


@cache
def _field_names(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)]


def _equal(one: np.ndarray, other: np.ndarray) -> bool:
    if one.shape != other.shape:
        return False
    if one.size and one.dtype.kind == "f" and abs(one.item(-1) - other.item(-1)) > 0:  # settles most that differ
        return False
    if (
        one.size > 1000
        and one.strides == other.strides
        and one.__array_interface__["data"][0] == other.__array_interface__["data"][0]
    ):  # two views of the same
        return True
    if not any(one.strides) and not any(other.strides):  # both broadcast from one figure
        one, other = one.flat[:1], other.flat[:1]
    if one.size > 100 and not _equal_figures(one.flat[:: one.size // 50], other.flat[:: one.size // 50]):
        return False
    return _equal_figures(one, other)


def _equal_figures(one: np.ndarray, other: np.ndarray) -> bool:
    return bool((one == other).all() or ((one == other) | ((one != one) & (other != other))).all())
