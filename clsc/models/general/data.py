"""A network as the dictionaries that `create_instance` of the general model takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from clsc.network import DEMAND, RETURNS, Floats, Ints, Mask, Network
from clsc.network.costs import constant_cost, unit_costs
from clsc.network.covers import covers
from clsc.network.goods import by_good
from clsc.network.ledger import LaneList
from clsc.network.limits import limits, most_on_lanes

# With a row for each of more lanes than this, HiGHS takes minutes over the first LP and finds no design meanwhile.
_MOST_LINKED_LANES = 50_000


def site_data(network: Network) -> dict[str, Any]:
    sites, periods = network.sites, network.periods
    # The product tells a loop's plants apart.
    names = [" ".join(filter(None, parts)) for parts in zip(sites.name, sites.product, strict=True)]
    sizes = list(zip(sites.size_site.tolist(), sites.size_name, strict=True))
    keys = [(names[site], sites.type[site], size, period.name) for period in periods for site, size in sizes]
    only_size = np.diff(sites.first_size) == 1
    must = np.concatenate([(period.sites.must_open & only_size)[sites.size_site] for period in periods])
    may = np.concatenate([period.sites.may_open for period in periods])
    return {
        "period_numbers": {None: range(len(periods))},
        "site_numbers": {None: range(len(sites))},
        "size_numbers": {None: range(len(sizes))},
        "sizes_of": {site: range(*sites.first_size[site : site + 2].tolist()) for site in range(len(sites))},
        "todays_sizes": {None: sites.today[sites.today >= 0].tolist()},
        "site_keys": {None: keys},
        "size_key": dict(zip(np.ndindex(len(periods), len(sizes)), keys, strict=True)),
        "status_bounds": dict(
            zip(keys, zip(must.astype(int).tolist(), may.astype(int).tolist(), strict=True), strict=True)
        ),
    }


def whole_data(network: Network, most_added: Floats | None = None, expandable: Mask | bool = False) -> dict[str, Any]:
    """For hedging, each (S,): the most that any scenario can use, and the sites that any can expand."""
    most_added = limits(network).throughput.max(axis=0) if most_added is None else most_added
    data = site_data(network) | _design_data(network, most_added, expandable) | _process_data(network)
    data |= _stock_data(network) | _lane_data(network) | _retailer_data(network)
    shares = {key: tuple(_keyed_where(share > 0, share).items()) for key, share in covers(network).items()}
    return data | {"site_covers": {None: list(shares)}, "cover_shares": shares}


def usable_lanes(network: Network) -> Ints:
    """The ledger's positions of the lanes that exist and can have something to carry."""
    known, ledger, positions = limits(network), network.ledger, [np.zeros(0, dtype=np.int64)]
    for number, period in enumerate(network.periods):
        for block, first in zip(period.lanes, ledger.block_start, strict=False):
            gives, takes = known.given[number, block.good] > 0, known.taken[number, block.good] > 0
            usable = block.exists & gives[block.origins, None] & takes[block.destinations]
            positions.append(ledger.at("flow", number, first + np.flatnonzero(usable)))
    return np.concatenate(positions)


def optional_items(network: Network) -> Mask:
    """(T, 2, P, R)."""
    return np.array([(period.quantity > 0) & np.isfinite(period.shortfall_cost) for period in network.periods])


def sourcings(network: Network, lanes: LaneList) -> tuple[Ints, list[tuple[int, ...]]]:
    """Which of the lanes touch a retailer, and for each its period, direction, retailer's end and site."""
    retail = np.flatnonzero(np.maximum(lanes.origin, lanes.destination) >= len(network.sites))
    ends = np.sort([lanes.origin[retail], lanes.destination[retail]], axis=0)
    direction = np.where(lanes.origin[retail] == ends[0], DEMAND, RETURNS)
    return retail, _tuples(lanes.period[retail], direction, ends[1], ends[0])


