"""Covers: the open sites of a tier must hold all that has to pass it. With whole sites that says more than flows do."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clsc.engine.form.attribution import Attribution
from clsc.engine.form.decisions import Decisions
from clsc.engine.form.flowsheet import Flowsheet
from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.form.matrices import Entries, least_by, most_by
from clsc.engine.form.retail import Retail
from clsc.network import Floats, Ints, Mask, Network
from clsc.network.limits import most_runs, most_throughput, span

# A hair below one, so that rounding cannot exclude capacities that add up to the need exactly.
NEED = 1 - 1e-9
_SPECK = 1e-6


class Cover(NamedTuple):
    """The shares of the holdings that are open in the period add up to NEED, each at its largest."""

    period: int
    holdings: Ints
    shares: Floats
    by_expansion: Floats  # the part of each share that needs added capacity
    sizes: Ints  # the columns of all their sizes, for which the next two are
    size_holdings: Ints
    size_shares: Floats


class _Tier(NamedTuple):
    period: int
    weight: Floats  # (A,) what a run counts
    most: Floats  # (Z,) that each size can hold
    per_space: Floats  # (S,) that a unit of added capacity adds, at most
    helped: Floats | None = None  # (A,) the same weights for processes outside the tier, which can do only so much


def find_covers(
    network: Network, decisions: Decisions, retail: Retail, sheet: Flowsheet, flows: Attribution
) -> list[Cover]:
    """Those of the futures with the most demand and the most returns. Each is also made a row of the decisions."""
    totals = np.zeros((2, len(network.futures)))
    np.add.at(totals, (retail.direction, retail.future), retail.quantity.sum(axis=1))
    covers = []
    for future in sorted({int(np.argmax(total)) for total in totals if total.any()}):
        own = network.futures[future].network
        undecided = (np.array(decisions.lower) < decisions.upper)[decisions.sized(future)]
        tiers = [tier for tier in _tiers(own) if undecided[tier.period, tier.most > 0].any()]
        for tier, need in zip(tiers, _needs(future, own, tiers, retail, sheet, flows), strict=True):
            if tier.helped is not None and need > 0:
                need -= span(own, own.ledger.weighted("runs", tier.period, tier.helped))[1] + 1e-9 * need
            if 0 < need < DEAD:
                covers.append(_cover(future, own, decisions, tier, need))
    return covers


def _tiers(network: Network) -> Iterator[_Tier]:
    """The sites that pass, give or take each good, all and by type: counted in that good, and by their space."""
    processes, sites = network.processes, network.sites
    kinds = np.unique(sites.type, return_inverse=True)[1][processes.site]
    stores = np.array([name == "store" for name in processes.name], dtype=bool)
    roles, plain = [], ~processes.passes & ~stores
    for amounts, among in ((processes.inputs, processes.passes), (processes.inputs, plain), (processes.outputs, plain)):
        for good in np.unique(amounts.good[among[amounts.process]]).tolist():
            own = among[amounts.process] & (amounts.good == good)
            units = np.bincount(amounts.process[own], amounts.units[own], len(processes))
            types = np.unique(kinds[units > 0]).tolist()
            roles += [units, *(units * (kinds == kind) for kind in types if len(types) > 1)]
    # Recipes that give a good may share scarce inputs, and leave the rest to the processes that need none.
    makes = np.bincount(processes.inputs.process, minlength=len(processes)) == 0
    helped = [(units * makes, units * ~makes) for units in roles if units[makes].any() and units[~makes].any()]
    groups: dict[bytes, Mask] = {}
    for runs in (*roles, processes.passes, *(kinds == kind for kind in np.unique(kinds).tolist())):
        members = np.bincount(processes.site, runs, len(sites)) > 0
        groups.setdefault(members.tobytes(), members)
    for number, period in enumerate(network.periods):
        space, capacity, most = period.processes.space, period.sites.capacity, most_runs(network)[number]
        held = np.minimum(capacity, most_throughput(network)[number, sites.size_site])
        for members in groups.values():
            yield _Tier(number, space * members[processes.site], held * members[sites.size_site], members * 1.0)
        for units, others in [*((units, None) for units in roles), *helped]:
            with np.errstate(divide="ignore", invalid="ignore"):
                per_space = 1 / least_by(processes.site[units > 0], (space / units)[units > 0], len(sites), np.inf)
                by_space = np.nan_to_num(capacity * per_space[sites.size_site], nan=np.inf, posinf=np.inf)
            by_runs = np.bincount(processes.site, units * most, len(sites))[sites.size_site]
            yield _Tier(number, units, np.minimum(by_space, by_runs), np.nan_to_num(per_space, posinf=0.0), others)


def _needs(
    future: int, network: Network, tiers: list[_Tier], retail: Retail, sheet: Flowsheet, flows: Attribution
) -> Floats:
    """What each tier holds even if every unit takes the way that spares it most."""
    entries = Entries()
    for number, tier in enumerate(tiers):
        counted = tier.weight if tier.helped is None else tier.weight + tier.helped
        runs = np.flatnonzero(counted)
        entries.add(network.ledger.at("runs", tier.period, runs), number, counted[runs])
    positions, tier_of, weight = entries.arrays()
    found, arcs = sheet.arcs_at(future, positions)
    on_arcs = Entries()
    on_arcs.add(arcs, tier_of[found], weight[found])
    weights = (flows.to_arcs.T @ on_arcs.matrix(len(sheet.kind), len(tiers))).tocsr()
    copies = len(flows.graph.parent)
    own = np.flatnonzero(sheet.future[flows.arc[:copies]] == future)
    graph, nodes = flows.graph.only(own).compact()
    fronts = np.flatnonzero(retail.future[retail.stream] == future)
    fronts = fronts[np.isin(sheet.first_root + fronts, nodes)]
    least = graph.cheapest(weights[own].toarray())[np.searchsorted(nodes, sheet.first_root + fronts)]
    streams, stream = np.unique(retail.stream[fronts], return_inverse=True)
    least, units = least_by(stream, least, len(streams), NO_WAY), retail.quantity[streams].sum(axis=1)
    # Weights of both signs may cancel, and what rounding leaves of them is no need.
    least[np.abs(least) < _SPECK * most_by(weights.indices, np.abs(weights.data), len(tiers), 0.0)] = 0.0
    needs = units @ least
    needs[needs < _SPECK * (units @ np.abs(least))] = 0.0
    free = weights[copies:]
    needs[free.indices[free.data < 0]] = 0.0
    return needs


def _cover(future: int, network: Network, decisions: Decisions, tier: _Tier, need: float) -> Cover:
    sites, holding = network.sites, decisions.holding[future]
    share = np.minimum(tier.most / need, 1.0)
    sizes, extra = np.flatnonzero(share), decisions.extra[holding, tier.period]
    terms = dict(zip(decisions.sized(future)[tier.period, sizes].tolist(), share[sizes].tolist(), strict=True))
    built = np.maximum.reduceat(share, sites.first_size[:-1])
    largest = built.copy()
    for site in np.flatnonzero((extra >= 0) & (tier.per_space > 0)).tolist():
        terms[extra[site]] = tier.per_space[site] / need
        largest[site] = min(1.0, largest[site] + terms[extra[site]] * decisions.upper[extra[site]])
    decisions.add_row(terms, lower=NEED)
    members, sizes = largest > 0, (largest > 0)[sites.size_site]
    by_size = decisions.sized(future)[tier.period, sizes], holding[sites.size_site[sizes]], share[sizes]
    return Cover(tier.period, holding[members], largest[members], (largest - built)[members], *by_size)
