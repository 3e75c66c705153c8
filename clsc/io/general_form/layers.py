"""Tables whose rows may hold in one period or scenario only, and take their blank cells from more general rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from clsc.io.findings import Findings
from clsc.io.tables.repeats import combined_codes
from clsc.io.tables.table import Table, Texts
from clsc.network import Ints, Mask

EVERY = -1  # the period or scenario of a row that names none
NEVER = -2  # of a row that names an unknown one
LAYERED = ("demand", "sites", "processes", "transport", "lanes")
CONSTANT = ("location", "group", "today", "latitude", "longitude", "x", "y")  # where they are not part of the key
_RIVALS = {"returns": "return_fraction", "return_fraction": "returns"}

Stack = tuple[tuple[int, int], ...]  # the period and scenario of each layer, from the most general up


class Layer(NamedTuple):
    table: Table  # a row for each key
    present: Mask  # whether the key has a row here at all


class Layers:
    def __init__(self, table: Table, period: Ints, scenario: Ints, codes: Mapping[str, Ints] | None = None) -> None:
        """`codes` stand in for key columns in which a blank means the same as some name."""
        self.table, self.period, self.scenario = table, period, scenario
        self.key_columns = [name for name in table.schema.key if name not in ("period", "scenario")]
        self.is_general = (period == EVERY) & (scenario == EVERY)
        self.is_flat = bool(self.is_general.all())
        self.key = self.first = np.arange(table.size)  # the key of each row, and the leading row of each key
        self._rows = {(EVERY, EVERY): self.key}
        if not self.is_flat:
            self._sort([(codes or {}).get(name, table.texts(name).codes) for name in self.key_columns])
        self.keys = table if self.is_flat else table.take(self.first)

    def _sort(self, codes: list[Ints]) -> None:
        order = np.argsort(~self.is_general, kind="stable")
        _, first, key = np.unique(combined_codes(codes)[order], return_index=True, return_inverse=True)
        self.key = np.empty_like(key)
        self.key[order] = np.argsort(np.argsort(first))[key]
        self.first = order[np.sort(first)]
        order = np.lexsort((self.period, self.scenario))
        changes = np.flatnonzero(np.diff(self.period[order]) | np.diff(self.scenario[order])) + 1
        self._rows = {
            (int(self.period[rows[0]]), int(self.scenario[rows[0]])): rows for rows in np.split(order, changes)
        }
        self._filled = {name: ~self.table.is_blank(name) for name in self.table.values}

    def refuse_repeats(self, codes: Mapping[str, Ints], findings: Findings) -> None:
        """Those that were not to be seen in the cells, such as 2027|2028 beside 2028."""
        table = self.table
        if findings.errors or not table.size:
            return
        keys = [codes.get(name, table.texts(name).codes) for name in self.key_columns]
        _, first, same = np.unique(
            combined_codes([*keys, self.period, self.scenario]), return_index=True, return_inverse=True
        )
        table.report(
            findings.errors,
            self.key_columns[0],
            "repeat",
            first[same] != np.arange(table.size),
            lambda row: f"this row is about the same as {table.cell(self.key_columns[0], first[same[row]])}. Keep one.",
        )

    def stack(self, period: int, scenario: int) -> Stack:
        """Equal stacks give equal layers."""
        wanted = dict.fromkeys([(EVERY, EVERY), (period, EVERY), (EVERY, scenario), (period, scenario)])
        return tuple(layer for layer in wanted if layer in self._rows)

    def merged(self, stack: Stack) -> Layer:
        if self.is_flat:
            return Layer(self.table, np.ones(self.table.size, dtype=bool))
        sources, top = self._sources(stack)
        return Layer(self.table.take(np.where(top < 0, self.first, top), sources), top >= 0)

    def _sources(self, stack: Stack) -> tuple[dict[str, Ints], Ints]:
        """For each key, the row of each cell that may vary (-1 for a blank), and its most specific row."""
        fixed = (*self.key_columns, "period", "scenario")
        sources = {name: np.full(len(self.first), -1) for name in self.table.values if name not in fixed}
        top = np.full(len(self.first), -1)
        for rows in (self._rows[layer] for layer in stack):
            top[self.key[rows]] = rows
            filled = {name: rows[self._filled[name][rows]] for name in sources}
            for name, rival in _RIVALS.items():  # returns are given one way or the other
                if name in sources and rival in sources:
                    sources[rival][self.key[filled[name]]] = -1
            for name, source in sources.items():
                source[self.key[filled[name]]] = filled[name]
        return sources, top

    def spelt_out(self, layers: Sequence[tuple[int, int]], names: Mapping[str, Sequence[str]]) -> Table:
        """Complete rows for each of these periods and scenarios. `names` has those of the columns to write."""
        rows, parts, labels = [], [], []
        for period, scenario in layers:
            sources, top = self._sources(self.stack(period, scenario)) if not self.is_flat else ({}, self.first)
            # A retailer stays, so that the other tables may still name it.
            kept = np.flatnonzero((top >= 0) | (self.table.name == "demand"))
            rows.append(np.where(top < 0, self.first, top)[kept])
            parts.append({name: source[kept] for name, source in sources.items()})
            labels.append(np.broadcast_to([[period], [scenario]], (2, len(kept))))
        sources = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        every = np.concatenate(rows)
        sources |= {name: self._first_filled(name)[self.key[every]] for name in sources if name in CONSTANT}
        table = self.table.take(every, sources)
        for name, codes in zip(("period", "scenario"), np.concatenate(labels, axis=1), strict=True):
            table.values.pop(name, None)
            if name in names:
                table.values[name] = Texts(tuple(names[name]), codes)
        table.values |= {name: own.pruned() for name, own in table.values.items() if isinstance(own, Texts)}
        return table

    def _first_filled(self, column: str) -> Ints:
        source, rows = np.full(len(self.first), -1), np.flatnonzero(self._filled[column])[::-1]
        source[self.key[rows]] = rows
        return source
