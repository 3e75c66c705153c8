"""Join the scenarios' models by their shared design and by the mean cost of the dearest outcomes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from clsc.models.parts import objective
from clsc.network import Network


def join(network: Network, scenarios: Sequence[Any]) -> Any:
    m = pyo.ConcreteModel(name=f"hedged {scenarios[0].name}")
    m.network, m.scenario_blocks = network, list(scenarios)
    m.probabilities = [future.probability for future in network.futures]
    for number, scenario in enumerate(scenarios):
        objective(scenario).deactivate()
        m.add_component(f"scenario_{number}", scenario)
    m.shared = list(_shared_variables(network, scenarios))
    m.one_design = pyo.Constraint(range(len(m.shared)), rule=one_design)
    if network.settings.tail >= 1:
        m.total_cost = pyo.Objective(rule=expected_cost)
    else:
        m.threshold = pyo.Var(doc="the cost at which the tail begins")
        m.excess = pyo.Var(range(len(scenarios)), within=pyo.NonNegativeReals)
        m.excess_is_counted = pyo.Constraint(range(len(scenarios)), rule=excess_is_counted)
        m.total_cost = pyo.Objective(rule=tail_cost)
    m.built_in = dict(m.component_map())
    return m


def one_design(m: Any, number: int) -> Any:
    """A site has the same size and added capacity in every scenario that does not decide it alone."""
    first, other = m.shared[number]
    return first == other


def expected_cost(m: Any) -> Any:
    return sum(share * own.stated.cost for share, own in zip(m.probabilities, m.scenario_blocks, strict=True))


def excess_is_counted(m: Any, number: int) -> Any:
    """A scenario's excess is what it costs above the threshold."""
    return m.scenario_blocks[number].stated.cost <= m.threshold + m.excess[number]


def tail_cost(m: Any) -> Any:
    """The conditional value at risk. An outcome that fills the tail alone has the weight 1, as in the worst case."""
    tail = m.network.settings.tail
    return m.threshold + sum(share / max(share, tail) * m.excess[at] for at, share in enumerate(m.probabilities))


def _shared_variables(network: Network, scenarios: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
    first: dict[tuple[str, int], Any] = {}
    periods = len(network.periods)
    for future, scenario in zip(network.futures, scenarios, strict=True):
        mapped, shared = scenario.ledger_map, ~future.own_sites
        for part, variables, is_shared in (
            ("open", enumerate(mapped.sites), np.tile(shared[network.sites.size_site], periods)),
            ("extra", mapped.standing.items(), np.tile(shared, periods)),
        ):
            for place, variable in variables:
                if is_shared[place] and first.setdefault((part, place), variable) is not variable:
                    yield first[part, place], variable
