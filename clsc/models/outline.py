"""What a model says about its sites alone."""

from __future__ import annotations

from typing import Any

from clsc.models.columns import Columns
from clsc.network import Floats


def site_rows(model: Any) -> tuple[Floats, Floats, Floats]:
    """The linear constraints on sites alone: a dense matrix with centers first, then plants, and its two sides."""
    matrix, lower, upper = Columns(model).rows_on_sites()
    return matrix.toarray(), lower, upper
