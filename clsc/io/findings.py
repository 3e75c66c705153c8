"""Collects every fault and warning of one reading, so that the user can mend them all at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from clsc.errors import InputError

LISTED = 5  # of one kind in one column; the rest are counted


@dataclass
class _Kind:
    listed: list[str] = field(default_factory=list)
    count: int = 0


class Messages:
    def __init__(self) -> None:
        self._kinds: dict[str, _Kind] = {}

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def add(self, message: str) -> None:
        self._kinds[message] = _Kind([message], 1)

    def add_once(self, kind: str, message: str) -> None:
        self._kinds.setdefault(kind, _Kind([message], 1))

    def add_each(self, kind: str, items: Sequence[Any] | Any, describe: Callable[[Any], str]) -> None:
        """A message for each of the first few items, and a count of the rest."""
        if len(items):
            entry = self._kinds.setdefault(kind, _Kind())
            shown = [describe(item) for item in items[:LISTED]]
            if not set(shown) <= set(entry.listed):  # several periods may share one faulty row
                entry.listed += shown[: LISTED - len(entry.listed)]
                entry.count += len(items)

    def extend(self, messages: Iterable[str]) -> None:
        for message in messages:
            self.add(message)

    def lines(self) -> tuple[str, ...]:
        lines = []
        for entry in self._kinds.values():
            more = entry.count - len(entry.listed)
            lines += entry.listed[:-1]
            lines.append(entry.listed[-1] + (f" ({more:,} more like this, {entry.count:,} in all.)" if more else ""))
        return tuple(lines)


class Findings:
    def __init__(self) -> None:
        self.errors = Messages()
        self.warnings = Messages()

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self.errors.lines(), warnings=self.warnings.lines())
