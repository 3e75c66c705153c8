"""How large an input may be. Past these sizes it is refused before it can exhaust the memory."""

from __future__ import annotations

from clsc.errors import InputError

MEGABYTE = 1_000_000
FILE_BYTES = 100 * MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE
ROWS = 1_000_000  # filled rows of one table
CELLS = 10_000_000  # filled rows times filled columns of one table
LANES = 40_000_000  # on one leg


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
            f"{plants:,} plants make {lanes:,} possible lanes on one leg, and the limit is {LANES:,}. "
            "Merge nearby retailers or similar products, or drop candidates."
        )
