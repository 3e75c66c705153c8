"""The rules sheet as constraints."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import pyomo.core as pyo

from clsc.models.parts import expression, never_met
from clsc.network.limits import span
from clsc.network.rules import Limit, rule_limits


def add_rules(model: Any) -> None:
    """`model.rules[n]` is a block with the constraints of the nth rule. An outline has those on open sizes alone."""
    network = model.network
    model.rules = pyo.Block(range(len(network.rules)))
    for rule, block in zip(network.rules, model.rules.values(), strict=True):
        block.limits = pyo.ConstraintList()
        block.implied = pyo.ConstraintList()
        block.gauges = []  # of each of the limits
        for limit in rule_limits(network, rule, partial(span, network)):
            on_sites = (limit.total.positions < network.ledger.span("open").stop).all()
            if (model.has_lanes or on_sites) and (row := _row(model, limit)) is not None:
                (block.limits if limit.gauge else block.implied).add(row)
                block.gauges += [limit.gauge] if limit.gauge else []


def _row(model: Any, limit: Limit) -> Any:
    amount = expression(model, limit.total)
    if isinstance(amount, int | float):
        return None if limit.lower <= amount <= limit.upper else never_met(model)
    lower, upper = (float(side) if math.isfinite(side) else None for side in (limit.lower, limit.upper))
    return lower, amount, upper
