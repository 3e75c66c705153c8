"""What the speed benchmark runs, and the target of each case."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from benchmarks import command, conditions, families, instances, strains
from benchmarks.instances import Instance, Tables
from clsc.examples import example_tables
from clsc.examples.generate import generate_tables

FIRST_DESIGN_UNITS, EARLY_UNITS = 2, 4
MIXED_NETWORKS = 64
_EXACT = 1e-6  # proves the optimum where costs are whole numbers
# Each headline case: the gap to prove, the units and gigabytes allowed, and the units that release 0.1.0 took.
HEADLINE = {
    "cl12": (1e-4, 4, 1, 0.8),
    "cl12-clustered": (1e-4, 4, 1, 0.6),
    "cl12-small-centers": (1e-4, 4, 1, 0.7),
    "cs1": (1e-4, 12, None, 0.4),
    "cs12": (1e-4, 12, None, 0.6),
    "cl12-full-dcs": (1e-4, 12, None, 0.7),
    "cl12-clp": (1e-3, 24, None, 0.7),
    "cl12-urp": (1e-4, 24, None, 1.2),
    "cs12-general": (1e-2, 24, None, 0.7),
    "xl": (1e-3, 24, 4, 4.4),
    "cl12-clp (tighter)": (1e-4, None, None, 0.9),
    "cs12-general (tighter)": (1e-4, None, None, 1.0),
    "xl (tighter)": (1e-4, None, None, 4.2),
}
_WITH_SCIP = ("cl12", "cs12", "cl12-clp", "cl12-urp", "cs12-general")


@dataclass(frozen=True)
class Case:
    name: str
    source: str | Callable[[], Tables]  # a name that `cases.workbook` knows, or tables
    gap: float = 1e-4  # the run ends when this is proven
    units: float | None = None  # the time allowed
    gigabytes: float | None = None
    optimum: tuple[float, float] | None = None  # two values between which it lies
    early_gap: float | None = None  # to be proven within EARLY_UNITS
    allowed_gap: float = 0.0  # the target of a run that aims closer, to show how close it gets
    excess: float | None = None  # the most above the best known cost; with this target, the gap need not be proven
    first_design: float = FIRST_DESIGN_UNITS  # the time allowed for it
    only_first_design: bool = False  # that time is the run's limit
    uncompiled: bool = False
    peers: tuple[str, ...] = ("direct",)
    peer_seconds: float = 120.0
    seconds: float | None = None  # a fixed time, on one thread, in place of a target
    extension: Callable[[], str] | None = None
    program: tuple[str, ...] = command.CLSC
    only_read: bool = False


def headline() -> Iterator[Case]:
    for name, (gap, units, gigabytes, _) in HEADLINE.items():
        peers = ("direct", "scip") if name in _WITH_SCIP else ("direct",) if units else ()
        yield replace(_named(name.split()[0], gap, units), name=name, gigabytes=gigabytes, peers=peers)


def converted() -> Iterator[Case]:
    for case in headline():
        units = 2 * HEADLINE[case.name][-1]
        yield replace(case, source=f"converted-{case.source}", units=units, gigabytes=None, peers=case.peers[:1])


def general() -> Iterator[Case]:
    yield from (_named("recycling", 1e-2, 24), _named("recycling-years", 2e-2, 24), _named("cl12-years", 1e-3, 12))
    yield replace(_named("cl12-futures", 1e-3, 24), gigabytes=2)


def seeds() -> Iterator[Case]:
    for case in general():
        for name in (f"{case.name}-{seed}" for seed in (1, 2)):
            yield replace(case, name=name, source=name, optimum=None, peers=())


def asu() -> Iterator[Case]:
    for instance in instances.asu():
        gap, units = (1e-4, 2) if "-s64-" in instance.name else (1e-3, 24)
        yield _public("asu", instance, gap, units)


def mauri() -> Iterator[Case]:
    for instance in instances.mauri():
        yield replace(_public("mauri", instance, 3e-3, 24), optimum=(-np.inf, instance.reference), excess=3e-3)


def extensions() -> Iterator[Case]:
    free = _named("cl12", 1e-4, 4)
    yield replace(free, name="one lane", extension=conditions.one_lane, optimum=None)
    yield replace(free, name="idle cut generator", program=("benchmarks.idle_cuts",), peers=())


def growth() -> Iterator[Case]:
    """In pairs: the usual count of periods or scenarios, then ten times as many."""
    for family, noun, usual in (("years", "periods", 5), ("futures", "scenarios", 20)):
        for count in (usual, 10 * usual):
            yield Case(f"{count} {noun}", f"cs12-{family}-1x{count}", 1e-3, peers=())


def first() -> Iterator[Case]:
    yield Case("first run", example_tables, units=4, first_design=1, uncompiled=True, peers=())


def early() -> Iterator[Case]:
    return (Case(name, tables, only_first_design=True, peers=()) for name, tables in strains.STRAINS.items())


def greenfield() -> Iterator[Case]:
    for name in ("cl12-greenfield", "cl12-greenfield-2", *(f"greenfield-{seed}" for seed in range(1, 11))):
        yield replace(_named(name, 1e-3, 24), early_gap=1e-2)


def single() -> Iterator[Case]:
    yield from (_named("cl12-single", 1e-4, 24), _named("cl12-clp-tight", 5e-4, 24))
    yield from (_named(f"single-{trait}-{seed}", 1e-3, 12) for trait in ("optional", "modes") for seed in (1, 2, 3))
    yield from (_public("yang", instance, 1e-4, 24) for instance in instances.yang())


def diaz() -> Iterator[Case]:
    return (replace(_public("diaz", instance, 1e-3, 8), excess=1e-3) for instance in instances.diaz())


def national() -> Iterator[Case]:
    yield Case("20,000 retailers", "national", 1e-3, 16, gigabytes=3, peers=())
    yield Case("reading 250,000 priced lanes", "priced-lanes", units=0.2, only_read=True, peers=())


def mixed() -> Iterator[Case]:
    for name in (f"mixed-{number}" for number in range(MIXED_NETWORKS)):
        yield Case(name, name, 5e-3, 24, allowed_gap=2e-2, peers=())


def mixed_form(case: Case) -> str:
    return families.mixed_traits(int(case.name.rpartition("-")[2]))[0]


def rules() -> Iterator[Case]:
    for name in ("count", "budget", "exclusion"):
        yield Case(name, partial(conditions.with_rule, name), units=12, peers=())
    yield Case("exclusion from Python", "cl12", units=12, extension=conditions.exclusion, peers=())
    for name in ("flow", "minimum throughput", "emissions cap"):
        yield Case(name, partial(conditions.with_rule, name), gap=1e-3, units=48, peers=())


def scaling() -> Iterator[Case]:
    for retailers in (360, 1200, 3600):
        yield Case(f"{retailers:,} retailers", partial(generate_tables, "CL12", 1, retailers=retailers), peers=())


def orlib() -> Iterator[Case]:
    for instance in instances.orlib():
        case = _public("orlib", instance, _EXACT, 4 if instance.name[3].isalpha() else None)
        yield replace(case, name=instance.name, peer_seconds=10.0)


def holmberg() -> Iterator[Case]:
    for instance in instances.holmberg():
        yield replace(_public("holmberg", instance, _EXACT, 24), name=instance.name, peer_seconds=20.0)


def fernandes() -> Iterator[Case]:
    for instance in instances.fernandes():
        known = (-np.inf, instance.reference)
        yield Case(instance.name, f"fernandes-{instance.name}", optimum=known, peer_seconds=60.0, seconds=60.0)


SUITES = {
    suite.__name__: suite
    for suite in (
        *(headline, converted, general, asu, extensions, first, greenfield, single, national, growth, diaz, mixed),
        *(early, mauri, seeds, rules, scaling, orlib, holmberg, fernandes),
    )
}


def _named(name: str, gap: float, units: float | None) -> Case:
    return Case(name, name, gap, units, optimum=instances.expected_ranges().get(f"{name}.xlsx"))


def _public(collection: str, instance: Instance, gap: float, units: float | None) -> Case:
    name, known = f"{collection}-{instance.name}", np.isfinite(instance.reference)
    return Case(name, name, gap, units, optimum=(instance.reference,) * 2 if known else None)
