"""Warnings about data that is valid but probably not what was meant."""

from __future__ import annotations

import numpy as np

from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.rates import warn_of_negative_rates
from clsc.io.tables.spelling import listing
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.names import name_key
from clsc.network import Floats, Ints, Mask
from clsc.network.loop.view import LEGS, Loop


def warn_of_slips(network: Loop, tables: Tables, findings: Findings) -> None:
    _legs_without_rates(network, tables, findings)
    _unreached_sites(network, tables, findings)
    _half_of_today(network, tables, findings)
    _fixed_cost_for_each_product(network, tables["plants"], findings)
    for leg in LEGS:
        _allowed_in_vain(network, leg, tables, findings)
    centers, plants = network.centers, network.plants
    _misplaced(tables["centers"], ~centers.delivers, "handling_cost", "return_handling_cost", findings)
    _misplaced(tables["centers"], ~centers.collects, "return_handling_cost", "handling_cost", findings)
    _misplaced(tables["plants"], ~plants.makes, "make_cost", "remake_cost", findings)
    _misplaced(tables["plants"], ~plants.recovers, "remake_cost", "make_cost", findings)
    warn_of_negative_rates(table_or_empty(tables, "transport"), findings)
    if not network.demand.any() and not network.returns.any():
        findings.warnings.add(f"{tables['demand'].label}: there is no demand and there are no returns.")


def _legs_without_rates(network: Loop, tables: Tables, findings: Findings) -> None:
    transport, lanes = (table_or_empty(tables, name) for name in ("transport", "lanes"))
    for leg in LEGS:
        units = network.demand if leg in ("supply", "delivery") else network.returns
        if units.any() and leg not in transport.texts("leg").names + lanes.texts("leg").names:
            findings.warnings.add(f'The leg "{leg}" has no lanes. Give it a rate in transport, or prices in lanes.')


def _half_of_today(network: Loop, tables: Tables, findings: Findings) -> None:
    sites = {"centers": network.centers, "plants": network.plants}
    blank = [name for name in sites if all(mark is None for mark in sites[name].today)]
    if len(blank) == 1 and not sites[blank[0]].must_open.any():
        findings.warnings.add(
            f"{tables[blank[0]].label}: today is blank in every row, so today's network has no {blank[0]}. "
            "Write yes for those that are open now."
        )


def _unreached_sites(network: Loop, tables: Tables, findings: Findings) -> None:
    supply, recovery = network.supply.exists, network.recovery.exists
    # Minima, because a mask of all retailer lanes would be as large as the costs.
    delivers, collects = (np.isfinite(leg.cost.min(axis=(0, 2))) for leg in (network.delivery, network.collection))
    centers = (delivers & supply.any(axis=0)) | (collects & recovery.any(axis=0))
    plants = recovery.any(axis=1) | (supply.any(axis=1) & network.plants.makes)
    _report_unreached(tables["centers"], ~centers & network.centers.may_open, findings)
    _report_unreached(tables["plants"], ~plants & network.plants.may_open, findings)


def _report_unreached(table: Table, rows: Mask, findings: Findings) -> None:
    kind = table.schema.key[0]
    table.report(
        findings.warnings,
        kind,
        "unreached",
        rows,
        lambda row: (
            f'no lane reaches or no lane leaves the {table.texts("type")[row]} {kind} "{table.texts(kind)[row]}", '
            "so it cannot be used. Check its location, the transport rates and max_distance."
        ),
    )


