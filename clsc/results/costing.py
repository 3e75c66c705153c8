"""Where a design's cost and emissions arise: by item, period and scenario."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from clsc.network import DEMAND, RETURNS, Floats, Ints, Network
from clsc.network.costs import plan_cost, tail_weights
from clsc.network.solution import Plan, Solution
from clsc.results import loop_names
from clsc.results.columns import Table, Text, sums
from clsc.results.tables import make_table

# For each item, its amount in each period.
Items = dict[str, Floats]

_PROCESS_ITEMS = {"make": "making", "pass": "handling", "dispose": "disposal", "store": "storage"}


class Costs:
    """The cost of a solution. Scenarios count with their weights in the hedged cost, so that all parts sum to it."""

    def __init__(self, network: Network, solution: Solution, added: Sequence[Mapping[str, float]] = ()) -> None:
        self._network = network
        items = [cost_items(plan) for plan in solution.plans]
        added = added or [{}] * len(items)
        pairs = zip(solution.plans, added, strict=True)
        self.of_plans = np.array([math.fsum([plan_cost(plan), *terms.values()]) for plan, terms in pairs])
        self.weights = tail_weights(network, self.of_plans)
        self._recurring = _mean(items, self.weights)
        self._present = _mean(items, self.weights[:, None] * [plan.network.discount for plan in solution.plans])
        self._added: dict[str, float] = {}
        for name, amount in _mean(added, self.weights).items():
            while name in self._present or name in self._added:
                name += " (added)"
            self._added[name] = float(amount) + 0.0
        self.breakdown = {name: float(amounts.sum()) + 0.0 for name, amounts in self._present.items()} | self._added
        self.total = float(self.weights @ self.of_plans) + 0.0

    def by_period(self) -> Table:
        if not self._network.periods[0].name:
            return make_table("period_costs")
        rows = [
            (period.name, name, amounts[number], self._present[name][number])
            for number, period in enumerate(self._network.periods)
            for name, amounts in self._recurring.items()
        ]
        return make_table("period_costs", [*rows, *((None, name, cost, cost) for name, cost in self._added.items())])

    def by_scenario(self) -> Table:
        pairs = zip(self._network.futures, self.of_plans, strict=True)
        return make_table("scenario_costs", [(one.name, one.probability, cost) for one, cost in pairs if one.name])


def emission_breakdown(network: Network, solution: Solution) -> dict[str, float]:
    """Over all periods, and expected over the scenarios."""
    expected = _mean(map(_emission_items, solution.plans), [future.probability for future in network.futures])
    return {name: float(amounts.sum()) for name, amounts in expected.items()}


def cost_items(plan: Plan) -> Items:
    """Not discounted. A loop has all of its items; another network has those that are not zero."""
    network, settings, periods = plan.network, plan.network.settings, plan.network.periods
    of_sites = site_costs(plan)
    run_costs = plan.runs * [period.processes.unit_cost for period in periods]
    names = _process_items(network)
    sold = names.among("disposal") & (run_costs < 0) & (network.loop is None)
    shortfalls = shortfall_costs(plan).sum(axis=2)
    emitted = sum(_emission_items(plan).values(), np.zeros(len(periods)))
    fixed = (
        loop_names.fixed_items(network) if network.loop else Text(f"{kind} fixed cost" for kind in network.sites.type)
    )
    parts = [
        _by_name(fixed, of_sites.pop("fixed")),
        {name: amounts.sum(axis=1) for name, amounts in of_sites.items()},
        _by_lane(plan, plan.lanes.cost),
        _by_name(names, run_costs * ~sold),
        {"sales": (run_costs * sold).sum(axis=1), "revenue": -revenues(plan).sum(axis=1)},
        {"unmet demand": shortfalls[:, DEMAND], "uncollected returns": shortfalls[:, RETURNS]},
        {"co2": settings.co2_price * emitted},
        {"co2 allowance": np.full(len(periods), -settings.co2_price * settings.co2_allowance)},
    ]
    items = _mean(parts, [1.0] * len(parts))
    return _shown(items | loop_names.recovery_costs(plan), loop_names.COSTS) if network.loop else _shown(items)


def site_costs(plan: Plan) -> dict[str, Floats]:
    """Each (T, S), not discounted."""
    network, parts = plan.network, plan.parts

    def paid(part: str, figure: str | None) -> Floats:
        rates = [getattr(period.sites, figure) for period in network.periods] if figure else 1.0
        amounts = _spent(parts[part], np.asarray(rates))
        by_size = part in ("open", "opening", "load")
        return np.add.reduceat(amounts, network.sites.first_size[:-1], axis=1) if by_size else amounts

    return {
        "fixed": paid("open", "fixed_cost") + paid("extra", "expansion_fixed_cost"),
        "opening": paid("opening", None),
        "closing": paid("closing", "closing_cost"),
        "expansion": paid("added", "expansion_cost"),
        "throughput": paid("load", "unit_cost"),
    }


def shortfall_costs(plan: Plan) -> Floats:
    """(T, 2, R), not discounted."""
    return _spent(plan.shortfall, np.array([period.shortfall_cost for period in plan.network.periods])).sum(axis=2)


def revenues(plan: Plan) -> Floats:
    """(T, R), not discounted."""
    pairs = zip(plan.network.periods, plan.shortfall, strict=True)
    return np.array([(period.price * (period.quantity - short)[DEMAND]).sum(axis=0) for period, short in pairs])


def _emission_items(plan: Plan) -> Items:
    network = plan.network
    of_runs = _by_name(_process_items(network), plan.runs * [period.processes.co2 for period in network.periods])
    return _shown(
        _mean([_by_lane(plan, plan.lanes.co2), of_runs], [1, 1]), loop_names.EMISSIONS if network.loop else ()
    )


def _process_items(network: Network) -> Text:
    names, processes = _PROCESS_ITEMS | ({"remake": "remaking"} if network.loop else {}), Text(network.processes.name)
    return Text((names.get(name, name) for name in processes.names), processes.codes)


def _by_lane(plan: Plan, for_one_unit: Floats) -> Items:
    network, lanes = plan.network, plan.lanes
    names: Sequence[str]
    if network.loop:
        names, item = loop_names.TRANSPORT, loop_names.leg_numbers(plan)
    else:
        types = Text(network.ends.type)
        count = len(types.names)
        pairs, item = np.unique(types.codes[lanes.origin] * count + types.codes[lanes.destination], return_inverse=True)
        names = [f"transport, {types.names[pair // count]} to {types.names[pair % count]}" for pair in pairs.tolist()]
    return _added_up(names, item, lanes.period, plan.units * for_one_unit, len(network.periods))


def _by_name(names: Text, amounts: Floats) -> Items:
    """`amounts` has a row for each period, and a column for each of the names."""
    period, column = np.nonzero(amounts)
    return _added_up(names.names, names.codes[column], period, amounts[period, column], len(amounts))


def _added_up(names: Sequence[str], item: Ints, period: Ints, amounts: Floats, periods: int) -> Items:
    totals = sums(item * periods + period, amounts, len(names) * periods)
    return dict(zip(names, totals.reshape(len(names), periods), strict=True))


def _shown(items: Items, always: Sequence[str] = ()) -> Items:
    return dict.fromkeys(always, np.zeros(1)) | {name: amounts for name, amounts in items.items() if amounts.any()}


def _mean(parts: Iterable[Mapping[str, Floats | float]], weights: Iterable[Floats | float]) -> Items:
    total: Items = {}
    for part, weight in zip(parts, weights, strict=True):
        for name, amounts in part.items():
            total[name] = total.get(name, 0.0) + np.multiply(weight, amounts)
    return total


def _spent(quantity: Floats, rate: Floats) -> Floats:
    """Quantity times rate, where nothing costs nothing even at an infinite rate."""
    return np.multiply(quantity, rate, out=np.zeros(quantity.shape), where=quantity != 0)
