"""What one run of each process takes and gives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.tables.table import Table, index_of
from clsc.network.names import name_key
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
    for column, rows, describe in (
        (
            "process",
            names.positions(index_of(BUILT_IN)) >= 0,
            lambda row: f'"{names[row]}" is built in, and has no recipe. Give this process another name.',
        ),
        (
            "delay",
            delay != np.round(delay),
            lambda row: f"delay is {text_of(float(delay[row]))}. Write a whole number of periods.",
        ),
        (
            "delay",
            (delay > 0) & (taken > 0) & (given == 0) & ~table.is_faulty("output"),
            lambda row: "only an output can be delayed. Leave delay blank.",
        ),
        (
            "input",
            table.is_blank("input") & table.is_blank("output") & ~table.is_faulty("input", "output"),
            lambda row: "the row has neither input nor output. Give the units for one run.",
        ),
    ):
        table.report(findings.errors, column, "recipe", rows, describe)
    recipes = {name: Recipe([], []) for name in names.names if name_key(name) not in BUILT_IN}
    for row in np.flatnonzero(good >= 0).tolist():
        if recipe := recipes.get(names[row]):
            if taken[row] > 0:
                earlier = [amount for amount in recipe.inputs if amount[0] == good[row]]
                recipe.inputs[:] = [amount for amount in recipe.inputs if amount not in earlier]
                recipe.inputs.append((int(good[row]), float(taken[row]) + sum(amount[1] for amount in earlier), 0))
            if given[row] > 0:
                recipe.outputs.append((int(good[row]), float(given[row]), int(delay[row])))
    return recipes


def amounts_of(by_process: list[list[Amount]]) -> Amounts:
    process = np.repeat(np.arange(len(by_process)), list(map(len, by_process))) if by_process else np.zeros(0, int)
    good, units, delay = np.array([amount for own in by_process for amount in own], dtype=float).reshape(-1, 3).T
    return Amounts(process, good.astype(np.int64), units.copy(), delay.astype(np.int64))