def _fixed_cost_for_each_product(network: Loop, table: Table, findings: Findings) -> None:
    """One figure in several rows of a plant looks like the cost of the whole plant."""
    plants = network.plants
    alike: dict[tuple[str, str, str, float], list[int]] = {}
    for row in np.flatnonzero(plants.may_open & (plants.fixed_cost > 0)).tolist():
        key = plants.name[row], plants.type[row], plants.location[row], plants.fixed_cost[row]
        alike.setdefault(key, []).append(row)
    rows_of = {rows[1]: rows for rows in alike.values() if len(rows) > 1}

    def describe(row: int) -> str:
        products = listing((network.products[plants.product[other]] for other in rows_of[row]), "and")
        return (
            f'the plant "{plants.name[row]}" pays its fixed cost of {text_of(float(plants.fixed_cost[row]))} once for '
            f"each product that it is open for ({products}). If that is the cost of the whole plant, share it among "
            "its rows, or use the general form, in which one site serves several products."
        )

    table.report(findings.warnings, "fixed_cost", "each product", sorted(rows_of), describe)


def _allowed_in_vain(network: Loop, leg: str, tables: Tables, findings: Findings) -> None:
    """`allowed` can only forbid. It takes a price to make a lane that the rates do not."""
    table, lanes = table_or_empty(tables, "lanes"), network.lanes(leg)
    wished = table.texts("allowed").equals("yes") & np.isnan(table.given("unit_cost")) & table.texts("leg").equals(leg)
    if not wished.any():
        return
    center_end, other_end = ("origin", "destination")[:: 1 if leg in ("delivery", "recovery") else -1]
    serves = network.centers.delivers if leg in ("supply", "delivery") else network.centers.collects
    center = table.texts(center_end).positions(_index_among(network.centers.name, serves))
    named, plants = table.texts("product").positions(index_of(network.products)), network.plants
    too_long, exists, concerned = np.zeros((3, table.size), dtype=bool)
    length, limit = np.zeros((2, table.size))
    for product, longest in enumerate(_longest_lanes(network, leg, table_or_empty(tables, "transport"))):
        if leg in ("delivery", "collection"):
            cost, distance, index = lanes.cost[product], lanes.distance, index_of(network.retailers)
        else:
            own = (plants.product == product) & (plants.recovers | (leg == "supply"))
            cost, distance, index = lanes.cost.T, lanes.distance.T, _index_among(plants.name, own)
        other = table.texts(other_end).positions(index)
        rows = wished & (center >= 0) & (other >= 0) & ((named < 0) | (named == product))
        is_lane = np.isfinite(cost[center, other])
        removed = rows & ~is_lane & (distance[center, other] > longest)
        length[removed], limit[removed] = distance[center, other][removed], longest
        too_long, exists, concerned = too_long | removed, exists | (rows & is_lane), concerned | rows

    def describe(row: int) -> str:
        cause = "it has no rate or no known distance"
        if too_long[row]:
            cause = (
                f"it is {length[row]:,.6g} {network.settings.distance_unit} long and max_distance is {limit[row]:,g}"
            )
        lane = f'the lane from "{table.texts("origin")[row]}" to "{table.texts("destination")[row]}"'
        return f"allowed is yes, but {lane} does not exist, because {cause}. To keep it, give it a unit_cost."

    table.report(findings.warnings, "allowed", "in vain", too_long | (concerned & ~exists), describe)


def _index_among(names: tuple[str, ...], chosen: Mask) -> dict[str, int]:
    return {name_key(names[row]): row for row in np.flatnonzero(chosen).tolist()}


def _longest_lanes(network: Loop, leg: str, transport: Table) -> Floats:
    """Each product's max_distance."""
    longest = np.full(len(network.products), np.inf)
    product: Ints = transport.texts("product").positions(index_of(network.products))
    for row in sorted(np.flatnonzero(transport.texts("leg").equals(leg)), key=lambda row: product[row]):
        longest[slice(None) if product[row] < 0 else product[row]] = transport.numbers("max_distance")[row]
    return longest


def _misplaced(table: Table, rows: Mask, ignored: str, meant: str, findings: Findings) -> None:
    table.report(
        findings.warnings,
        ignored,
        "misplaced",
        rows & (table.numbers(ignored) != 0) & np.isnan(table.given(meant)),
        lambda row: f"{ignored} has no effect at a site of type {table.texts('type')[row]}. Did you mean {meant}?",
    )
