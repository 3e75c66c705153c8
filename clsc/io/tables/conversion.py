"""Settles the units that titles state. Multiples and lengths are converted; the others must fit and agree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from clsc.io.files.grid import quoted
from clsc.io.findings import Findings, Messages
from clsc.io.tables.schema import Column
from clsc.io.tables.spelling import listing
from clsc.io.tables.table import Table, Texts, Title, table_or_empty
from clsc.io.tables.titles import SHARE
from clsc.io.tables.units import KILOMETRES, Dimension, Unit, are_convertible, currency_of, same_currency, unit_of
from clsc.io.tables.values import out_of_range, range_fault

# What a column holds, and the parts that its unit may have.
_FITTING: dict[Dimension, tuple[str, set[str]]] = {
    "quantity": ("a number of units", {"measure", "period"}),
    "space": ("an amount of space", {"measure", "period"}),
    "space per unit": ("the space of one unit", {"measure", "per measure"}),
    "money": ("a sum paid once", {"currency"}),
    "money per period": ("a sum for the whole period", {"currency", "period"}),
    "money per unit": ("a sum for each unit", {"currency", "per measure"}),
    "money per unit and period": ("a sum for each unit", {"currency", "per measure", "period"}),
    "money per unit and distance": ("a sum for each unit and distance", {"currency", "per measure", "per length"}),
    "emissions per unit": ("emissions for each unit", {"measure", "per measure"}),
    "emissions per unit and distance": (
        "emissions for each unit and distance",
        {"measure", "per measure", "per length"},
    ),
    "distance": ("a distance", {"length"}),
    "degrees": ("in degrees", {"degrees"}),
    "share": ("a share", {"share", "period"}),
}
_NEVER_MULTIPLIED = ("", "degrees", "share")


class _Stated(NamedTuple):
    table: Table
    column: Column
    title: Title
    unit: Unit

    @property
    def length(self) -> str:
        return self.unit.parts.get("length") or self.unit.parts.get("per length", "")

    @property
    def named(self) -> str:
        return f"{quoted(self.title.text)} in {self.title.cell}"


def is_scaled(column: Column, titles: Iterable[Title]) -> bool:
    return any(title.unit and unit_of(title.unit, column.dimension).scale != 1 for title in titles)


def settle_units(tables: dict[str, Table], marked: set[str], findings: Findings) -> None:
    """Convert the tables' figures in place. `marked` are the currencies found in cells."""
    stated = []
    for table in tables.values():
        for name, titles in table.titles.items():
            column = table.schema[name]
            if (
                column.kind == "number"
                and any(title.unit for title in titles)
                and not np.isnan(table.given(name)).all()
            ):
                stated += [_Stated(table, column, title, unit_of(title.unit, column.dimension)) for title in titles]
    stated = [one for one in stated if _fits(one, findings)]
    if not stated and not marked:
        return
    binding = [one for one in stated if not one.column.spare]
    distance_unit = _distance_unit(tables, [one for one in binding if one.length], findings)
    for table, name in dict.fromkeys((one.table, one.column.name) for one in stated):
        own = [one for one in stated if one.table is table and one.column.name == name]
        _convert(own, distance_unit, "scenarios" in tables or "rules" in tables, findings)
    _check_periods(binding, findings)
    _check_currencies(binding, marked, _setting(tables, "currency"), findings)
    _check_measures(binding, tables, findings)


