"""The settings table of either form."""

from __future__ import annotations

from typing import Any

from clsc.io.tables.table import Tables, form_of, table_or_empty
from clsc.network import Settings


def given_settings(tables: Tables) -> dict[str, Any]:
    table = table_or_empty(tables, "settings")
    return dict(zip(table.texts("setting").tolist(), table.cells("value"), strict=True))


def setting_values(tables: Tables) -> dict[str, Any]:
    """Every setting's value; None where it is blank and has no fixed default."""
    given, known = given_settings(tables), form_of(tables).settings
    return {name: column.default if given.get(name, "") == "" else given[name] for name, column in known.items()}


def settings_of(values: dict[str, Any], model: str, sourcing: str) -> Settings:
    plain = {name: values[name] for name in ("co2_price", "co2_allowance", "discount_rate", "tail") if name in values}
    currency, hedge = values["currency"] or "", values["hedge"] == "yes"
    return Settings(model, sourcing, values["distance_unit"], currency, hedge=hedge, **plain)


def has_same_map(tables: Tables, others: Tables) -> bool:
    """Whether the same places would be the same distance apart."""
    ours, theirs = setting_values(tables), setting_values(others)
    same_tables = all(tables.get(name) is others.get(name) for name in ("locations", "distances"))
    return same_tables and all(ours[name] == theirs[name] for name in ("distance_unit", "detour_factor"))
