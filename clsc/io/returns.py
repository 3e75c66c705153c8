"""Returns are given in units, or as a share of demand."""

from __future__ import annotations

import numpy as np

from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.tables.table import Table
from clsc.network import Floats


def returns_of(demand: Table) -> Floats:
    counted = demand.given("returns")
    return np.where(np.isnan(counted), demand.numbers("return_fraction") * demand.numbers("demand"), counted)


def check_returns(table: Table, findings: Findings) -> None:
    needed, counted, fraction = table.numbers("demand"), table.given("returns"), table.given("return_fraction")
    table.report(
        findings.errors,
        "return_fraction",
        "both",
        (np.abs(counted - fraction * needed) > 1e-9 * counted) & ~table.is_faulty("demand"),
        lambda row: (
            f"return_fraction is {fraction[row]:g}, but returns is {text_of(float(counted[row]))} "
            f"of a demand of {text_of(float(needed[row]))}. Give one of the two."
        ),
    )