def _design_data(network: Network, most_added: Floats, expandable: Mask | bool) -> dict[str, Any]:
    sites, discount = network.sites, network.discount[:, None]
    room, opening_cost = _figures(network, "expandable_by"), _figures(network, "opening_cost")
    room = np.where(np.isfinite(room), room, np.maximum(most_added, np.nan_to_num(room, posinf=0.0).max(axis=0)))
    expandable = room.any(axis=0) | expandable
    resizable = np.logical_or.reduceat(opening_cost != 0, sites.first_size[:-1], axis=1) & (
        np.diff(sites.first_size) > 1
    )
    resizable[0] = False
    return {
        "todays_sites": {None: np.flatnonzero(sites.today >= 0).tolist()},
        "must_be_open": {None: _where(_figures(network, "must_open"))},
        "frozen_periods": {None: [number for number, period in enumerate(network.periods) if not period.may_change]},
        "site_choices": {None: range(len(network.choices))},
        "sites_of_choice": {number: choice.tolist() for number, choice in enumerate(network.choices)},
        "resizable": {None: _where(resizable[:, sites.size_site])},
        "site_of": dict(enumerate(sites.size_site.tolist())),
        "expandable_sites": {None: np.flatnonzero(expandable).tolist()},
        "expandable_by": _keyed_where(np.broadcast_to(expandable, room.shape), room),
        "size_fixed_cost": _numbered(discount * _figures(network, "fixed_cost")),
        "size_opening_cost": _numbered(opening_cost),
        "site_closing_cost": _numbered(discount * _figures(network, "closing_cost")),
        "site_expansion_cost": _numbered(discount * _figures(network, "expansion_cost")),
        "site_expansion_fixed_cost": _numbered(discount * _figures(network, "expansion_fixed_cost")),
        "discount_factor": dict(enumerate(network.discount.tolist())),
    }


def _process_data(network: Network) -> dict[str, Any]:
    known, periods, discount = limits(network), network.periods, network.discount[:, None]
    can_run = known.runs > 0
    site = _keyed_where(can_run, np.broadcast_to(network.processes.site, can_run.shape))
    tasks_at = _grouped(((task[0], at), task) for task, at in site.items())
    capacity = np.minimum(_figures(network, "capacity"), known.throughput[:, network.sites.size_site])
    return {
        "tasks": {None: list(site)},
        "tasks_at": {key: tasks_at.get(key, ()) for key in np.ndindex(known.throughput.shape)},
        "task_site": site,
        "task_space": _keyed_where(can_run, np.array([period.processes.space for period in periods])),
        "task_cost": _keyed_where(can_run, discount * [unit_costs(network, period)["runs"] for period in periods]),
        "most_runs": _keyed_where(can_run, known.runs),
        "size_capacity": _numbered(capacity),
        "size_minimum": _numbered(_figures(network, "min_throughput")),
        "size_unit_cost": _numbered(discount * _figures(network, "unit_cost")),
        "most_throughput": _numbered(known.throughput),
        "constant_cost": {None: float(network.discount @ [constant_cost(network, period) for period in periods])},
    }


def _stock_data(network: Network) -> dict[str, Any]:
    known, processes = limits(network), network.processes
    takers, givers = (
        _grouped(
            ((period + delay, good, site), ((period, process), units))
            for period in range(len(network.periods))
            for process, good, units, delay, site in _tuples(
                amounts.process, amounts.good, amounts.units, amounts.delay, processes.site[amounts.process]
            )
            if known.runs[period, process] > 0 and period + delay < len(network.periods)
        )
        for amounts in (processes.inputs, processes.outputs)
    )
    passers = {stock: tuple(each for each in own if processes.passes[each[0][1]]) for stock, own in givers.items()}
    late = [stock for stock, own in givers.items() if any(task[0] < stock[0] for task, _ in own)]
    return {
        "site_stocks": {None: list(takers | givers)},
        "self_fed_stocks": {None: [stock for stock in takers if givers.get(stock) != passers.get(stock)]},
        "late_stocks": {None: late},
        "most_leaving": {stock: float(known.given[stock]) for stock in late},
        "takers_of": takers,
        "givers_of": givers,
        "passers_of": passers,
    }


