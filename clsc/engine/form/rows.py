"""Every constraint besides the balances, each as activity ≤ 0 or = 0."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from clsc.engine.form.decisions import ALWAYS
from clsc.engine.form.matrices import Entries, Matrix, joined, lengthened, scaled_rows, widened
from clsc.network import Floats, Ints, Mask

IN_MASTER, OTHER, PROCESS_CAPACITY, SITE_CAPACITY = range(-1, 3)  # the first kind repeats a row of the decisions


@dataclass(frozen=True, eq=False)
class Rows:
    """Limits stand in the column ALWAYS."""

    on_arcs: Matrix
    on_columns: Matrix
    on_seats: Matrix  # by front, then seat
    equal: Mask
    future: Ints
    kind: Ints
    place: Ints  # of a capacity: the column that opens its site; otherwise ALWAYS

    def __len__(self) -> int:
        return len(self.equal)

    def only(self, rows: Ints | Mask) -> Rows:
        return Rows(*(part[rows] for part in vars(self).values()))

    def scaled(self, factor: Floats) -> Rows:
        parts = {name: scaled_rows(getattr(self, name), factor) for name in ("on_arcs", "on_columns", "on_seats")}
        return replace(self, **parts)

    def with_rows(self, on_arcs: Matrix, equal: Mask, future: Ints) -> Rows:
        count = len(equal)
        return Rows(
            sparse.vstack([self.on_arcs, on_arcs], format="csr"),
            lengthened(self.on_columns, count),
            lengthened(self.on_seats, count),
            np.append(self.equal, equal),
            np.append(self.future, future),
            np.append(self.kind, np.full(count, OTHER)),
            np.append(self.place, np.full(count, ALWAYS)),
        )

    def with_site_rows(self, on_columns: Matrix) -> Rows:
        """Rows that follow from the decisions'. They may have more columns than the others had."""
        count = on_columns.shape[0]
        rows = self.with_rows(Matrix((count, self.on_arcs.shape[1])), np.zeros(count, bool), np.zeros(count, np.int64))
        stacked = sparse.vstack([widened(self.on_columns, on_columns.shape[1]), on_columns], format="csr")
        return replace(rows, on_columns=stacked, kind=np.append(self.kind, np.full(count, IN_MASTER)))


class RowList:
    """Rows in the making."""

    def __init__(self) -> None:
        self.on_arcs, self.on_columns, self.on_seats = Entries(), Entries(), Entries()
        self._labels: list[tuple[Mask | bool, int, Ints | int, Ints]] = []
        self._count = 0

    def new(self, future: int, kind: Ints | int, place: Ints, equal: Mask | bool = False) -> Ints:
        """The numbers of a new row for each place."""
        self._labels.append((equal, future, kind, place))
        self._count += len(place)
        return np.arange(self._count - len(place), self._count)

    def finished(self, arcs: int, columns: int, seats: int) -> Rows:
        parts = (self.on_arcs, arcs), (self.on_columns, columns), (self.on_seats, seats)
        on_arcs, on_columns, on_seats = (entries.matrix(self._count, width) for entries, width in parts)
        return Rows(on_arcs, on_columns, on_seats, *joined(self._labels, (bool, np.int64, np.int64, np.int64)))
