"""Say where the model has decided something for the user."""

from __future__ import annotations

import numpy as np

from clsc.network import Floats, Network
from clsc.network.limits import at_assumed_limit, limits
from clsc.network.loop.view import Loop
from clsc.network.solution import Plan, Solution
from clsc.results.wording import listed, number


def assumed_limits(solution: Solution) -> list[str]:
    """A limit that reasoning could not establish must not be what decides the plan."""
    names: dict[str, None] = {}
    for plan in solution.plans:
        reached = at_assumed_limit(plan.network, plan.runs).any(axis=0)
        names |= dict.fromkeys(plan.network.processes.name[process] for process in np.flatnonzero(reached))
    advice = "Nothing in the data limits the runs of {}, and the plan reaches the limit that was assumed. "
    return [advice.format(listed(list(names))) + "So there is no bound: give them a capacity."] if names else []


def room_beyond_assumed_limits(network: Network) -> list[str]:
    """That no plan exists is proven only within the limits."""
    names = {
        future.network.processes.name[process]: None
        for future in network.futures
        for process in np.flatnonzero(np.isfinite(limits(future.network).assumed).any(axis=0))
    }
    advice = "Nothing in the data limits the runs of {}, so a limit was assumed. A plan may exist beyond it: "
    return [advice.format(listed(list(names))) + "give them a capacity."] if names else []


def second_recovery_plants(solution: Solution, unproven: float) -> list[str]:
    """Under the default model, name the plant that would save most by taking over part of the open one's returns.

    A saving within the `unproven` part of the cost might also be had with one plant.
    """
    plan, loop = solution.plans[0], solution.plans[0].network.loop
    if loop is None or len(solution.plans) > 1 or plan.network.settings.model != "crp":
        return []
    plants, is_open = loop.plants, plan.design.is_open[0, len(loop.centers) :]
    takeover, savings = _Takeover(plan, loop), np.zeros(len(plants))
    for first in np.flatnonzero(is_open & plants.recovers).tolist():
        others = np.flatnonzero(
            (plants.product == plants.product[first]) & plants.recovers & plants.may_open & ~is_open
        )
        savings[others] = [takeover.saving(first, second) for second in others.tolist()]
    best = int(savings.argmax())
    if savings[best] <= max(unproven, 1e-6 * abs(solution.cost)):
        return []
    product = f" for {loop.products[plants.product[best]]}" * (len(loop.products) > 1)
    return [
        f"The model crp allows one recovery plant for each product, and that binds: a second one{product} at "
        f"{plants.name[best]} would save at least {number(savings[best])}, rules and extensions aside. "
        "To allow several, set model to general."
    ]


class _Takeover:
    """A second plant takes the returns, and the shipments, on which it gains most. No center's load changes."""

    def __init__(self, plan: Plan, loop: Loop) -> None:
        self._plants, price, centers = loop.plants, loop.settings.co2_price, len(loop.centers)
        self._lane_costs = [lanes.cost + price * lanes.co2 for lanes in (loop.recovery, loop.supply)]
        self._remake_cost = loop.plants.remake_cost + price * loop.plants.remake_co2
        lanes, self._units = plan.lanes, np.zeros((2, len(loop.plants), centers))
        for units, plant, center in zip(
            self._units, (lanes.destination, lanes.origin), (lanes.origin, lanes.destination), strict=True
        ):
            own = (plant >= centers) & (plant < centers + len(loop.plants))
            units[plant[own] - centers, center[own]] = plan.units[own]

    def saving(self, first: int, second: int) -> float:
        plants, (received, shipped) = self._plants, self._units[:, first]
        if not received.any():
            return 0.0
        # The second plant remakes what it can of the present share. The first then remakes a larger share of the rest.
        share = shipped.sum() / received.sum()
        remade, spare = min(share, plants.recovery_fraction[second]), max(plants.recovery_fraction[first] - share, 0.0)
        most = min(
            plants.capacity[second], received.sum() * (spare / (spare + share - remade) if remade < share else 1)
        )
        each = remade * (self._remake_cost[first] - self._remake_cost[second])
        each += (1 - remade) * (plants.disposal_cost[first] - plants.disposal_cost[second])
        curves = [
            _gains(units[units > 0], cost[first, units > 0] - cost[second, units > 0])
            for units, cost in zip((received, shipped), self._lane_costs, strict=True)
        ]
        most = min(most, curves[0][0][-1], curves[1][0][-1] / remade if remade else most)
        taken = np.minimum(np.append(curves[0][0], curves[1][0] / (remade or 1.0)), most)
        gains = each * taken + np.interp(taken, *curves[0]) + np.interp(remade * taken, *curves[1])
        return float(gains.max() - plants.fixed_cost[second])


def _gains(units: Floats, gain: Floats) -> tuple[Floats, Floats]:
    """The units taken over and what they gain in all, from none on, the best first."""
    order = np.argsort(-gain)[: np.count_nonzero(np.isfinite(gain))]
    return np.append(0.0, np.cumsum(units[order])), np.append(0.0, np.cumsum(units[order] * gain[order]))