def _lane_data(network: Network) -> dict[str, Any]:
    lanes = network.ledger.lanes(usable_lanes(network))
    modes = np.array([block.mode for block in network.periods[0].lanes], dtype=object)
    keys = _tuples(lanes.period, lanes.good, modes[lanes.block], lanes.origin, lanes.destination)
    cost = network.discount[lanes.period] * (lanes.cost + network.settings.co2_price * lanes.co2)
    most = most_on_lanes(network, lanes)
    data = {
        "usable_lanes": {None: keys},
        "lane_cost": dict(zip(keys, cost.tolist(), strict=True)),
        "most_on_lane": dict(zip(keys, most.tolist(), strict=True)),
        "lanes_into": _grouped(((key[0], key[1], key[4]), key) for key in keys),
        "lanes_out_of": _grouped(((key[0], key[1], key[3]), key) for key in keys),
        "lane_links": {None: [(*keys[lane], site) for lane, site in _links(network, lanes, most)]},
    }
    if not network.single_sourcing:
        return data
    retail, pairs = sourcings(network, lanes)
    by_good = _grouped(((*pair, keys[lane][1]), keys[lane]) for lane, pair in zip(retail.tolist(), pairs, strict=True))
    sources = _grouped((pair[:3], pair[3]) for pair in dict.fromkeys(pairs))
    return data | {
        "sourcings": {None: list(dict.fromkeys(pairs))},
        "sourced_goods": {None: list(by_good)},
        "lanes_of_sourcing": by_good,
        "sourcing_choices": {None: list(sources)},
        "sources_of": sources,
    }


def _links(network: Network, lanes: LaneList, most: Floats) -> list[tuple[int, ...]]:
    """Each lane and candidate site for which the lane's own limit says more than the site's does."""
    known, sites = limits(network), len(network.sites)
    candidate = np.pad(~_figures(network, "must_open"), ((0, 0), (0, len(network.markets))))
    retail = np.maximum(lanes.origin, lanes.destination) >= sites
    lane, site = [], []
    for end, handled in ((lanes.origin, known.given), (lanes.destination, known.taken)):
        tighter = candidate[lanes.period, end] & (most < 0.99 * handled[lanes.period, lanes.good, end])
        lane.append(np.flatnonzero(tighter & ~(retail & network.single_sourcing)))
        site.append(end[lane[-1]])
    links = _tuples(np.concatenate(lane), np.concatenate(site))
    return links if len(links) <= _MOST_LINKED_LANES else []


def _retailer_data(network: Network) -> dict[str, Any]:
    quantity, optional = np.array([period.quantity for period in network.periods]), optional_items(network)
    sites, good = len(network.sites), network.retail_goods.tolist()
    wanted = by_good(network, quantity)
    wants = {(way, t, g, sites + r): units for (t, way, g, r), units in _keyed_where(wanted > 0, wanted).items()}
    pairs = zip(network.periods, network.discount, strict=True)
    cost = np.array([factor * unit_costs(network, period)["shortfall"] for period, factor in pairs])
    items = _where(optional)
    return {
        "wants": {None: list(wants)},
        "wanted_units": wants,
        "optional_items": {None: items},
        "optional_items_of": _grouped(((way, t, good[way][p], sites + r), (t, way, p, r)) for t, way, p, r in items),
        "optional_units": _keyed_where(optional, quantity),
        "item_shortfall_cost": _keyed_where(optional, cost.reshape(optional.shape)),
    }


def _figures(network: Network, name: str) -> Any:
    return np.array([getattr(period.sites, name) for period in network.periods])


def _tuples(*columns: np.ndarray) -> list[tuple[Any, ...]]:
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _where(mask: Mask) -> list[Any]:
    return np.flatnonzero(mask).tolist() if mask.ndim == 1 else _tuples(*np.nonzero(mask))


def _keyed_where(mask: Mask, values: np.ndarray) -> dict[Any, Any]:
    return dict(zip(_where(mask), values[mask].tolist(), strict=True))


def _numbered(values: Floats) -> dict[Any, float]:
    return _keyed_where(np.ones(values.shape, dtype=bool), values)


def _grouped(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, tuple[Any, ...]]:
    groups = defaultdict(list)
    for key, member in pairs:
        groups[key].append(member)
    return {key: tuple(members) for key, members in groups.items()}
