"""Warnings about data that is valid but probably not what was meant."""

from __future__ import annotations

import numpy as np

from clsc.io.findings import Findings
from clsc.io.tables.table import Table, Tables, table_or_empty
from clsc.network import Mask
from clsc.network.loop.view import LEGS, Loop


def warn_of_slips(network: Loop, tables: Tables, findings: Findings) -> None:
    _legs_without_rates(network, tables, findings)
    _unreached_sites(network, tables, findings)
    _half_of_today(network, tables, findings)
    centers, plants = network.centers, network.plants
    _misplaced(tables["centers"], ~centers.delivers, "handling_cost", "return_handling_cost", findings)
    _misplaced(tables["centers"], ~centers.collects, "return_handling_cost", "handling_cost", findings)
    _misplaced(tables["plants"], ~plants.makes, "make_cost", "remake_cost", findings)
    _misplaced(tables["plants"], ~plants.recovers, "remake_cost", "make_cost", findings)
    transport = table_or_empty(tables, "transport")
    transport.report(
        findings.warnings,
        "rate",
        "negative",
        transport.given("rate") < 0,
        lambda row: "a negative rate pays for detours.",
    )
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


def _misplaced(table: Table, rows: Mask, ignored: str, meant: str, findings: Findings) -> None:
    table.report(
        findings.warnings,
        ignored,
        "misplaced",
        rows & (table.numbers(ignored) != 0) & np.isnan(table.given(meant)),
        lambda row: f"{ignored} has no effect at a site of type {table.texts('type')[row]}. Did you mean {meant}?",
    )
