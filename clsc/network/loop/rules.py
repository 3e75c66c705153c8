"""What each row of the rules sheet measures, and how a solution fares on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.network import Filter, Floats, Rule
from clsc.network.loop.quantities import FlowSum, unit_emissions
from clsc.network.loop.selection import select_centers, select_lanes, select_plants
from clsc.network.loop.solution import Solution
from clsc.network.loop.view import LEGS, Loop

SITE_KINDS = ("centers", "plants", "fixed_cost")
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class RuleValue:
    rule: Rule
    site: str  # the center, for a throughput rule
    value: float

    @property
    def satisfied(self) -> bool:
        return self.rule.min - self._slack <= self.value <= self.rule.max + self._slack

    @property
    def binding(self) -> bool:
        return min(abs(self.value - self.rule.min), abs(self.value - self.rule.max)) <= self._slack

    @property
    def _slack(self) -> float:
        return _TOLERANCE * max(1.0, abs(self.value))


def site_weights(network: Loop, rule: Rule) -> tuple[Floats, Floats]:
    """What each open center and each open plant adds to a rule on sites."""
    centers, plants = select_centers(network, rule.filter), select_plants(network, rule.filter)
    if rule.kind == "fixed_cost":
        return network.centers.fixed_cost * centers * (not rule.filter.product), network.plants.fixed_cost * plants
    return (centers & (rule.kind == "centers")).astype(float), (plants & (rule.kind == "plants")).astype(float)


def flow_sum(network: Loop, where: Filter) -> FlowSum:
    return FlowSum.of(select_lanes(network, where))


def emission_sum(network: Loop, where: Filter) -> FlowSum:
    """Emissions of the matching lanes and, unless the filter singles out lanes, of the matching plants."""
    emissions = unit_emissions(network)
    weights = {leg: getattr(emissions, leg) * lanes for leg, lanes in select_lanes(network, where).items()}
    if not (where.leg or where.origin or where.destination):
        plants = select_plants(network, where)
        weights |= {"made": emissions.made * plants, "remade": emissions.remade * plants}
    return FlowSum.of(weights)


def throughput_sums(network: Loop, rule: Rule) -> dict[int, FlowSum]:
    """For each matching center, the units that it delivers and collects."""
    where = rule.filter
    lanes = select_lanes(network, Filter(leg=where.leg or LEGS[1:3], product=where.product))
    numbers = np.arange(len(network.centers))
    return {
        int(center): FlowSum.of(
            {leg: mask & (numbers == center)[:, None] for leg, mask in lanes.items() if leg in LEGS[1:3]}
        )
        for center in numbers[select_centers(network, where)]
    }


def rule_values(network: Loop, solution: Solution) -> list[RuleValue]:
    """One entry for each rule; for a throughput rule, one for each open center that it matches."""
    design, flows = solution.design, solution.flows
    values = []
    for rule in network.rules:
        if rule.kind in SITE_KINDS:
            centers, plants = site_weights(network, rule)
            values.append(RuleValue(rule, "", float(centers @ design.centers + plants @ design.plants)))
        elif rule.kind == "throughput":
            values += [
                RuleValue(rule, "{} ({})".format(*network.center_keys[center]), total.value(flows))
                for center, total in throughput_sums(network, rule).items()
                if design.centers[center]
            ]
        else:
            total = (flow_sum if rule.kind == "flow" else emission_sum)(network, rule.filter)
            values.append(RuleValue(rule, "", total.value(flows)))
    return values
