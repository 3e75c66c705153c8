"""What a model's variables mean, in the quantities of the ledger. With that, the rest serves both forms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy import sparse

from clsc.network import Floats, Ints, Network
from clsc.network.ledger import Sum
from clsc.network.solution import Plan

Bounds = tuple[float | None, float | None]


class LedgerMap:
    """Each variable stands for a sum of quantities. In a whole model each quantity is also a sum of variables."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.variables: list[Any] = []
        self.bounds: list[Bounds] = []  # as they were before any extension
        self.whole_numbers: list[bool] = []
        self.sites: list[Any] = []  # (T, Z) flattened
        self.standing: dict[int, Any] = {}  # by position in the flattened (T, S)
        self.design: list[Any] = []  # every variable of the design
        self.gates = np.zeros((2, 0), dtype=np.int64)  # the first variable is zero where the second is
        self._meanings: list[tuple[sparse.csr_array, Floats]] = []
        self._terms: list[tuple[Ints, Ints, Floats]] = []
        self._to_ledger: sparse.csr_array | None = None

    def add(
        self,
        variables: Iterable[Any],
        rows: Ints,
        positions: Ints,
        weights: Any = 1.0,
        constant: float = 0,
        bounds: Sequence[Bounds] | None = None,
    ) -> Ints:
        """Say what new variables stand for, each row being one of them. Returns their numbers.

        `bounds` are the original ones of continuous variables that an extension may already have changed.
        """
        new = list(variables)
        entries = np.broadcast_to(weights, len(rows)), (rows, positions)
        matrix = sparse.csr_array(entries, shape=(len(new), self.network.ledger.size), dtype=float)
        self._meanings.append((matrix, np.full(len(new), float(constant))))
        self.variables += new
        self.bounds += [variable.bounds for variable in new] if bounds is None else bounds
        self.whole_numbers += [bounds is None and variable.is_integer() for variable in new]
        return np.arange(len(self.variables) - len(new), len(self.variables))

    def add_sum(self, variable: Any, total: Sum) -> None:
        self.add([variable], np.zeros_like(total.positions), total.positions, total.weights, total.constant)

    def add_same(self, variables: Iterable[Any], positions: Ints) -> Ints:
        """Variables that are each one quantity."""
        numbers = self.add(variables, np.arange(len(positions)), positions)
        self.express(positions, numbers)
        return numbers

    def express(self, positions: Ints, numbers: Ints, multiples: Any = 1.0) -> None:
        """Add these multiples of variables to the quantities at these positions."""
        self._terms.append((positions, numbers, np.broadcast_to(multiples, len(positions))))
        self._to_ledger = None

    @property
    def to_ledger(self) -> sparse.csr_array:
        """(ledger.size, the variables up to the last that is used)."""
        if self._to_ledger is None:
            positions, numbers, multiples = (np.concatenate(part) for part in zip(*self._terms, strict=True))
            shape = self.network.ledger.size, int(numbers.max()) + 1
            self._to_ledger = sparse.csr_array((multiples, (positions, numbers)), shape=shape)
        return self._to_ledger

    def changed(self) -> tuple[list[Any], list[Any]]:
        """The variables that an extension has fixed or bounded, and those that it has made whole."""
        before = list(zip(self.variables, self.bounds, self.whole_numbers, strict=True))
        narrowed = [variable for variable, bounds, _ in before if variable.fixed or variable.bounds != bounds]
        return narrowed, [variable for variable, _, whole in before if not whole and variable.is_integer()]

    def meanings(self) -> tuple[sparse.csr_array, Floats]:
        """(variables, ledger.size), and each one's constant."""
        matrices, constants = zip(*self._meanings, strict=True)
        return sparse.csr_array(sparse.vstack(matrices)), np.concatenate(constants)

    def expression(self, total: Sum) -> Any:
        """A number if no variable counts in it, and the variable itself if it is just that."""
        weights = total.weights @ self.to_ledger[total.positions]
        used = np.flatnonzero(weights)
        if len(used) == 1 and weights[used[0]] == 1 and not total.constant:
            return self.variables[used[0]]
        pairs = zip(weights[used].tolist(), used.tolist(), strict=True)
        terms = [MonomialTermExpression((weight, self.variables[number])) for weight, number in pairs]
        return LinearExpression(terms) + total.constant if terms else total.constant

    def values(self, plan: Plan) -> Floats:
        matrix, constants = self.meanings()
        values = matrix @ plan.values(np.arange(matrix.shape[1])) + constants
        values = np.maximum(values, [0.0 if lower == 0 else -np.inf for lower, _ in self.bounds])
        return np.where(self.whole_numbers, np.ceil(values - 1e-12) + 0.0, values)

    def plan(self, values: Floats) -> Plan:
        """A solver leaves specks behind what is closed. Anything larger shows up as an imbalance in the check."""
        network, ledger, values = self.network, self.network.ledger, values.copy()
        values[self.gates[0][values[self.gates[1]] < 0.5]] = 0.0
        amounts = self.to_ledger @ values[: self.to_ledger.shape[1]]
        sizes = amounts[ledger.span("open")].reshape(len(network.periods), -1) > 0.5
        is_open = np.logical_or.reduceat(sizes, network.sites.first_size[:-1], axis=1)
        amounts[ledger.span("extra")] *= is_open.ravel()
        amounts[ledger.span("runs")] *= is_open[:, network.processes.site].ravel()
        used = ledger.start["flow"] + np.flatnonzero(amounts[ledger.span("flow")] > 0)
        lanes, ends = ledger.lanes(used), np.pad(is_open, ((0, 0), (0, len(network.markets))), constant_values=True)
        amounts[used] *= ends[lanes.period, lanes.origin] & ends[lanes.period, lanes.destination]
        positions = np.flatnonzero(amounts)
        return Plan.from_ledger(network, positions, amounts[positions])
