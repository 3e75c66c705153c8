"""Find a model's master problem and its independent subproblems."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from clsc.decomposition.linear import LinearModel
from clsc.decomposition.program import Floats, Ints, Mask
from clsc.decomposition.subproblem import Subproblem
from clsc.decomposition.switches import with_own_switches


class Split:
    """The master holds the complicating variables, every integer variable, and the rows on those alone.

    The other variables form one subproblem for each group that shares no row with the rest.
    """

    def __init__(self, model: LinearModel, complicating: Iterable[Any]) -> None:
        program = model.program
        declared = np.zeros(len(program.cost), dtype=bool)
        declared[model.columns(complicating)] = True
        in_no_row = np.bincount(program.matrix.indices, minlength=len(declared)) == 0
        in_master = declared | program.integer | in_no_row
        self.model = model
        program = self.tightened = with_own_switches(program, in_master)
        self.columns: Ints = np.flatnonzero(in_master)
        self.declared: Mask = declared[self.columns]
        self.variables = [model.variables[column] for column in self.columns]
        self._position = {id(variable): position for position, variable in enumerate(self.variables)}

        others = np.flatnonzero(~in_master)
        coupling = program.matrix[:, others]
        self.master = program.part(np.diff(coupling.indptr) == 0, self.columns)
        self.subproblems = [
            Subproblem(program, rows, others[columns], self.columns) for rows, columns in components(coupling)
        ]

    def position(self, variable: Any) -> int:
        """Where a master variable stands in a point and in a cut's slopes."""
        if id(variable) not in self._position:
            raise ValueError(f"{variable} is not a variable of the master problem")
        return self._position[id(variable)]

    def values(self, point: Floats, parts: Iterable[Floats]) -> Floats:
        """All of the model's values, from the master's and each subproblem's."""
        values = np.empty(len(self.model.variables))
        values[self.columns] = point
        for subproblem, part in zip(self.subproblems, parts, strict=True):
            values[subproblem.columns] = part
        return values


def components(matrix: sparse.csr_array) -> list[tuple[Ints, Ints]]:
    """The rows and columns of each connected block of the matrix."""
    from scipy.sparse.csgraph import connected_components

    rows, columns = matrix.shape
    if not columns:
        return []
    entries = matrix.tocoo()
    graph = sparse.coo_array((np.ones(matrix.nnz), (entries.col, columns + entries.row)), shape=(rows + columns,) * 2)
    _, labels = connected_components(graph, directed=False)
    order = np.argsort(labels, kind="stable")
    blocks = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    return [(block[block >= columns] - columns, block[block < columns]) for block in blocks if block[0] < columns]
