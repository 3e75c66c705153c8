"""Tables with their layers merged into complete rows, so that a scenario's changes meet each figure exactly once."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from clsc.io.changes import Change, target_of, with_products
from clsc.io.editor import Fault
from clsc.io.general_form.assembly import Study
from clsc.io.general_form.layers import EVERY, Layers
from clsc.io.tables.general_schema import GENERAL
from clsc.io.tables.table import Table, index_of, table_or_empty, texts_of


def spelt_out(study: Study, scenario: int | None, changes: Sequence[Change]) -> dict[str, Table]:
    """The tables of one scenario, or with None those of all, ready for these changes."""
    by_period: dict[str, bool] = {}  # for each table that is changed, whether a change picks periods
    for change in changes:
        with suppress(Fault):  # it is reported when the change is made
            schema, conditions = target_of(change, GENERAL)
            by_period[schema.name] = by_period.get(schema.name, False) or any(
                column.name == "period" for column, _ in conditions
            )
    tables = dict(study.given)
    for name, layers in study.layers.items():
        has_scenarios = "scenario" in layers.table.values
        if name in by_period or (has_scenarios and scenario is not None):
            tables[name] = _complete(study, layers, scenario, by_period.get(name, False))
    if changes or any(tables.get(name) is not study.given.get(name) for name in study.layers):
        _pin_what_follows_from_rows(study, tables)
    return tables


def _complete(study: Study, layers: Layers, scenario: int | None, by_period: bool) -> Table:
    calendar = study.calendar
    by_period = bool(calendar.periods[0]) and (by_period or bool((layers.period >= 0).any()))
    if not layers.table.size or not (by_period or layers.table.values.keys() & {"period", "scenario"}):
        return layers.table
    names = {"period": calendar.periods} if by_period else {}
    periods = list(range(len(calendar.periods))) if by_period else [EVERY]
    if by_period and layers.table.name == "sites":  # a site needs its general row
        periods.insert(0, EVERY)
    scenarios = np.unique(np.append(layers.scenario, EVERY)).tolist() if scenario is None else [scenario]
    if len(scenarios) > 1:
        names["scenario"] = calendar.scenarios
    return layers.spelt_out([(period, own) for own in scenarios for period in periods], names)


def _pin_what_follows_from_rows(study: Study, tables: dict[str, Table]) -> None:
    """The periods, and the names of what comes back, must not depend on which rows and figures a scenario has."""
    calendar, goods = study.calendar, study.goods
    if calendar.periods[0] and not table_or_empty(tables, "periods").size:
        values = {"period": texts_of(calendar.periods)}
        tables["periods"] = Table(GENERAL.tables["periods"], "periods", len(calendar.periods), values)
    products = goods.names[: len(goods.returned_as)]
    if not products:
        return
    listed = with_products(table_or_empty(tables, "products"), products)
    returned = [*(goods.names[good] for good in goods.returned_as), ""]
    own = [returned[product] for product in listed.texts("product").positions(index_of(products))]
    tables["products"] = replace(listed, values=listed.values | {"returned_as": texts_of(own)})
    if not (demand := tables["demand"]).texts("product").names:
        tables["demand"] = replace(demand, values=demand.values | {"product": texts_of(products * demand.size)})
