"""The scenarios of a network in either form: their tables, and the networks to hedge over."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from clsc.errors import InputError
from clsc.io import limits
from clsc.io.changes import Change, apply_change, with_settings
from clsc.io.editor import Fault
from clsc.io.findings import Findings
from clsc.io.general_form.layers import EVERY
from clsc.io.loop_form.assembly import Base, assemble
from clsc.io.probabilities import check_probabilities, probabilities
from clsc.io.scenario_rows import BASE, PARTS, changing_rows
from clsc.io.settings import given_settings
from clsc.io.sharing import shared
from clsc.io.tables.spelling import suggestion
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.names import name_key
from clsc.network import Network

if TYPE_CHECKING:  # a loop is read without the general form's modules
    from clsc.io.general_form.assembly import Study


@dataclass(frozen=True, eq=False)
class Scenarios:
    """What reading leaves behind, so that a scenario need not be read again."""

    tables: Tables
    base: Network
    study: Study | None  # in the general form

    @property
    def names(self) -> tuple[str, ...]:
        """Without `base`."""
        return self.study.calendar.scenarios if self.study else self._sheet.texts("scenario").names

    @property
    def _sheet(self) -> Table:
        return table_or_empty(self.tables, "scenarios")

    def tables_of(self, name: str) -> Tables:
        """The tables of one scenario alone. An InputError concerns only that one."""
        number = EVERY if name_key(name) == BASE else index_of(self.names).get(name_key(name))
        if number is None:
            raise InputError(f'There is no scenario "{name}".{suggestion(name, self.names)}')
        return self._tables(number, self._rows_with_changes.get(number, []))

    def changed(self, changes: Sequence[Change]) -> Tables:
        """All the tables, with these changes made in every scenario."""
        tables = self._ready(None, changes)
        problems = [fault.message[0].upper() + fault.message[1:] for _, fault in self._apply(tables, changes)]
        if problems:
            raise InputError(*problems)
        return tables

    def weights(self) -> dict[str, float]:
        """The probability of each scenario that counts. Raises InputError if they cannot be hedged over."""
        findings, periods = Findings(), self.base.periods
        check_probabilities(self._sheet, findings.errors)
        findings.raise_errors()
        is_empty = bool(self.names) and not any(period.quantity.any() for period in periods)
        weights = probabilities(self._sheet, self.names, is_empty)
        limits.check_horizon(sum(block.cost.size for block in periods[0].lanes), len(periods), len(weights))
        return weights

    def weighted(self) -> list[tuple[str, float, Network]]:
        base = self.base.hedged(hedge=False)
        numbers, changing = {name: number for number, name in enumerate(self.names)}, self._rows_with_changes
        weighted, problems = [], []
        for name, probability in self.weights().items():
            try:
                number = numbers.get(name, EVERY)
                weighted.append((name, probability, self._network(base, number, changing.get(number, []))))
            except InputError as error:
                problems += [
                    text if f'"{name}"' in text else f'{text} (In scenario "{name}".)' for text in error.problems
                ]
        if problems:
            raise InputError(*problems[:50])
        return weighted

    def _network(self, base: Network, number: int, rows: list[int]) -> Network:
        if number == EVERY or not (rows or self.study):
            return base
        findings = Findings()
        if self.study and not rows:
            network = replace(base, periods=self.study.periods(number, findings))
            findings.raise_errors()
            return network
        tables = self._tables(number, rows)
        if self.study:
            network = self.study.changed(tables, findings)
        else:
            network = assemble(tables, findings, base=Base(self.tables, base, base.loop) if base.loop else None)
        findings.raise_errors()
        if _design(network) != _design(base):
            raise InputError(
                f'{self._sheet.cell("scenario", rows[0])}: the scenario "{self.names[number]}" changes which sites, '
                "sizes or periods there are, so one design cannot serve it too. Give it probability 0, or remove it."
            )
        sites = replace(network.sites, today=base.sites.today, today_given=base.sites.today_given)
        alike = shared(replace(network, sites=sites, loop=None), replace(base, loop=None))
        return replace(alike, loop=network.loop)

    @cached_property
    def _rows_with_changes(self) -> dict[int, list[int]]:
        sheet = self._sheet
        rows, codes = changing_rows(sheet), sheet.texts("scenario").codes
        if not self.study:  # there a bare name says nothing, which is a fault of that scenario
            rows |= sheet.is_blank("probability") & (np.bincount(codes)[codes] == 1)
        by_scenario: dict[int, list[int]] = {}
        for row in np.flatnonzero(rows).tolist():
            by_scenario.setdefault(int(codes[row]), []).append(row)
        return by_scenario

    def _tables(self, number: int, rows: list[int]) -> Tables:
        sheet = self._sheet
        columns = [sheet.cells(part) for part in PARTS]
        changes = [Change(*(cells[row] for cells in columns)) for row in rows]
        tables = self._ready(number, changes)
        tables.pop("scenarios", None)
        problems = [
            f'{sheet.cell(fault.column, rows[index])}: in scenario "{self.names[number]}", {fault.message}'
            for index, fault in self._apply(tables, changes)
        ]
        if problems:
            raise InputError(*problems)
        settings = given_settings(tables)
        if settings.keys() & {"hedge", "tail"}:
            kept = {name: value for name, value in settings.items() if name not in ("hedge", "tail")}
            tables["settings"] = with_settings(tables, kept)
        return tables

    def _ready(self, number: int | None, changes: Sequence[Change]) -> dict[str, Table]:
        if not self.study:
            return dict(self.tables)
        from clsc.io.general_form.spelling_out import spelt_out

        return spelt_out(self.study, number, changes)

    def _apply(self, tables: dict[str, Table], changes: Iterable[Change]) -> list[tuple[int, Fault]]:
        faults = []
        for index, change in enumerate(changes):
            try:
                table = apply_change(tables, change, self.base)
                tables[table.name] = table
            except Fault as fault:
                faults.append((index, fault))
        return faults


def _design(network: Network) -> tuple[object, ...]:
    """What all scenarios must have in common."""
    sites = network.sites
    periods = [(period.name, period.may_change) for period in network.periods]
    choices = [choice.tolist() for choice in network.choices]
    return sites.name, sites.type, sites.product, sites.size_name, sites.size_site.tolist(), periods, choices