def _fits(stated: _Stated, findings: Findings) -> bool:
    """Whether a unit is understood and is one that its column can have."""
    table, column, title, unit = stated
    holds, allowed = _FITTING.get(column.dimension, ("", set(unit.parts)))
    misfits = unit.parts.keys() - allowed - ({"period"} if "per measure" in allowed & unit.parts.keys() else set())
    if column.large and SHARE.search(title.text):
        fault = f'gives shares or multiples, and nothing is converted. Write the full figures under "{column.name}".'
    elif unit.in_doubt or (unit.scale != 1 and column.dimension in _NEVER_MULTIPLIED):
        fault = f'has a unit that is in doubt, and nothing is converted. Write the full figures under "{column.name}".'
    elif "currency" in misfits:
        fault = f"gives money, but {column.name} is {holds}. Give the figures in units, and correct the title."
    elif misfits and not unit.unknown:
        fault = f"has a unit that does not fit: {column.name} is {holds}. Correct the figures, or the title."
    else:
        if unit.unknown:
            findings.warnings.add(
                f"{title.cell}: {quoted(title.unit)} in the title {quoted(title.text)} is not understood as a unit. "
                "Check that the figures need no conversion."
            )
        return not misfits
    if column.spare:
        rows = np.flatnonzero(~np.isnan(table.given(column.name))).tolist()
        table.withheld[column.name] |= dict.fromkeys(rows, f"is under {quoted(title.text)}, which {fault}")
        table.values[column.name][:] = np.nan
    else:
        findings.errors.add(f"{title.cell}: {quoted(title.text)} {fault}")
    return False


def _distance_unit(tables: dict[str, Table], stated: list[_Stated], findings: Findings) -> str:
    """The unit into which lengths are converted. Without the setting, titles that all say miles stand for it."""
    chosen = _setting(tables, "distance_unit")
    if timed := next((one for one in stated if one.length not in KILOMETRES), None):
        rated = any("per length" in one.unit.parts for one in stated)
        if not rated or _on_the_globe(tables) or any(one.length != timed.length for one in stated):
            findings.errors.add(
                f"{timed.title.cell}: {quoted(timed.title.text)} is in {timed.length}, which cannot be converted to a "
                "distance. Give distances or, in a network without coordinates, state that unit for the rate too."
            )
    miles, km = (next((one for one in stated if one.length == length), None) for length in ("mi", "km"))
    if chosen or not miles:
        return chosen or "km"
    if km or (_on_the_globe(tables) and not any("per length" in one.unit.parts for one in stated)):
        other = km.named if km else "a distance computed from coordinates"
        findings.errors.add(
            f"{miles.title.cell}: {quoted(miles.title.text)} is in miles, but {other} is in km. To have them "
            "converted, name the unit of the rates as distance_unit in settings."
        )
    tables["settings"] = _with_setting(table_or_empty(tables, "settings"), "distance_unit", "mi")
    return "mi"


def _on_the_globe(tables: dict[str, Table]) -> bool:
    return "locations" in tables and not np.isnan(tables["locations"].given("latitude")).all()


def _setting(tables: dict[str, Table], name: str) -> str:
    table = table_or_empty(tables, "settings")
    return dict(zip(table.texts("setting").tolist(), table.cells("value"), strict=True)).get(name, "")


def _with_setting(table: Table, name: str, value: str) -> Table:
    """The settings with one more, so that the tables mean the same without their titles."""
    values = dict(zip(table.texts("setting").tolist(), table.cells("value"), strict=True)) | {name: value}
    rows = np.arange(len(values))
    places = {column: (np.resize(at[0], len(rows)), np.resize(at[1], len(rows))) for column, at in table.places.items()}
    return Table(
        table.schema,
        table.label,
        len(rows),
        {"setting": Texts(tuple(values), rows), "value": list(values.values())},
        places or {"setting": (rows + 1, rows * 0)},
        {column: np.resize(faulty, len(rows)) for column, faulty in table.faulty.items()},
    )


