"""Writes a network of the loop form in the general form, with the same optimum in each of its scenarios."""

from __future__ import annotations

import pandas as pd

from clsc.errors import InputError
from clsc.io.convert.naming import Naming, Variant
from clsc.io.convert.rows import KEPT, rows_of
from clsc.io.convert.rules import rule_rows
from clsc.io.convert.union import Rows, Union
from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.loop_form.assembly import Base, assemble
from clsc.io.network import Network, origin_of
from clsc.io.probabilities import check_probabilities, stated_probabilities
from clsc.io.scenario_rows import PARTS
from clsc.io.scenarios import Scenarios
from clsc.io.tables.frames import frames_of
from clsc.io.tables.general_schema import GENERAL
from clsc.io.tables.schema import LOOP
from clsc.io.tables.spelling import table_named
from clsc.io.tables.table import table_or_empty


def general_tables(network: Network) -> dict[str, pd.DataFrame]:
    """The base's rows are those of every scenario together, and a scenario sets the cells in which it differs."""
    if not network.loop:
        raise InputError(f"{network.source or 'The network'} is in the general form already.")
    origin = origin_of(network)
    variants = [Variant(origin.tables, origin.base), *(_variant(origin, name) for name in origin.names)]
    naming = Naming(variants)
    rows = [rows_of(variant, naming, network.settings) | {"rules": rule_rows(variant, naming)} for variant in variants]
    sites = [row for own in rows for row in own["sites"]]
    unions = [Union(name, [own[name] for own in rows], sites) for name in rows[0]]
    tables = {union.name: _frame(union.name, union.base_rows()) for union in unions}
    tables |= naming.kept_tables(frames_of({name: origin.tables[name] for name in KEPT if name in origin.tables}))
    tables["scenarios"] = _frame("scenarios", _scenario_rows(origin, unions))
    tables = {name: tables[name] for name in GENERAL.tables if name in tables and len(tables[name])}
    try:
        Network.from_tables(tables)
    except InputError as error:
        raise InputError(
            "The network cannot be written in the general form, where this would be wrong:", *error.problems
        ) from None
    return tables


def _variant(origin: Scenarios, name: str) -> Variant:
    assert origin.base.loop
    tables, findings = origin.tables_of(name), Findings()
    # Lanes are converted from their rows, and need not be built for each scenario.
    rates = {name: origin.tables[name] for name in ("transport", "lanes") if name in origin.tables}
    network = assemble({**tables, **rates}, findings, base=Base(origin.tables, origin.base, origin.base.loop))
    findings.raise_errors()
    return Variant(tables, network)


def _scenario_rows(origin: Scenarios, unions: list[Union]) -> Rows:
    sheet, faults = table_or_empty(origin.tables, "scenarios"), Findings()
    check_probabilities(sheet, faults.errors)
    probabilities = {} if faults.errors else stated_probabilities(sheet)
    kept: dict[str, Rows] = {name: [] for name in origin.names}
    for name, *cells in zip(sheet.texts("scenario").tolist(), *map(sheet.cells, PARTS), strict=True):
        schema = table_named(text_of(cells[0]), LOOP)
        if schema and schema.name in KEPT:
            kept[name].append(dict(zip(PARTS, cells, strict=True)))
    rows: Rows = []
    for number, name in enumerate(origin.names, 1):
        first, *others = kept[name] + [change for union in unions for change in union.changes(number)] or [{}]
        rows += [{"scenario": name} | row for row in (first | {"probability": probabilities.get(name)}, *others)]
    return rows


def _frame(name: str, rows: Rows) -> pd.DataFrame:
    """Without the columns that are blank throughout."""
    schema = GENERAL.tables[name]
    columns = {column: [row.get(column) for row in rows] for column in schema.names}
    used = {column for column, cells in columns.items() if any(cell not in (None, "") for cell in cells)}
    used |= {column.name for column in schema.columns if column.required}
    return pd.DataFrame({column: cells for column, cells in columns.items() if column in used}, dtype=object)
