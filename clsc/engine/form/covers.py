"""Covers: the open sites of a tier must hold all that has to pass it. With whole sites that says more than flows do."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clsc.engine.form.attribution import Attribution
from clsc.engine.form.decisions import Decisions
from clsc.engine.form.flowsheet import Flowsheet
from clsc.engine.form.matrices import (
    Entries,
    Matrix,
    distinct,
    least_by,
    least_rows,
    matrix_of,
    most_by,
    places_in,
    rows_of,
)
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
        needs = _needs(future, _weights(future, own, tiers, sheet, flows), retail, sheet, flows) if tiers else ()
        for tier, need in zip(tiers, needs, strict=True):
            if tier.helped is not None and need > 0:
                need -= span(own, own.ledger.weighted("runs", tier.period, tier.helped))[1] + 1e-9 * need
            if need > 0:
                covers.append(_cover(future, own, decisions, tier, need))
    return covers


def _tiers(network: Network) -> Iterator[_Tier]:
    """The sites that pass, give or take each good, all and by type: counted in that good, and by their space."""
    processes, sites = network.processes, network.sites
    kinds = np.unique(sites.type, return_inverse=True)[1][processes.site]
    roles = list(_roles(network, kinds))
    # Recipes that give a good may share scarce inputs, and leave the rest to the processes that need none.
    makes = np.bincount(processes.inputs.process, minlength=len(processes)) == 0
    helped = [(units * makes, units * ~makes) for units in roles if units[makes].any() and units[~makes].any()]
    groups: dict[bytes, Mask] = {}
    for runs in (*roles, processes.passes, *(kinds == kind for kind in distinct(kinds).tolist())):
        members = np.bincount(processes.site, runs, len(sites)) > 0
        groups.setdefault(members.tobytes(), members)
    for number, period in enumerate(network.periods):
        space = period.processes.space
        held = np.minimum(period.sites.capacity, most_throughput(network)[number, sites.size_site])
        for members in groups.values():
            yield _Tier(number, space * members[processes.site], held * members[sites.size_site], members.astype(float))
        for units, others in [*((units, None) for units in roles), *helped]:
            yield _Tier(number, units, *_room_for(network, number, units), others)


def _roles(network: Network, kinds: Ints) -> Iterator[Floats]:
    """(A,): the units of one good that each process passes, or takes, or gives; at all sites, and at each type."""
    processes = network.processes
    plain = ~processes.passes & np.array([name != "store" for name in processes.name], dtype=bool)
    for amounts, among in ((processes.inputs, processes.passes), (processes.inputs, plain), (processes.outputs, plain)):
        for good in distinct(amounts.good[among[amounts.process]]).tolist():
            own = among[amounts.process] & (amounts.good == good)
            yield (units := np.bincount(amounts.process[own], amounts.units[own], len(processes)).astype(float))
            if len(types := set(kinds[units > 0].tolist())) > 1:
                yield from (units * (kinds == kind) for kind in sorted(types))


def _room_for(network: Network, period: int, units: Floats) -> tuple[Floats, Floats]:
    """The most of these units that each size can handle, and that a unit of capacity can at each site."""
    figures, site, size_site = network.periods[period], network.processes.site, network.sites.size_site
    own, sites = np.flatnonzero(units), len(network.sites)
    space = least_by(site[own], figures.processes.space[own] / units[own], sites, np.inf)
    limited = (space > 0) & (space < np.inf)
    per_space = np.divide(1, space, out=np.zeros(sites), where=limited)
    by_space = np.where(limited[size_site], figures.sites.capacity, np.inf) / np.where(limited, space, 1.0)[size_site]
    by_runs = np.bincount(site[own], units[own] * most_runs(network)[period, own], sites)[size_site]
    return np.minimum(by_space, by_runs), per_space


def _needs(future: int, weights: Matrix, retail: Retail, sheet: Flowsheet, flows: Attribution) -> Floats:
    """What each tier holds even if every unit takes the way that spares it most."""
    copies, tiers = len(flows.graph.parent), weights.shape[1]
    own = np.flatnonzero(sheet.future[flows.arc[:copies]] == future)
    own = own[flows.graph.only(own).compact()[0].live_arcs()]
    graph, nodes = flows.graph.only(own).compact()
    fronts = np.flatnonzero(retail.future[retail.stream] == future)
    root, on_arcs = places_in(nodes, sheet.first_root + fronts), weights[own]
    by_front = graph.cheapest_of_each(on_arcs)[root[root >= 0]]
    by_stream = least_rows(retail.stream[fronts[root >= 0]], by_front, len(retail.future))
    tier, least = by_stream.indices, by_stream.data
    # Weights of both signs may cancel, and what rounding leaves of them is no need.
    least[np.abs(least) < _SPECK * most_by(on_arcs.indices, np.abs(on_arcs.data), tiers, 0.0)[tier]] = 0.0
    amounts = least * retail.quantity.sum(axis=1)[rows_of(by_stream)]
    needs, free = np.bincount(tier, amounts, tiers).astype(float), weights[copies:]
    needs[needs < _SPECK * np.bincount(tier, np.abs(amounts), tiers)] = 0.0
    needs[free.indices[free.data < 0]] = 0.0
    return needs


def _weights(future: int, network: Network, tiers: list[_Tier], sheet: Flowsheet, flows: Attribution) -> Matrix:
    """(variables, tiers): what each of the attribution's variables counts."""
    entries = Entries()
    for number, tier in enumerate(tiers):
        counted = tier.weight if tier.helped is None else tier.weight + tier.helped
        runs = np.flatnonzero(counted)
        entries.add(network.ledger.at("runs", tier.period, runs), number, counted[runs])
    positions, tier_of, weight = entries.arrays()
    found, arcs = sheet.arcs_at(future, positions)
    return (matrix_of(tier_of[found], arcs, weight[found], (len(tiers), len(sheet.kind))) @ flows.to_arcs).T.tocsr()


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
    members, sizes = largest > 0, np.flatnonzero(largest[sites.size_site])
    by_size = decisions.sized(future)[tier.period, sizes], holding[sites.size_site[sizes]], share[sizes]
    return Cover(tier.period, holding[members], largest[members], (largest - built)[members], *by_size)
