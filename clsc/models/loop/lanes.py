"""A loop's single lanes in an outline. There may be very many, so each variable is made when it is first used."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.var import IndexedVar

from clsc.models.loop.data import lane_keys
from clsc.models.loop.meaning import RETAIL_LEGS, lane_positions
from clsc.network.loop.quantities import usable_lanes


class LaneVariables(IndexedVar):
    """Shows an extension every lane, and afterwards holds only those that it has used."""

    shows_all = False

    def keys(self, *arguments: Any, **options: Any) -> Iterator[Any]:
        return iter(self.index_set()) if self.shows_all else super().keys(*arguments, **options)

    def __len__(self) -> int:
        return len(self.index_set()) if self.shows_all else super().__len__()

    def __contains__(self, key: Any) -> bool:
        return key in self.index_set() if self.shows_all else super().__contains__(key)


def add_lane_set(model: Any, leg: str) -> None:
    loop = model.network.loop
    keys = lane_keys(loop, leg, np.flatnonzero(usable_lanes(loop, leg)))
    model.add_component(f"{leg}_lanes", pyo.Set(dimen=3 if leg in RETAIL_LEGS else 2, initialize=keys))


def add_lane_variables(model: Any, leg: str) -> None:
    lanes = model.component(f"{leg}_lanes")
    model.add_component(leg, LaneVariables(lanes, dense=False, bounds=lambda m, *key: _bounds(m, leg, key)))
    model.component(leg).shows_all = True


def map_used_lanes(model: Any) -> None:
    for leg, variables in model.built_in.items():
        if isinstance(variables, LaneVariables):
            variables.shows_all = False
            keys = list(variables.keys())
            positions = lane_positions(model.network, leg)[1][[variables.index_set().ord(key) - 1 for key in keys]]
            bounds = [_bounds(model, leg, key) for key in keys]
            model.ledger_map.add(variables.values(), np.arange(len(keys)), positions, bounds=bounds)


def _bounds(model: Any, leg: str, key: tuple[Any, ...]) -> tuple[float, float | None]:
    """As in the whole model, where a retailer's lanes are bounded under single sourcing."""
    loop = model.network.loop
    if not (loop.single_sourcing and leg in RETAIL_LEGS):
        return 0, None
    units = loop.demand if leg == "delivery" else loop.returns
    return 0, float(units[loop.products.index(key[0]), loop.retailers.index(key[2])])
