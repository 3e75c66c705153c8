"""Which row of the transport table holds between two ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.io.findings import Findings
from clsc.io.general_form.layers import Layers, Stack
from clsc.io.general_form.picks import covered, groups_of, names_in, parts_of, picked
from clsc.io.general_form.precedence import variants
from clsc.io.tables.repeats import combined_codes
from clsc.io.tables.table import Table, index_of, texts_of
from clsc.names import name_key
from clsc.network import Floats, Ints, Mask
from clsc.network.parts import Places

_SCORES = {"type": 1, "group": 2, "name": 3}
_END = "site, retailer, group or type"


def modes_of(table: Table, modes: list[str]) -> Mask:
    """(distinct cells + 1, modes): which each cell names. A blank is a mode of its own, the first."""
    index, names = index_of(modes), table.texts("mode").names
    covers = np.zeros((len(names) + 1, len(modes)), dtype=bool)
    for code, text in enumerate(names):
        covers[code, [index[key] for key in map(name_key, parts_of(text)) if key in index]] = True
    covers[-1, 0] = True
    return covers


class Rates(NamedTuple):
    """One layer of the table. The figures have one more entry, for no row."""

    table: Table
    present: Mask
    variant: Ints
    rate: Floats
    unit_cost: Floats
    longest: Floats
    co2: Floats

    @property
    def needs_distance(self) -> Mask:
        return (self.rate != 0) | (self.co2 != 0) | np.isfinite(self.longest)


class Choice(NamedTuple):
    """The winning row, or -1, for each pair of classes; and the class of each origin and destination."""

    row: Ints
    origin: Ints
    destination: Ints

    def reach(self) -> tuple[Mask, Mask]:
        joined = self.row >= 0
        return joined.max(axis=1)[self.origin], joined.max(axis=0)[self.destination]

    def among(self, origins: Mask, destinations: Mask) -> Ints:
        """The row of each lane between these, with an axis of length 1 wherever that will do."""
        (down, origin), (across, destination) = (
            np.unique(classes, return_inverse=True)
            for classes in (self.origin[origins], self.destination[destinations])
        )
        row = self.row[np.ix_(down, across)]
        row = row[:1] if (row == row[:1]).all() else row[origin]
        return row[:, :1] if (row == row[:, :1]).all() else row[:, destination]


class Transport:
    """Ends that no row can tell apart form a *class*, so that the work does not grow with their number."""

    def __init__(
        self, layers: Layers, ends: Places, sites: int, goods: tuple[str, ...], modes: list[str], findings: Findings
    ) -> None:
        self.layers, self._ends, table = layers, ends, layers.keys
        self.goods, is_named = covered(table, "product", goods, findings)
        self._modes = modes_of(table, modes)
        self._is_named = is_named[table.texts("product").codes]
        self.used = np.zeros(table.size, dtype=bool)  # whether each row fits some lane, even if another wins
        names, groups, types = (texts_of(getattr(ends, part)) for part in ("name", "group", "type"))
        known = index_of(names.names)
        mentioned = index_of(names_in(table, "origin", known) + names_in(table, "destination", known))
        is_site = np.arange(len(ends)) < sites
        codes = combined_codes([names.positions(mentioned), groups.codes, types.codes, is_site.astype(np.int64)])
        _, member, self._class = np.unique(codes, return_index=True, return_inverse=True)
        self._site_type = np.where(is_site, types.codes, -1)[member]
        labels = {part: groups_of([getattr(ends, part)[end] for end in member.tolist()]) for part in _SCORES}
        known |= index_of(groups.names + types.names)
        spellings = names.names + groups.names + types.names
        self._picks = {
            column: [_scores(keys, labels) for keys in picked(table, column, known, spellings, _END, findings)]
            for column in ("origin", "destination")
        }

    def rates(self, stack: Stack) -> Rates:
        table, present = self.layers.merged(stack)
        figures = table.numbers("rate"), table.numbers("unit_cost"), table.limits("max_distance"), table.numbers("co2")
        padded = map(np.append, figures, (0.0, np.inf, np.inf, 0.0))
        return Rates(table, present, np.append(variants(*figures), -1), *padded)

    def choose(
        self, rates: Rates, good: int, mode: int, origins: Ints, destinations: Ints, findings: Findings
    ) -> Choice:
        table = self.layers.keys
        (down, origin), (across, destination) = (
            np.unique(self._class[ends], return_inverse=True) for ends in (origins, destinations)
        )
        best, winner, rival = np.full((3, len(down), len(across)), -1)
        possible = ~self._only_itself(origins, origin, destinations, destination)
        one_type = (self._site_type[down, None] == self._site_type[across]) & (self._site_type[across] >= 0)
        starts, finishes = (
            [_among(pick, classes) for pick in self._picks[column]]
            for column, classes in (("origin", down), ("destination", across))
        )
        fits = self.goods[table.texts("product").codes, good] & self._modes[table.texts("mode").codes, mode]
        codes = table.texts("origin").codes, table.texts("destination").codes
        for row in np.flatnonzero(fits & rates.present).tolist():
            (rows, start), (columns, finish) = starts[codes[0][row]], finishes[codes[1][row]]
            if not len(rows) or not len(columns):
                continue
            at = rows[:, None], columns
            score = 2 * (start[:, None] + finish) + self._is_named[row]
            joins = possible[at] if start[0] and finish[0] else possible[at] & ~one_type[at]
            self.used[row] |= joins.any()
            wins = joins & (score > best[at])
            ties = joins & (score == best[at]) & (rates.variant[winner[at]] != rates.variant[row])
            rival[at] = np.where(wins, -1, np.where(ties, row, rival[at]))
            winner[at], best[at] = np.where(wins, row, winner[at]), np.where(wins, score, best[at])
        pairs = np.argwhere(rival >= 0)
        for start, finish in pairs[np.unique(rival[rival >= 0], return_index=True)[1]]:
            ends = origins[origin == start][0], destinations[destination == finish][-1]
            self._report_tie(rates.table, winner[start, finish], rival[start, finish], ends, findings)
        return Choice(winner, origin, destination)

    @staticmethod
    def _only_itself(origins: Ints, origin: Ints, destinations: Ints, destination: Ints) -> Mask:
        """The pairs of classes between which the only lane would join a site to itself."""
        alone = []
        for ends, classes, nobody in ((origins, origin, -1), (destinations, destination, -2)):
            alone.append(np.where(np.bincount(classes) == 1, np.bincount(classes, ends), nobody))
        return alone[0][:, None] == alone[1]

    def _report_tie(self, table: Table, first: int, second: int, ends: tuple[int, int], findings: Findings) -> None:
        start, finish = (self._ends.name[end] for end in ends)
        where, other = table.cell("origin", second), table.cell("origin", first)
        message = (
            f'{where}: this row and {other} give different figures for the lane from "{start}" to "{finish}", and '
            "neither is more specific. Narrow one, give each a mode, or add a row for what they share."
        )
        findings.errors.add_once(f"{where} ties", message)


def _scores(keys: list[str] | None, labels: dict[str, dict[str, list[int]]]) -> tuple[Ints, Ints] | None:
    """The classes that a cell picks, and how specifically."""
    if keys is None:
        return None
    scores = {own: score for part, score in _SCORES.items() for key in keys for own in labels[part].get(key, ())}
    return np.array(list(scores), dtype=np.int64), np.array(list(scores.values()), dtype=np.int64)


def _among(pick: tuple[Ints, Ints] | None, classes: Ints) -> tuple[Ints, Ints]:
    """The same by position among these classes, which ascend."""
    if pick is None:
        return np.arange(len(classes)), np.zeros(len(classes), dtype=np.int64)
    at = np.minimum(np.searchsorted(classes, pick[0]), len(classes) - 1)
    found = classes[at] == pick[0]
    return at[found], pick[1][found]
