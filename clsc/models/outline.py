"""A model without flow constraints, on which extensions state what they add."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import pyomo.core as pyo

from clsc.models.formulations import abstract_model
from clsc.models.loop.lanes import add_lane_set, add_lane_variables
from clsc.network import Network
from clsc.network.costs import cost_sum
from clsc.network.limits import span
from clsc.network.loop.view import LEGS

_MADE_ON_USE = {leg: (add_lane_variables, leg) for leg in LEGS} | {f"{leg}_lanes": (add_lane_set, leg) for leg in LEGS}


@cache
def whole_names(model: str, sourcing: str) -> frozenset[str]:
    return frozenset(abstract_model(model, sourcing).component_map())


class Outline(pyo.ConcreteModel):
    """Makes a loop's lanes when they are first used, and notes any reach for what only the whole model has."""

    watched = False
    falls_short = False

    def __getattr__(self, name: str) -> Any:
        part = None if name.startswith("_") else self.component(name)
        return super().__getattr__(name) if part is None else part

    def component(self, name: Any) -> Any:
        part = super().component(name)
        if part is not None or "built_in" not in vars(self) or not isinstance(name, str):
            return part
        settings = self.network.settings
        if name in _MADE_ON_USE and self.network.loop:
            make, leg = _MADE_ON_USE[name]
            make(self, leg)
            part = self.built_in[name] = super().component(name)
        elif self.watched and name in whole_names(settings.model, settings.sourcing):
            self.falls_short = True
        return part

    def component_map(self, ctype: Any = None, *arguments: Any, **options: Any) -> Any:
        """Every walk over the components comes through here, and one over these kinds would miss the flows."""
        kinds = ctype if isinstance(ctype, tuple | list | set) else (ctype,)
        if self.watched and any(kind in (None, pyo.Var, pyo.Constraint) for kind in kinds):
            self.falls_short = True
        return super().component_map(ctype, *arguments, **options)

    def component_data_objects(self, ctype: Any = None, *arguments: Any, **options: Any) -> Any:
        self.component_map(ctype)
        return super().component_data_objects(ctype, *arguments, **options)


def map_costs(model: Any, network: Network) -> None:
    for name, variable in model._costs.items():
        model.ledger_map.add_sum(variable, cost_sum(network, design=name == "fixed"))


@contextmanager
def bounded_costs(model: Any) -> Iterator[None]:
    """Big-M needs bounds on the costs, which take a while to derive."""
    costs = dict(model._costs.items()) if isinstance(model, Outline) else {}
    for name, variable in costs.items():
        variable.bounds = span(model.network, cost_sum(model.network, design=name == "fixed"))
    yield
    for variable in costs.values():
        variable.bounds = None, None