def _convert(titles: list[_Stated], distance_unit: str, has_other_figures: bool, findings: Findings) -> None:
    """Convert one column, which has several titles if it comes from a matrix."""
    factors = [_factor(one, distance_unit) for one in titles]
    table, column, title, _ = titles[0]
    if odd := next((one for one, factor in zip(titles, factors, strict=True) if factor != factors[0]), None):
        findings.errors.add(f"{title.cell}: {quoted(title.text)} and {odd.named} differ in their unit. Use one.")
    elif factors[0] != 1:
        exact = table.given(column.name) * factors[0]
        whole = np.round(exact)
        table.values[column.name] = numbers = np.where(np.isclose(exact, whole, rtol=1e-14, atol=0), whole, exact)
        table.report(
            findings.errors,
            column.name,
            "range",
            out_of_range(column, numbers) & (not column.spare),
            lambda row: f"{column.name}, converted, {range_fault(column, float(numbers[row])).message}",
        )
        findings.warnings.add(
            f"{title.cell}: the figures under {quoted(title.text)} are multiplied by {factors[0]:,.10g}"
            + (f", as distances are in {distance_unit}." if titles[0].length else ".")
            + (" Those in rules and scenarios are not." if has_other_figures else "")
        )


def _factor(stated: _Stated, distance_unit: str) -> float:
    ratio = KILOMETRES.get(stated.length, KILOMETRES[distance_unit]) / KILOMETRES[distance_unit]
    return stated.unit.scale * (ratio if "length" in stated.unit.parts else 1 / ratio)


def _check_periods(stated: list[_Stated], findings: Findings) -> None:
    periods = [(one, one.unit.parts.get("period", "period")) for one in stated if one.column.dimension != "share"]
    remedy = "All quantities and fixed costs must be for the same period."
    _disagree([(one, f"per {period}") for one, period in periods if period != "period"], findings.errors, remedy)


def _check_currencies(stated: list[_Stated], marked: set[str], label: str, findings: Findings) -> None:
    titled = [(one, one.unit.parts["currency"]) for one in stated if "currency" in one.unit.parts]
    remedy = "No currency is converted: give all amounts in one."
    if not _disagree(titled, findings.errors, remedy, lambda one, other: not same_currency(one, other), "in "):
        found = {currency_of(sign): sign for sign in (*sorted(marked), *(currency for _, currency in titled))}
        if "currency" in unit_of(label, "money").parts:
            found.setdefault(unit_of(label, "money").parts["currency"], f"{label} (in settings)")
        if not all(same_currency(*pair) for pair in combinations(found, 2)):
            findings.warnings.add(f"Amounts are marked {listing(found.values(), 'and')}. No currency is converted.")


def _check_measures(stated: list[_Stated], tables: dict[str, Table], findings: Findings) -> None:
    """Tonnes beside kilograms are wrong. Pallets beside cases probably are."""
    spaces = (table.given(name) for table in tables.values() for name in ("space", "return_space"))
    space_is_goods = all(np.isnan(given).all() for given in spaces)
    groups: dict[str, list[tuple[_Stated, str]]] = {"goods": [], "space": [], "emissions": []}
    for one in stated:
        kind = one.column.dimension.partition(" ")[0]
        if kind and (measure := one.unit.parts.get("measure")):
            groups["goods" if kind == "quantity" or (kind == "space" and space_is_goods) else kind].append(
                (one, measure)
            )
        if kind and (each := one.unit.parts.get("per measure", "units")) != "units":  # "per unit" fits any
            groups["goods"].append((one, each))
    for group in groups.values():
        if not _disagree(group, findings.errors, "Give both in one unit.", are_convertible, "in "):
            _disagree(group, findings.warnings, "They are taken to be the same unit.", prefix="in ")


def _disagree(
    said: Sequence[tuple[_Stated, str]],
    to: Messages,
    remedy: str,
    clash: Callable[[str, str], bool] = lambda one, other: True,
    prefix: str = "",
) -> bool:
    """Name the first two titles that are at odds."""
    for (one, first), (other, second) in combinations(said, 2):
        if first != second and clash(first, second):
            to.add(
                f"{one.title.cell}: {quoted(one.title.text)} is {prefix}{first}, but {other.named} "
                f"is {prefix}{second}. {remedy}"
            )
            return True
    return False
