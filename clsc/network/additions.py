"""What the extensions add to one scenario, as arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from clsc.network.arrays import Floats, Mask
from clsc.network.ledger import Sum

if TYPE_CHECKING:
    from scipy import sparse


@dataclass(frozen=True, eq=False)
class Additions:
    """V variables of their own, and rows: row_lower ≤ on_variables·x + on_ledger·quantities ≤ row_upper.

    A variable of the model that an extension fixes or narrows is a row too.
    """

    names: list[str]
    lower: Floats  # (V,), as are the next three
    upper: Floats
    integer: Mask
    cost: Floats
    on_variables: sparse.csr_array  # (rows, V)
    on_ledger: sparse.csr_array  # (rows, ledger.size)
    row_lower: Floats
    row_upper: Floats
    ledger_cost: Sum  # what they add to the objective on the ledger's quantities, with the constant
