"""From a fractional design to a whole one that the master's rows allow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clsc.decomposition.highs import Solver
from clsc.decomposition.search import Search
from clsc.engine.form.covers import NEED, Cover
from clsc.engine.form.problem import Bounds, Problem
from clsc.network import Floats

_REPAIR_NODES = 50
_AMPLE_ROOM = 0.3  # as a share of the need


def rounded(
    problem: Problem, design: Floats, bounds: Bounds, search: Search, least: float = 0.5, spare: float = 0.0
) -> Bounds | None:
    """Every site that is open by more than `least`, and the next likeliest until all goods fit with room to spare."""
    whole = likeliest(problem, design, bounds, least)
    for cover in problem.covers:
        # About as much as the average opens, which without capacities is far more than the need.
        usual = cover.size_shares @ design[cover.sizes] - cover.size_shares.max(initial=0.0) / 2
        _fill(problem, cover, whole, design, bounds[1], max(NEED + spare, usual))
    fixed = problem.fixed_to(whole, bounds)
    if fixed is None and (problem.has_site_rules or len(problem.network.periods) > 1):
        return cheapest_sites(problem, (1 - design - whole) * problem.decisive, bounds, search, 0.01)
    return fixed


def likely_sites(problem: Problem, search: Search) -> Iterator[Bounds]:
    """Without any prices: cheap capacity with room to spare, then all sites at their largest, then the least outlay."""
    if (root := problem.root) is None:
        return
    nothing = np.zeros(len(problem.of_sites))
    if sites := rounded(problem, nothing, root, search, spare=_AMPLE_ROOM):
        yield sites
    if sites := rounded(problem, _by_capacity(problem), root, search):
        yield sites
    if sites := cheapest_sites(problem, problem.master.cost, root, search, 0.01):
        yield sites


def _by_capacity(problem: Problem) -> Floats:
    """A fractional design that has every site more than half open, and the larger ones and larger sizes more so."""
    design = np.zeros(len(problem.of_sites))
    for number, future in enumerate(problem.network.futures):
        capacity = np.max([period.sites.capacity for period in future.network.periods], axis=0)
        design[problem.decisions.places(number)] = 1.0
        design[problem.decisions.sized(number)] = 0.6 + 0.3 * np.argsort(np.argsort(capacity)) / len(capacity)
    return design


def cheapest_sites(problem: Problem, cost: Floats, bounds: Bounds, search: Search, gap: float) -> Bounds | None:
    """The sites of least cost that meet every row of the master, as far as a brief search goes. None proves nothing."""
    cost = np.where(problem.of_sites & (bounds[0] < bounds[1]), cost, 0.0)
    master = replace(problem.master, cost=cost, lower=bounds[0], upper=bounds[1])
    values = Solver(master, mip_max_nodes=_REPAIR_NODES).guess(search, gap)
    return None if values is None else problem.fixed_to(values, bounds)


def likeliest(problem: Problem, design: Floats, bounds: Bounds, least: float = 0.5) -> Floats:
    """Each choice's likeliest option, and every other site that is open by more than `least`, in its likeliest size."""
    decisions, choices = problem.decisions, problem.choices
    whole = np.clip(1.0 * (design > least), *bounds)
    for first, last in zip(choices.first_option, choices.first_option[1:], strict=False):
        chosen = np.argmax((design + bounds[1])[choices.column[first:last]])
        whole[decisions.running[choices.holding[first:last]]] = (np.arange(last - first) == chosen)[:, None]
    counts = decisions.size_count()
    for count in np.unique(counts[counts > 1]).tolist():
        running = np.flatnonzero(counts == count)
        sized = running[:, None] + 1 + np.arange(count)
        whole[sized] = (np.argmax((design + bounds[1])[sized], axis=1)[:, None] == np.arange(count)) * whole[
            running, None
        ]
    return whole


def _fill(problem: Problem, cover: Cover, whole: Floats, design: Floats, upper: Floats, need: float) -> None:
    """Open or enlarge the site that the average favours most, until the cover is met."""
    decisions, need = (
        problem.decisions,
        need - cover.by_expansion @ whole[problem.decisions.running[cover.holdings, cover.period]],
    )
    if cover.size_shares @ whole[cover.sizes] >= need:
        return
    running = decisions.running[cover.size_holdings, cover.period]
    usable = (upper[cover.sizes] > 0) & (problem.choices.option_of_column[running] < 0)
    same = cover.size_holdings[:, None] == cover.size_holdings
    at_least = (same & (cover.size_shares[:, None] <= cover.size_shares)) @ design[cover.sizes]
    by_price = cover.size_shares / (np.abs(problem.master.cost[cover.sizes]) + 1e-300)
    for size in np.lexsort((-by_price, -at_least)).tolist():
        if cover.size_shares @ whole[cover.sizes] >= need:
            return
        if usable[size] and cover.size_shares[size] > (cover.size_shares * same[size]) @ whole[cover.sizes]:
            # In every period in which the site is at least as likely, so that it neither closes nor opens twice.
            columns = decisions.running[cover.size_holdings[size]]
            later = np.arange(len(columns)) >= cover.period
            exists = problem.network.sites.today[decisions.site[cover.size_holdings[size]]] >= 0
            place, count = cover.sizes[size] - running[size], int(same[size].sum())
            for column in columns[(~later | (columns == running[size])) if exists else later].tolist():
                if column == running[size] or not whole[column]:
                    whole[column : column + 1 + count * (place > 0)] = 0.0
                    whole[column] = whole[column + place] = 1.0
