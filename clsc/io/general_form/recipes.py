"""What one run of each process takes and gives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.io.findings import Findings
from clsc.io.tables.repeats import combined_codes
from clsc.io.tables.spelling import listing
from clsc.io.tables.table import Table, index_of
from clsc.names import name_key
from clsc.network import Mask
from clsc.network.parts import Amounts

BUILT_IN = ("make", "pass", "dispose", "store")

Amount = tuple[int, float, int]  # good, units, delay


class Recipe(NamedTuple):
    inputs: list[Amount]
    outputs: list[Amount]


def built_in(name: str, good: int) -> Recipe:
    inputs = [] if name == "make" else [(good, 1.0, 0)]
    return Recipe(inputs, [] if name == "dispose" else [(good, 1.0, int(name == "store"))])


def read_recipes(table: Table, goods: tuple[str, ...], findings: Findings) -> dict[str, Recipe]:
    """By the name of the process, as this table spells it."""
    names, good = table.texts("process"), table.texts("product").positions(index_of(goods))
    taken, given, delay = (table.numbers(column) for column in ("input", "output", "delay"))
    _check(table, findings)
    recipes = {name: Recipe([], []) for name in names.names if name_key(name) not in BUILT_IN}
    for row in np.flatnonzero(good >= 0).tolist():
        if recipe := recipes.get(names[row]):
            if taken[row] > 0:
                recipe.inputs.append((int(good[row]), float(taken[row]), 0))
            if given[row] > 0:
                recipe.outputs.append((int(good[row]), float(given[row]), int(delay[row])))
    return recipes


def _check(table: Table, findings: Findings) -> None:
    names, products, delay = table.texts("process"), table.texts("product"), table.numbers("delay")

    def refuse(column: str, rows: Mask, message: str) -> None:
        table.report(
            findings.errors, column, message, rows & ~table.is_faulty(*table.schema.names), lambda row: message
        )

    refuse(
        "process",
        names.positions(index_of(BUILT_IN)) >= 0,
        f"{listing(BUILT_IN, 'and')} have no recipe. Give this process another name.",
    )
    refuse("delay", delay != np.round(delay), "delay counts periods. Write a whole number.")
    refuse("delay", (delay > 0) & table.is_blank("output"), "only an output can be delayed. Leave delay blank.")
    refuse(
        "input",
        table.is_blank("input") & table.is_blank("output"),
        "the row has neither input nor output. Give the units for one run.",
    )
    for column, when in (("input", np.zeros(table.size)), ("output", delay)):
        rows, repeated = np.flatnonzero(table.given(column) > 0), table.given(column) > 0
        codes = combined_codes([names.codes, products.codes, np.unique(when, return_inverse=True)[1]])
        repeated[rows[np.unique(codes[rows], return_index=True)[1]]] = False
        refuse(column, repeated, f"an earlier row has this {column} of the process. Keep one row, or add them up.")


def amounts_of(by_process: list[list[Amount]]) -> Amounts:
    process = np.repeat(np.arange(len(by_process)), list(map(len, by_process))) if by_process else np.zeros(0, int)
    good, units, delay = np.array([amount for own in by_process for amount in own], dtype=float).reshape(-1, 3).T
    return Amounts(process, good.astype(np.int64), units.copy(), delay.astype(np.int64))
