"""The blocks on operations: sites run processes, and lanes carry goods between them and to and from retailers.

A *task* is (period, process), a *lane* (period, good, mode, origin, destination) and a *stock* (period, good, end).
"""

from __future__ import annotations

from typing import Any

import pyomo.core as pyo

from clsc.models.general.sites import in_size, is_open, never_met, standing
from clsc.network import DEMAND


def add_processes(m: Any) -> None:
    m.tasks = pyo.Set(dimen=2, doc="those that can run")
    m.tasks_at = pyo.Set(m.period_numbers, m.site_numbers, dimen=2)
    m.task_site = pyo.Param(m.tasks, within=pyo.Any)
    m.task_space = pyo.Param(m.tasks)
    m.task_cost = pyo.Param(m.tasks, doc="with priced emissions")
    m.most_runs = pyo.Param(m.tasks, doc="the capacity, cut down to the most that is needed")
    each = m.period_numbers, m.size_numbers
    m.size_capacity = pyo.Param(*each, doc="cut down in the same way")
    m.size_minimum = pyo.Param(*each)
    m.size_unit_cost = pyo.Param(*each)
    m.most_throughput = pyo.Param(m.period_numbers, m.site_numbers)
    m.task_runs = pyo.Var(m.tasks, bounds=lambda m, *task: (0, m.most_runs[task]))
    m.size_throughput = pyo.Var(*each, bounds=lambda m, period, size: (0, m.most_throughput[period, m.site_of[size]]))
    m.runs_take_space = pyo.Constraint(m.period_numbers, m.site_numbers, rule=runs_take_space)
    m.site_has_room = pyo.Constraint(*each, rule=site_has_room)
    m.site_is_busy_enough = pyo.Constraint(*each, rule=site_is_busy_enough)
    m.runs_need_site = pyo.Constraint(m.tasks, rule=runs_need_site)


def add_lanes(m: Any) -> None:
    m.usable_lanes = pyo.Set(dimen=5)
    m.lane_cost = pyo.Param(m.usable_lanes, doc="with priced emissions")
    m.most_on_lane = pyo.Param(m.usable_lanes)
    m.lane_links = pyo.Set(
        dimen=6, doc="a lane and one of its sites: a tighter relaxation, too slow when there are many"
    )
    m.site_stocks = pyo.Set(dimen=3)
    m.self_fed_stocks = pyo.Set(dimen=3, doc="one process there can feed another")
    m.late_stocks = pyo.Set(dimen=3, doc="given by a run of an earlier period")
    m.most_leaving = pyo.Param(m.late_stocks)
    for name in ("lanes_into", "lanes_out_of"):
        m.add_component(name, pyo.Param(pyo.Any, within=pyo.Any, default=_none, doc="by stock"))
    for name in ("takers_of", "givers_of", "passers_of"):
        m.add_component(
            name, pyo.Param(pyo.Any, within=pyo.Any, default=_none, doc="by stock: each task and its units")
        )
    m.lane_flow = pyo.Var(m.usable_lanes, bounds=lambda m, *lane: (0, m.most_on_lane[lane]))
    m.arrivals_go_into_processes = pyo.Constraint(m.site_stocks, rule=arrivals_go_into_processes)
    m.nothing_vanishes = pyo.Constraint(m.site_stocks, rule=nothing_vanishes)
    m.passed_goods_leave = pyo.Constraint(m.self_fed_stocks, rule=passed_goods_leave)
    m.late_goods_need_site = pyo.Constraint(m.late_stocks, rule=late_goods_need_site)
    m.lane_needs_site = pyo.Constraint(m.lane_links, rule=lane_needs_site)


def add_retailers(m: Any) -> None:
    m.wants = pyo.Set(dimen=4, doc="direction and stock: a retailer's demand for a good, or its returns of one")
    m.wanted_units = pyo.Param(m.wants)
    m.optional_items = pyo.Set(dimen=4, doc="period, direction, product, retailer")
    m.optional_items_of = pyo.Param(pyo.Any, within=pyo.Any, default=_none, doc="by want")
    m.optional_units = pyo.Param(m.optional_items)
    m.item_shortfall_cost = pyo.Param(m.optional_items, doc="with the revenue lost")
    m.item_shortfall = pyo.Var(m.optional_items, bounds=lambda m, *item: (0, m.optional_units[item]))
    m.retailers_are_served = pyo.Constraint(m.wants, rule=retailers_are_served)


def add_single_sourcing(m: Any) -> None:
    m.sourcings = pyo.Set(dimen=4, doc="period, direction, retailer's end, site")
    m.sourced_goods = pyo.Set(dimen=5, doc="a sourcing and a good")
    m.lanes_of_sourcing = pyo.Param(m.sourced_goods, within=pyo.Any, doc="one for each mode")
    m.sourcing_choices = pyo.Set(dimen=3)
    m.sources_of = pyo.Param(m.sourcing_choices, within=pyo.Any)
    m.is_source = pyo.Var(m.sourcings, within=pyo.Binary)
    m.one_source_at_most = pyo.Constraint(m.sourcing_choices, rule=one_source_at_most)
    m.source_is_open = pyo.Constraint(m.sourcings, rule=source_is_open)
    m.only_the_source_serves = pyo.Constraint(m.sourced_goods, rule=only_the_source_serves)


def add_covers(m: Any) -> None:
    """These follow from the flow constraints, but a master problem has no flows and solvers cut well with them."""
    m.site_covers = pyo.Set(dimen=3, doc="period, direction, and a good or -1 for the space of all")
    m.cover_shares = pyo.Param(
        m.site_covers, within=pyo.Any, doc="each size, and the share of the need that it can meet"
    )
    m.enough_sites = pyo.Constraint(m.site_covers, rule=enough_sites)


