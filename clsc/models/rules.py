"""The rules sheet as constraints."""

from __future__ import annotations

import math
from typing import Any

import pyomo.core as pyo

from clsc.models.sites import center_is_open, never_met, plant_is_open
from clsc.models.totals import total
from clsc.network import Rule
from clsc.network.loop.rules import SITE_KINDS, emission_sum, flow_sum, site_weights, throughput_sums


def add_rules(model: Any) -> None:
    """`model.rules[n]` is a block with the constraints of the nth rule."""
    network = model.network
    model.rules = pyo.Block(range(len(network.rules)))
    for rule, block in zip(network.rules, model.rules.values(), strict=True):
        block.limits = pyo.ConstraintList()
        block.implied = pyo.ConstraintList()
        if rule.kind in SITE_KINDS:
            _limit_sites(model, block, rule)
        elif rule.kind == "throughput":
            _limit_throughput(model, block, rule)
        else:
            flows = (flow_sum if rule.kind == "flow" else emission_sum)(network, rule.filter)
            _limit(block, rule, total(model, flows))


def _limit_sites(model: Any, block: Any, rule: Rule) -> None:
    centers, plants = (weights.tolist() for weights in site_weights(model.network, rule))
    terms = [weight * center_is_open(model, center) for center, weight in enumerate(centers) if weight]
    terms += [weight * plant_is_open(model, plant) for plant, weight in enumerate(plants) if weight]
    if terms:
        _limit(block, rule, sum(terms))
    elif not rule.min <= 0 <= rule.max:
        block.limits.add(never_met(model))


def _limit(block: Any, rule: Rule, amount: Any) -> None:
    block.limits.add(
        (rule.min if math.isfinite(rule.min) else None, amount, rule.max if math.isfinite(rule.max) else None)
    )


def _limit_throughput(model: Any, block: Any, rule: Rule) -> None:
    throughput = {center: total(model, flows) for center, flows in throughput_sums(model.network, rule).items()}
    for center, units in throughput.items():
        if rule.max < units.ub:
            block.limits.add(units <= rule.max * center_is_open(model, center))
    if rule.min > 0:
        from pyomo.gdp import Disjunction

        def closed_or_busy(_: Any, center: int) -> list[list[Any]]:
            """A center is closed, or it is open and handles at least the minimum."""
            is_open = center_is_open(model, center)
            return [[is_open <= 0], [is_open >= 1, throughput[center] >= rule.min]]

        block.closed_or_busy = Disjunction(list(throughput), rule=closed_or_busy)
        _limit_busy_centers(model, block, rule, list(throughput))


def _limit_busy_centers(model: Any, block: Any, rule: Rule, matching: list[int]) -> None:
    """Only so many centers can each have the minimum. This follows from the flows, but a master has none."""
    network = model.network
    for kind, quantity in (("distribution", network.demand), ("collection", network.returns)):
        centers = [center for center in matching if network.centers.type[center] == kind]
        _limit_count(model, block, centers, quantity.sum() / rule.min)
    _limit_count(model, block, matching, (network.demand.sum() + network.returns.sum()) / rule.min)


def _limit_count(model: Any, block: Any, centers: list[int], most: float) -> None:
    if most + 1e-6 < len(centers):
        block.implied.add(sum(center_is_open(model, center) for center in centers) <= math.floor(most + 1e-6))
