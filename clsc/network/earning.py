"""Whether goods can earn money without any retailer, as when they sell for more than they cost to make."""

from __future__ import annotations

import numpy as np

from clsc.errors import InputError
from clsc.network.arrays import Floats, Ints, Mask
from clsc.network.circulation import rule_ceilings
from clsc.network.costs import lane_costs, unit_costs
from clsc.network.goods import Goods
from clsc.network.ledger import Sum

_NOISE = 1e-7


def earning_limits(goods: Goods, tasks: Mask, most: Floats) -> Mask | None:
    """Those of the circulating tasks whose limits hold an earning circulation in check. None if none earns."""
    run_cost, (lanes, lane_cost) = _run_costs(goods), _inland_lanes(goods)
    paying, lanes_pay = tasks & (run_cost < 0), bool((lane_cost < 0).any())
    if not (paying.any() or lanes_pay) or _best_circulation(goods, tasks, run_cost, lanes, lane_cost, []) is None:
        return None
    if not lanes_pay and np.isfinite(most[paying]).all():
        return paying
    ceilings = [total for total, _, _ in rule_ceilings(goods)]
    endless = _best_circulation(goods, tasks & np.isinf(most), run_cost, lanes, lane_cost, ceilings)
    if endless is not None:
        raise InputError(_describe(goods, endless))
    return tasks & np.isfinite(most)


def _run_costs(goods: Goods) -> Floats:
    network, costs = goods.network, []
    for period, factor in zip(network.periods, network.discount, strict=True):
        sizes = np.where(period.sites.may_open, period.sites.unit_cost, period.sites.unit_cost.max())
        cheapest = np.minimum.reduceat(sizes, network.sites.first_size[:-1])[network.processes.site]
        costs.append(factor * (unit_costs(network, period)["runs"] + cheapest * period.processes.space))
    return np.concatenate(costs)


def _inland_lanes(goods: Goods) -> tuple[Ints, Floats]:
    """The ledger's positions of the lanes between sites, and their costs."""
    network, positions, costs = goods.network, [np.zeros(0, dtype=np.int64)], [np.zeros(0)]
    for number, period in enumerate(network.periods):
        for block, first in zip(period.lanes, network.ledger.block_start, strict=False):
            if max(block.origins[0], block.destinations[0]) < len(network.sites):
                positions.append(network.ledger.at("flow", number, first + np.flatnonzero(block.exists)))
                costs.append(network.discount[number] * lane_costs(network, block)[block.exists])
    return np.concatenate(positions), np.concatenate(costs)


def _best_circulation(
    goods: Goods, tasks: Mask, run_cost: Floats, lanes: Ints, lane_cost: Floats, ceilings: list[Sum]
) -> Floats | None:
    """The runs of a small circulation that earns and raises none of the ceilings' sums, if there is one."""
    from scipy import sparse
    from scipy.optimize import linprog

    network, sites, columns = goods.network, len(goods.network.sites), len(tasks) + len(lanes)
    ends = network.ledger.lanes(lanes)

    def by_site(node: Ints, site: Ints, column: Ints, units: Floats) -> sparse.csr_array:
        return sparse.csr_array((units, (node * sites + site, column)), shape=(goods.nodes * sites, columns))

    taken, given, passed = (
        by_site(node, network.processes.site[task % len(network.processes)], task, units)
        for task, node, units in (goods.all_inputs, goods.all_outputs, goods.passed)
    )
    lane_node, lane_column = ends.period * len(network.goods) + ends.good, len(tasks) + np.arange(len(lanes))
    arrived, left = (
        by_site(lane_node, end, lane_column, np.ones(len(lanes))) for end in (ends.destination, ends.origin)
    )
    positions = np.append(network.ledger.start["runs"] + np.arange(len(tasks)), lanes)
    rules = [
        sparse.csr_array((total.weights, total.positions, [0, len(total.weights)]), shape=(1, network.ledger.size))
        for total in ceilings
    ]
    below = sparse.vstack([arrived - taken, passed - left, *(rule[:, positions] for rule in rules)])
    cost, balance = np.append(run_cost, lane_cost), arrived + given - taken - left
    upper = np.append(tasks.astype(float), np.full(len(lanes), np.inf))
    bounds = np.column_stack([np.zeros(columns), upper])
    best = linprog(cost, below, np.zeros(below.shape[0]), balance, np.zeros(balance.shape[0]), bounds)
    if best.x is None:
        raise InputError(f"Whether a loop earns without limit cannot be told: {best.message} Look for extreme figures.")
    return best.x[: len(tasks)] if best.fun < -_NOISE * max(np.abs(cost) @ best.x, _NOISE) else None


def _describe(goods: Goods, runs: Floats) -> str:
    network, processes = goods.network, goods.network.processes
    steps: dict[str, list[str]] = {}
    for process in (np.flatnonzero(runs > _NOISE) % len(processes)).tolist():
        good = processes.good[process]
        step = processes.name[process] + (f" {network.goods[good]}" if good >= 0 else "")
        steps.setdefault(step, []).append(f"{step} at {network.sites.label(processes.site[process])}")
    named = [place for places in steps.values() for place in list(dict.fromkeys(places))[:2]]
    return (
        f"A loop earns without limit, with no retailer in it: {', '.join(named)}. "
        "Check the signs of its costs, or give one of these a capacity."
    )