def add_operating_cost(m: Any) -> None:
    m.constant_cost = pyo.Param(doc="less the revenue of all demand and the value of the emissions allowance")
    m.operating_cost = pyo.Expression(rule=operating_cost)


def runs_take_space(m: Any, period: int, site: int) -> Any:
    """Throughput is space times runs, and counts for the size that is open."""
    space = sum(m.task_space[task] * m.task_runs[task] for task in m.tasks_at[period, site])
    return sum(m.size_throughput[period, size] for size in m.sizes_of[site]) == space


def site_has_room(m: Any, period: int, size: int) -> Any:
    """Throughput is within the open size's capacity and what has been added."""
    room = m.size_capacity[period, size] * in_size(m, period, size) + standing(m, period, m.site_of[size])
    return m.size_throughput[period, size] <= room


def site_is_busy_enough(m: Any, period: int, size: int) -> Any:
    """An open site has at least its size's minimum throughput."""
    least = m.size_minimum[period, size]
    return m.size_throughput[period, size] >= least * in_size(m, period, size) if least else pyo.Constraint.Skip


def runs_need_site(m: Any, period: int, process: int) -> Any:
    """A closed site has no runs, even of a process that takes no space."""
    task = period, process
    return _only_if_open(m, period, m.task_site[task], m.task_runs[task], m.most_runs[task])


def arrivals_go_into_processes(m: Any, *stock: int) -> Any:
    """Processes take all that arrives, and more only if the site feeds them itself."""
    arrived, taken = _carried(m, m.lanes_into[stock]), _handled(m, m.takers_of[stock])
    return _unless_empty(arrived <= taken if stock in m.self_fed_stocks else arrived == taken)


def nothing_vanishes(m: Any, *stock: int) -> Any:
    """What processes give leaves the site, or feeds another process there."""
    fed = _handled(m, m.takers_of[stock]) - _carried(m, m.lanes_into[stock]) if stock in m.self_fed_stocks else 0
    return _unless_empty(_handled(m, m.givers_of[stock]) == _carried(m, m.lanes_out_of[stock]) + fed)


def passed_goods_leave(m: Any, *stock: int) -> Any:
    """What is passed feeds no process at the same site."""
    passers = m.passers_of[stock]
    return _handled(m, passers) <= _carried(m, m.lanes_out_of[stock]) if passers else pyo.Constraint.Skip


def late_goods_need_site(m: Any, period: int, good: int, site: int) -> Any:
    """Nothing leaves a closed site, not even what it stored or began before it closed."""
    stock = period, good, site
    return _only_if_open(m, period, site, _handled(m, m.givers_of[stock]), m.most_leaving[stock])


def lane_needs_site(m: Any, *link: Any) -> Any:
    """Only a lane between open sites carries anything."""
    lane, site = link[:-1], link[-1]
    return m.lane_flow[lane] <= m.most_on_lane[lane] * is_open(m, lane[0], site)


def retailers_are_served(m: Any, direction: int, *stock: int) -> Any:
    """Every unit is delivered, or collected, or falls short where it may."""
    want = direction, *stock
    lanes, items = (m.lanes_into if direction == DEMAND else m.lanes_out_of)[stock], m.optional_items_of[want]
    if not (lanes or items):
        return never_met(m)
    return _carried(m, lanes) + sum(m.item_shortfall[item] for item in items) == m.wanted_units[want]


def one_source_at_most(m: Any, *choice: int) -> Any:
    """A retailer has at most one site for all deliveries, and one for all returns."""
    return sum(m.is_source[*choice, site] for site in m.sources_of[choice]) <= 1


def source_is_open(m: Any, period: int, direction: int, end: int, site: int) -> Any:
    """Only an open site is a retailer's source."""
    return _only_if_open(m, period, site, m.is_source[period, direction, end, site], 1)


def only_the_source_serves(m: Any, period: int, direction: int, end: int, site: int, good: int) -> Any:
    """The source carries all of the retailer's units, or at most all where some may fall short."""
    sourcing, want = (period, direction, end, site), (direction, period, good, end)
    carried, whole = _carried(m, m.lanes_of_sourcing[*sourcing, good]), m.wanted_units[want] * m.is_source[sourcing]
    return carried <= whole if m.optional_items_of[want] else carried == whole


def enough_sites(m: Any, period: int, *need: int) -> Any:
    """The open sites can meet a need between them."""
    shares = sum(share * in_size(m, period, size) for size, share in m.cover_shares[period, *need])
    # A hair below one, so that rounding cannot exclude capacities that add up to the need exactly.
    return shares >= 1 - 1e-9 if m.cover_shares[period, *need] else never_met(m)


def operating_cost(m: Any) -> Any:
    """Throughput, runs, transport and shortfalls, less revenue."""
    priced = (
        (m.size_unit_cost, m.size_throughput),
        (m.task_cost, m.task_runs),
        (m.lane_cost, m.lane_flow),
        (m.item_shortfall_cost, m.item_shortfall),
    )
    return m.constant_cost + sum(cost[key] * units for cost, amounts in priced for key, units in amounts.items())


def _carried(m: Any, lanes: Any) -> Any:
    return sum(m.lane_flow[lane] for lane in lanes)


def _handled(m: Any, amounts: Any) -> Any:
    return sum(units * m.task_runs[task] for task, units in amounts)


def _only_if_open(m: Any, period: int, site: int, units: Any, most: float) -> Any:
    return pyo.Constraint.Skip if (period, site) in m.must_be_open else units <= most * is_open(m, period, site)


def _unless_empty(relation: Any) -> Any:
    return pyo.Constraint.Skip if relation is True else relation


def _none(*_: Any) -> tuple[()]:
    return ()
