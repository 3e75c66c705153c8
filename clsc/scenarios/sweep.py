"""A sweep from start to end: solve with each value as one rule's limit, and write the curve."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from clsc.errors import InputError
from clsc.io import Network
from clsc.io.output import AnyPath
from clsc.names import did_you_mean, name_key
from clsc.network.parts import Rule
from clsc.results.wording import listed
from clsc.scenarios.batch import Batch, Tables
from clsc.scenarios.curve import Sweep
from clsc.scenarios.sweep_presentation import sweep_page, sweep_workbook


def run_sweep(
    network: Network,
    out: AnyPath,
    rule: str,
    values: Iterable[float],
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    say: Callable[[str], None] | None = None,
    **solve_options: Any,
) -> Sweep:
    """Solve into the folder `out` once for each value, which replaces the rule's limits, or is its max if it has none.

    The other arguments are those of `run_scenarios`.
    """
    swept, named = _rule(network, rule), _named(values)
    limits = tuple(limit for limit in ("min", "max") if math.isfinite(getattr(swept, limit))) or ("max",)
    batch = Batch(network, out, solve_options, scheduler=scheduler, workers=workers, say=say, folder_of=str)
    for name, value in named.items():
        batch.add(name, partial(_limited, network, swept, dict.fromkeys(limits, value)))
    batch.run()
    sweep = Sweep(
        name=batch.title,
        results={name: batch.result(name) for name in named},
        failures=batch.failures,
        skipped=tuple(batch.skipped),
        interrupted=batch.interrupted,
        rule=swept.name,
        limits=limits,
        values=named,
    )
    return replace(sweep, paths=batch.write("sweep", sweep_workbook(sweep), sweep.to_dict(), sweep_page(sweep)))


def _rule(network: Network, name: str) -> Rule:
    for rule in network.rules:
        if name_key(rule.name) == name_key(str(name)):
            return rule
    names = [rule.name for rule in network.rules]
    known = f" The rules are {listed(names)}." if names else " Add it to the sheet `rules` first."
    raise InputError(f'There is no rule "{name}".{did_you_mean(str(name), names) or known}')


def _named(values: Iterable[float]) -> dict[str, float]:
    """In ascending order, each under a name that also serves for its folder."""
    given = list(values)
    if not given or not all(isinstance(value, Real) and math.isfinite(value) for value in given):
        raise InputError(f"values is {values!r}. It must be a list of numbers, such as [3, 5, 10].")
    return {np.format_float_positional(value + 0.0, trim="-"): value for value in sorted(map(float, given))}


def _limited(network: Network, rule: Rule, limits: dict[str, float]) -> Tables:
    tables = network.to_tables()
    rules = tables["rules"]
    for limit, value in limits.items():
        rules.loc[rules["rule"].map(name_key) == name_key(rule.name), limit] = value
    return tables
