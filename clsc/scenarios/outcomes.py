"""What a comparison and a sweep have in common: named results, side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from clsc.results.result import Result
from clsc.results.wording import gap_text, number
from clsc.scenarios.designs import open_sites, site_table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcomes:
    name: str
    results: Mapping[str, Result]  # one that failed or was never reached has the status no_solution
    failures: Mapping[str, str]
    skipped: tuple[str, ...]
    interrupted: bool
    paths: tuple[Path, ...] = ()

    @property
    def currency(self) -> str:
        return next(iter(self.results.values())).currency

    @property
    def shown(self) -> Mapping[str, Result]:
        """Every result that has a line in the overview."""
        return self.results

    @property
    def solved(self) -> dict[str, Result]:
        return {name: result for name, result in self.shown.items() if result.cost is not None}

    @cached_property
    def sites(self) -> pd.DataFrame:
        return site_table(self.results)

    def label(self, name: str) -> str:
        """A result's name for people to read."""
        return name

    def status(self, name: str) -> str:
        result = self.shown[name]
        if name in self.failures:
            return "failed"
        return "not run" if result.interrupted and result.cost is None else result.status

    def problems(self) -> list[str]:
        return [f"{self.label(name)}: {reason}" for name, result in self.shown.items() for reason in result.reasons]

    def _line(self, name: str, change: float | None) -> list[str]:
        """Name, status, cost, change in cost, gap and open sites, in words."""
        result = self.shown[name]
        return [
            self.label(name),
            self.status(name),
            number(result.cost),
            "" if change is None else f"{change:+.1%}",
            "" if result.gap is None else gap_text(result.gap),
            "" if result.cost is None else str(len(open_sites(result))),
        ]


def relative(cost: float | None, reference: float | None) -> float | None:
    return (cost - reference) / abs(reference) if cost is not None and reference else None


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table for a terminal, with two columns of words and then figures."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "".join(f"  {{:{'<' if position < 2 else '>'}{width}}}" for position, width in enumerate(widths))
    return [layout.format(*row).rstrip() for row in rows]
