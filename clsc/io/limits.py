"""How large an input may be. Past these sizes it is refused before it can exhaust the memory."""

from __future__ import annotations

from clsc.errors import InputError

MEGABYTE = 1_000_000
FILE_BYTES = 100 * MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE
ROWS = 1_000_000  # filled rows of one table
CELLS = 10_000_000  # filled rows times filled columns of one table
LANES = 40_000_000  # on one leg of a loop
PERIOD_LANES = 80_000_000  # in the general form, in one period
HORIZON_LANES = 500_000_000  # periods times scenarios times lanes
HORIZON = 100_000  # periods times scenarios
PERIODS = 1_000
PROCESSES = 1_000_000  # counting each site and product
PRICED_LANES = 10_000_000  # pairs of ends that the table lanes names
_SMALLER = "Merge nearby retailers or similar products, or drop candidates."


def check_bytes(label: str, size: int, *, unpacked: bool = False) -> None:
    limit, verb = (UNPACKED_BYTES, "unpacks to") if unpacked else (FILE_BYTES, "is")
    if size > limit:
        raise InputError(
            f"{label}: the file {verb} {size / MEGABYTE:,.0f} MB, and the limit is {limit // MEGABYTE} MB. "
            "Remove what the network does not need, or merge small retailers."
        )


def check_table(label: str, rows: int, columns: int) -> None:
    if rows > ROWS:
        raise InputError(f"{label}: the table has more than {ROWS:,} rows, which is the limit. Merge or remove rows.")
    if rows * columns > CELLS:
        raise InputError(
            f"{label}: the table spans at least {rows:,} rows and {columns:,} columns, and the limit is "
            f"{CELLS:,} cells. Remove the rows and columns that the network does not need."
        )


def check_lanes(products: int, retailers: int, centers: int, plants: int) -> None:
    lanes = centers * max(products * retailers, plants)
    if lanes > LANES:
        raise InputError(
            f"The network is too large: {products:,} products, {retailers:,} retailers, {centers:,} centers and "
            f"{plants:,} plants make {lanes:,} possible lanes on one leg, and the limit is {LANES:,}. " + _SMALLER
        )


def check_size(count: int, limit: int, what: str, remedy: str = _SMALLER) -> None:
    if count > limit:
        raise InputError(
            f"The network is too large: it has at least {count:,} {what}, and the limit is {limit:,}. {remedy}"
        )


def check_horizon(lanes: int, periods: int, scenarios: int = 1) -> None:
    fewer = "Merge periods, or drop scenarios."
    check_size(periods, PERIODS, "periods", "Merge periods.")
    check_size(lanes, PERIOD_LANES, "possible lanes")
    check_size(periods * scenarios, HORIZON, f"periods × scenarios ({periods:,} × {scenarios:,})", fewer)
    what = f"periods × scenarios × lanes ({periods:,} × {scenarios:,} × {lanes:,})"
    check_size(periods * scenarios * lanes, HORIZON_LANES, what, fewer)
