"""Nothing comes from nowhere and nothing vanishes, so every product needs a source and a use."""

from __future__ import annotations

import numpy as np

from clsc.io.findings import Findings
from clsc.io.general_form.recipes import BUILT_IN
from clsc.io.tables.table import Table, Tables, index_of
from clsc.network import DEMAND, RETURNS, Mask, Network


def check_balance(tables: Tables, network: Network, ever: Mask, findings: Findings) -> None:
    """Passing and storing neither give nor take anything for good."""
    if findings.errors:  # a faulty row may be the very one that is missed
        return
    if ever.size and not ever.any():
        findings.warnings.add(f"{tables['demand'].label}: there is no demand and there are no returns.")
    elif ever.any() and not network.settings.hedge and not any(period.quantity.any() for period in network.periods):
        findings.warnings.add(
            f"{tables['demand'].label}: every figure belongs to a scenario, so without hedging there is nothing to "
            "plan. Set hedge to yes in settings, or pass --hedge."
        )
    processes, count = network.processes, len(network.goods)
    moves = np.array([name in ("pass", "store") for name in processes.name], dtype=bool)
    given, taken = (
        np.bincount(amounts.good[~moves[amounts.process]], minlength=count) > 0
        for amounts in (processes.outputs, processes.inputs)
    )
    _check_retail(tables, network, ever, DEMAND, given, findings)
    _check_retail(tables, network, ever, RETURNS, taken[network.returned_as], findings)
    # What retailers could deal in counts even without figures, since a scenario may have set them all to 0.
    given[network.returned_as] = taken[: len(network.returned_as)] = True
    _check_recipes(tables, network, given, taken, findings)


def idle_goods(demand: Table, network: Network, ever: Mask) -> Mask:
    """(goods, R): where the table says 0 throughout, as a scenario may have made it. There is then no lane."""
    idle, retailer = np.zeros((len(network.goods), len(network.retailers)), dtype=bool), demand.texts("retailer").codes
    product = np.maximum(demand.texts("product").positions(index_of(network.products)), 0)
    for side, columns in enumerate((("demand",), ("returns", "return_fraction"))):
        stated = np.logical_or.reduce([~demand.is_blank(column) for column in columns])
        rows = np.flatnonzero(stated & ~ever[side, product, retailer])
        idle[network.retail_goods[side, product[rows]], retailer[rows]] = True
    return idle


def _check_retail(tables: Tables, network: Network, ever: Mask, side: int, served: Mask, findings: Findings) -> None:
    demand = tables["demand"]
    product = np.maximum(demand.texts("product").positions(index_of(network.products)), 0)
    columns = ("demand",) if side == DEMAND else ("returns", "return_fraction")
    for number in np.flatnonzero(ever[side].any(axis=1) & ~served[: len(network.products)]).tolist():
        name = network.goods[network.retail_goods[side, number]]
        column = next(column for column in columns if (demand.given(column)[product == number] > 0).any())
        where = demand.cell(column, int(np.argmax((product == number) & (demand.given(column) > 0))))
        must = any(
            ((period.quantity[side, number] > 0) & np.isinf(period.shortfall_cost[side, number])).any()
            for period in network.periods
        )
        fault = (
            f'retailers ask for "{name}", but nothing gives it'
            if side == DEMAND
            else f'retailers send back "{name}", but nothing takes it'
        )
        remedy = (
            "make it, or have it as a recipe's output"
            if side == DEMAND
            else "dispose of it, or have it as a recipe's input"
        )
        (findings.errors if must else findings.warnings).add(f"{where}: {fault}. In processes, let some site {remedy}.")


def _check_recipes(tables: Tables, network: Network, given: Mask, taken: Mask, findings: Findings) -> None:
    table = tables["recipes"]
    names, products = table.texts("process"), table.texts("product")
    good, is_run = (
        products.positions(index_of(network.goods)),
        names.positions(index_of(set(network.processes.name) - set(BUILT_IN))) >= 0,
    )
    table.report(
        findings.errors,
        "input",
        "no source",
        is_run & (table.given("input") > 0) & ~given[good],
        lambda row: (
            f'"{names[row]}" takes "{products[row]}", but nothing gives it. In processes, let some site make it; '
            "or correct the name."
        ),
    )
    table.report(
        findings.errors,
        "output",
        "no use",
        is_run & (table.given("output") > 0) & ~taken[good] & (table.numbers("delay") < len(network.periods)),
        lambda row: (
            f'"{names[row]}" gives "{products[row]}", which has nowhere to go, and nothing vanishes. In processes, '
            "let some site dispose of it; or correct the name."
        ),
    )
    firsts = names.first_rows()
    table.report(
        findings.warnings,
        "process",
        "idle",
        firsts[~is_run[firsts]],
        lambda row: f'no site runs "{names[row]}". Give it a row in processes.',
    )
