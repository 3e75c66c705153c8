"""Ends that no lane reaches, and rows that make no lane: a mistyped place loses its lanes without a sound."""

from __future__ import annotations

import numpy as np

from clsc.io.findings import Findings
from clsc.io.general_form.lanes import LaneRows
from clsc.io.general_form.layers import EVERY, Layers
from clsc.io.rates import warn_of_negative_rates
from clsc.io.tables.table import Table, Tables
from clsc.io.unplaced import LOCATE, check_distance_names, measured_places, placed_by_row, report_unplaced
from clsc.network import Ints, Mask, Network


def check_reach(tables: Tables, network: Network, lanes: LaneRows, rows: tuple[Ints, Ints], findings: Findings) -> None:
    """`rows` has a row of sites for each site, and one of demand for each retailer."""
    transport, sites = tables["transport"], len(network.sites)
    if not transport.size and not tables["lanes"].size:
        if len(network.ends) > 1:
            findings.errors.add('The network has no lanes. Give a rate in the table "transport", or prices in "lanes".')
        return
    linked = np.zeros(len(network.ends), dtype=bool)
    for block in network.periods[0].lanes:
        linked[block.origins] = linked[block.destinations] = True
    nowhere = _check_places(tables, network, lanes, linked, rows, findings)
    check_distance_names(tables, findings)
    if findings.errors:
        return
    if (
        not transport.size
        and not lanes.prices.used.any()
        and (lanes.trade.takes.any(axis=1) & lanes.trade.gives.any(axis=1)).any()
    ):
        findings.errors.add(
            f"{tables['lanes'].cell('origin', 0)}: no row leads from what gives a product to what takes it, so the "
            "network has no lanes. Check the direction: in a matrix, origins go down and destinations across."
        )
        return
    busy = np.bincount(network.processes.site, minlength=sites) > 0
    may_open = np.bincount(network.sites.size_site, sum(period.sites.may_open for period in network.periods)) > 0
    _warn_of_sites(tables["sites"], rows[0][~busy & may_open], "has no process", "Give it one in processes.", findings)
    unreached = rows[0][busy & may_open & ~(linked | nowhere)[:sites] & (len(network.ends) > 1)]
    _warn_of_sites(tables["sites"], unreached, "has no lane", "Check transport, lanes and max_distance.", findings)
    _warn_of_rows(lanes.transport.layers, lanes.transport.used, findings)
    _warn_of_rows(lanes.prices.layers, lanes.prices.used, findings)
    lanes.prices.layers.keys.report(
        findings.warnings,
        "allowed",
        "in vain",
        lanes.prices.allowed_in_vain(network.periods[0].lanes),
        lambda row: (
            "allowed is yes, but transport makes no such lane: it has no row, no distance or too short a "
            "max_distance. To keep the lane, give it a unit_cost."
        ),
    )
    warn_of_negative_rates(transport, findings)


def _check_places(
    tables: Tables, network: Network, lanes: LaneRows, linked: Mask, rows: tuple[Ints, Ints], findings: Findings
) -> Mask:
    """Report the ends whose lanes need a distance that nothing gives, and return them."""
    has_point, sites = ~np.isnan(lanes.whereabouts.points[:, 0]), len(network.sites)
    if has_point.all():
        return ~has_point
    measured, sides = measured_places(tables), (tables["sites"], tables["demand"])
    placed = np.concatenate(
        [placed_by_row(table, lanes.geography)[own] for table, own in zip(sides, rows, strict=True)]
    )
    placed |= has_point | (lanes.whereabouts.locations.positions(dict.fromkeys(measured, 0)) >= 0)
    nowhere = lanes.needs_distance & ~placed & ~(lanes.is_priced if placed.any() else linked)
    nowhere[:sites] &= ~tables["sites"].texts("status").equals("closed")[rows[0]]
    if nowhere.any() and not (measured or placed.any() or lanes.is_priced.any()):
        findings.errors.add(
            f"{tables['transport'].label}: there are rates, but no distances to apply them to. Give coordinates on "
            f'the rows or in the table "locations", or fill in "distances". {LOCATE}'
        )
        return nowhere
    # One candidate may be nowhere, but not all of them, and not a retailer.
    needed = ~linked & np.where(np.arange(len(linked)) < sites, not linked[:sites].any(), has_point.any())
    for table, own, part in zip(sides, rows, (slice(sites), slice(sites, None)), strict=True):
        lost, matters = np.zeros((2, table.size), dtype=bool)
        lost[own], matters[own] = nowhere[part], needed[part]
        by_name = table.is_blank("location") & ~table.is_faulty("location")
        report_unplaced(table, table.schema.key[0], lost & by_name, measured, findings, needed=matters)
        report_unplaced(table, "location", lost, measured, findings, needed=True)
    return nowhere


def _warn_of_sites(table: Table, rows: Ints, fault: str, remedy: str, findings: Findings) -> None:
    names = table.texts("site")
    table.report(
        findings.warnings, "site", fault, rows, lambda row: f'"{names[row]}" {fault}, so it is of no use. {remedy}'
    )


def _warn_of_rows(layers: Layers, used: Mask, findings: Findings) -> None:
    layers.table.report(
        findings.warnings,
        "unit_cost" if layers.table.name == "lanes" else "origin",
        "no lane",
        ~used[layers.key] & (layers.scenario == EVERY),
        lambda row: (
            "this is no lane, so it is ignored: the origin must give a product that the destination takes. "
            "Check the direction, the product and the processes."
        ),
    )
