"""What the speed benchmark runs, and the target of each case."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

import clsc
from benchmarks import instances
from benchmarks.instances import SHARED, Tables
from clsc.examples.generate import generate_tables

CL12 = SHARED / "cases" / "cl12.xlsx"
_PEER_SECONDS = 120.0
_EXACT = 1e-6  # proves the optimum where costs are whole numbers


@dataclass(frozen=True)
class Case:
    name: str
    source: Path | Callable[[], Tables]
    gap: float = 1e-4
    units: float | None = None  # the time allowed
    gigabytes: float | None = None
    optimum: tuple[float, float] | None = None  # two values between which it lies
    peers: tuple[str, ...] = ()
    peer_seconds: float = _PEER_SECONDS
    seconds: float | None = None  # a fixed time, on one thread, in place of a target
    extension: Callable[[], str] | None = None


def headline() -> Iterator[Case]:
    yield _reference("cl12", 4, gigabytes=1, scip=True)
    yield from (_reference(name, 4, gigabytes=1) for name in ("cl12-clustered", "cl12-small-centers"))
    yield from (_reference(name, 12, scip=name == "cs12") for name in ("cs1", "cs12", "cl12-full-dcs"))
    for name, gap in (("cl12-clp", 1e-3), ("cl12-urp", 1e-4), ("cs12-general", 1e-2)):
        yield _reference(name, 24, gap=gap, scip=True)
    yield _reference("xl", 24, gap=1e-3, gigabytes=4)
    ranges = instances.expected_ranges()
    for name in ("cl12-clp", "cs12-general", "xl"):
        yield Case(f"{name} (tighter)", SHARED / "cases" / f"{name}.xlsx", optimum=ranges[f"{name}.xlsx"])


def rules() -> Iterator[Case]:
    """Each rule is made to bind by cutting into what the free optimum does."""
    for name in ("count", "budget", "exclusion"):
        yield Case(name, partial(_with_rule, name), units=12)
    yield Case("exclusion from Python", CL12, units=12, extension=_exclusion)
    for name in ("flow", "minimum throughput", "emissions cap"):
        yield Case(name, partial(_with_rule, name), gap=1e-3, units=48)


def scaling() -> Iterator[Case]:
    for retailers in (360, 1200, 3600):
        yield Case(f"{retailers:,} retailers", partial(generate_tables, "CL12", 1, retailers=retailers))


def orlib() -> Iterator[Case]:
    for instance in instances.orlib():
        large = instance.name[3].isalpha()
        yield _public(instance, 4 if large else None, peer_seconds=10.0)


def holmberg() -> Iterator[Case]:
    return (_public(instance, 24, peer_seconds=20.0) for instance in instances.holmberg())


def fernandes() -> Iterator[Case]:
    for instance in instances.fernandes():
        known = (-np.inf, instance.reference)
        yield Case(instance.name, instance.tables, optimum=known, peers=("direct",), peer_seconds=60.0, seconds=60.0)


SUITES = {suite.__name__: suite for suite in (headline, rules, scaling, orlib, holmberg, fernandes)}


def _reference(name: str, units: float, gap: float = 1e-4, gigabytes: float | None = None, scip: bool = False) -> Case:
    optimum = instances.expected_ranges()[f"{name}.xlsx"]
    return Case(name, SHARED / "cases" / f"{name}.xlsx", gap, units, gigabytes, optimum, ("direct", "scip")[: 1 + scip])


def _public(instance: instances.Instance, units: float | None, peer_seconds: float) -> Case:
    optimum = (instance.reference,) * 2
    return Case(instance.name, instance.tables, _EXACT, units, None, optimum, ("direct",), peer_seconds)


@cache
def _cl12_with_emissions() -> tuple[clsc.Network, clsc.Result]:
    """Emissions are invented, and unrelated to costs, so that a cap has something to trade."""
    tables = clsc.read(CL12).to_tables()
    transport, plants = tables["transport"], tables["plants"]
    transport["co2"] = transport.leg.map({"supply": 0.01, "delivery": 0.004, "collection": 0.003, "recovery": 0.02})
    plants["make_co2"] = np.where(plants.type == "new", np.random.default_rng(0).uniform(1, 5, len(plants)), np.nan)
    network = clsc.Network.from_tables(tables)
    return network, clsc.solve(network)


def _collected() -> pd.Series:
    flows = _cl12_with_emissions()[1].flows
    return flows[flows.leg == "collection"].groupby("destination").quantity.sum().sort_values(ascending=False)


def _with_rule(name: str) -> Tables:
    network, free = _cl12_with_emissions()
    collected, tables = _collected(), network.to_tables()
    spent = tables["centers"].set_index("center").fixed_cost[collected.index].sum()
    rule = {
        "count": {"kind": "centers", "type": "collection", "max": len(collected) - 1},
        "budget": {"kind": "fixed_cost", "type": "collection", "max": 0.95 * spent},
        "exclusion": {"kind": "centers", "site": "|".join(collected.index[:2]), "max": 1},
        "flow": {"kind": "flow", "leg": "collection", "destination": collected.index[0], "max": collected.max() / 2},
        "minimum throughput": {"kind": "throughput", "type": "collection", "min": 1.3 * collected.min()},
        "emissions cap": {"kind": "co2", "max": 0.9 * sum(free.emissions.values())},
    }[name]
    return tables | {"rules": pd.DataFrame([{"rule": name} | rule])}


def _exclusion() -> str:
    both = " + ".join(f"model.open_center[{center!r}, 'collection']" for center in _collected().index[:2])
    return (
        f"import pyomo.environ as pyo\ndef extend(model, network):\n    model.one = pyo.Constraint(expr={both} <= 1)\n"
    )
