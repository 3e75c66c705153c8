"""What extensions ask about by the filters of the rules sheet.

A total is one bounded variable. So it exists in the outline too, which has no lanes, and it gives big-M its bounds.
"""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pyomo.core as pyo

from clsc.errors import InputError
from clsc.models.parts import expression, scenario_of
from clsc.names import did_you_mean
from clsc.network import Filter, Network
from clsc.network.ledger import Sum
from clsc.network.limits import span
from clsc.network.rules import measure, opened
from clsc.network.selection import matches, select_sites, unknown_values

Names = str | int | Iterable[str | int] | None

_OF_PLACES = ("site", "type", "group", "product", "period")
_OF_LANES = (*_OF_PLACES, "leg", "origin", "destination", "mode", "within")
_FILTERS = {
    "flow": _OF_LANES,
    "co2": (*_OF_LANES, "process"),
    "runs": (*_OF_PLACES, "process"),
    "sites": (*_OF_PLACES, "size", "process"),
}


def add_totals(model: Any) -> None:
    model.totals = pyo.VarList(starting_index=0)
    model.total_definitions = pyo.ConstraintList()
    model.total_sums = []  # the Sum of each of model.totals
    model.totals_by_filter = {}


def total_flow(model: Any, **filters: Names | float) -> Any:
    """The units on all matching lanes, as a Pyomo variable.

    The filters are `leg`, `origin`, `destination`, `product`, `site`, `type`, `group`, `mode` and `period`, each one
    name or several, and the distance `within`.
    """
    return _total(scenario_of(model), "flow", filters)


def total_co2(model: Any, **filters: Names | float) -> Any:
    """Emissions, as a Pyomo variable: all of them, or those that match `process` and the filters of `total_flow`."""
    return _total(scenario_of(model), "co2", filters)


def total_runs(model: Any, **filters: Names) -> Any:
    """The runs that match `process`, `product`, `site`, `type`, `group` and `period`, as a Pyomo variable."""
    return _total(scenario_of(model), "runs", filters)


def is_open(model: Any, site: Names = None, **filters: Names) -> Any:
    """1 if the site is open: in any size and period, unless `size` or `period` says which.

    `type`, `group`, `product` and `process` narrow the sites. Where several match, this counts those that are open.
    """
    model = scenario_of(model)
    network = model.network
    where, periods = _selection(network, "sites", filters | {"site": site})
    sites = np.flatnonzero(select_sites(network, where)).tolist()
    if not sites:
        raise InputError("no site matches all of these filters.")
    if where.size and len(periods) > 1:
        raise InputError("a site can change its size, so with `size` name one `period` too.")
    return expression(model, Sum.of(opened(network, each, periods, where) for each in sites))


def _total(model: Any, kind: str, filters: dict[str, Any]) -> Any:
    key = kind, *_selection(model.network, kind, filters)
    if key not in model.totals_by_filter:
        total = measure(model.network, *key)
        variable = model.totals_by_filter[key] = model.totals.add()
        variable.bounds = span(model.network, total)
        model.total_sums.append(total)
        model.ledger_map.add_sum(variable, total)
        if model.has_lanes:
            model.total_definitions.add(variable == expression(model, total))
    return model.totals_by_filter[key]


def _selection(network: Network, kind: str, filters: dict[str, Any]) -> tuple[Filter, tuple[int, ...]]:
    if unknown := [name for name in filters if name not in _FILTERS[kind]]:
        raise TypeError(f'there is no filter "{unknown[0]}" here.{did_you_mean(unknown[0], _FILTERS[kind])}')
    within = filters.get("within")
    if not (within is None or isinstance(within, Real)):
        raise InputError(f"within is {within!r}. It must be a distance.")
    given: Any = {name: _names(value) for name, value in filters.items() if value is not None and name != "within"}
    if empty := [name for name, values in given.items() if not values]:
        raise InputError(f"the filter {empty[0]} is empty, so it matches nothing. Leave it out to match everything.")
    names, wanted = tuple(period.name for period in network.periods), given.pop("period", ())
    where = Filter(**given, within=filters.get("within"))
    problems = [message for _, message in unknown_values(network, where)]
    absent = [name for name in wanted if not matches(names, [name]).any()]
    if problems := problems + [f'there is no period "{name}".{did_you_mean(name, names)}' for name in absent]:
        raise InputError(*problems)
    return where, tuple(np.flatnonzero(matches(names, wanted)).tolist())


def _names(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        return (value,)
    return tuple(map(str, value)) if isinstance(value, Iterable) else (str(value),)
