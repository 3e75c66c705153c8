"""The general outcome that a loop's own outcome stands for, for as long as the solver makes those."""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.network import Network
from clsc.network.loop.translation import translate
from clsc.network.solution import Design, Outcome, Plan, Prices, Solution


def lifted(loop: Any, outcome: Any) -> tuple[Network, Outcome]:
    network = (
        loop if isinstance(loop, Network) else Network(**translate(loop), warnings=loop.warnings, source=loop.source)
    )
    same = {name: value for name, value in vars(outcome).items() if name != "prices"}
    solutions = {
        "solution": outcome.solution and _solution(network, outcome.solution, outcome.prices),
        "today": outcome.today and _solution(network, outcome.today, None),
        "added_costs": [outcome.added_costs],
    }
    fields: Any = same | solutions
    return network, Outcome(**fields)


def _solution(network: Any, solution: Any, prices: Any) -> Solution:
    loop, flows, processes = network.loop, solution.flows, network.processes
    centers, products, sites = len(loop.centers), len(loop.products), len(network.sites)
    runs = np.zeros(len(processes))
    for at, (name, site, good) in enumerate(zip(processes.name, processes.site, processes.good, strict=True)):
        if name == "pass":
            runs[at] = (flows.delivery if good < products else flows.collection)[good % products, site].sum()
            continue
        plant = site - centers
        fraction = loop.plants.recovery_fraction[plant]
        remade = flows.remade[plant] / fraction if fraction > 0 else 0.0
        disposed = max(flows.disposed[plant] + flows.remade[plant] - remade, 0.0)
        runs[at] = {"make": flows.made[plant], "remake": remade, "dispose": disposed}[name]
    used, units = [], []
    for number, block in enumerate(network.periods[0].lanes):
        inward = block.leg in ("supply", "collection")
        near, far = (block.destinations, block.origins) if inward else (block.origins, block.destinations)
        amounts = getattr(flows, block.leg)
        amounts = amounts[block.good % products][near] if far[0] >= sites else amounts[far - centers][:, near].T
        amounts = (amounts.T if inward else amounts).ravel()
        index = np.flatnonzero(amounts > 0)
        used.append(network.ledger.at("flow", 0, network.ledger.block_start[number] + index))
        units.append(amounts[index])
    design = Design(np.where(np.append(solution.design.centers, solution.design.plants), np.arange(sites), -1)[None])
    shortfall = np.zeros((1, 2, *loop.demand.shape))
    plan = Plan(
        network, design, runs[None], shortfall, np.concatenate([np.zeros(0, int), *used]), np.concatenate([[], *units])
    )
    if prices is None:
        return Solution((plan,), solution.cost, (solution.variables,))
    capacity = np.append(prices.center_capacity, prices.plant_capacity)[None]
    priced = Prices(capacity, np.array([[prices.demand, prices.returns]]))
    return Solution((plan,), solution.cost, (solution.variables,), (priced,))
