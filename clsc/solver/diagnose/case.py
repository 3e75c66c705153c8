"""An infeasible problem, and the variants of it that diagnosis puts to the solver."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

from clsc.decomposition.highs import Stopped
from clsc.decomposition.program import Program
from clsc.decomposition.search import Search
from clsc.models.columns import Columns
from clsc.models.extensions import drop_nonlinear_parts
from clsc.models.instance import build
from clsc.network import Network
from clsc.network.solution import Design
from clsc.solver.designs import in_each_future
from clsc.solver.diagnose.elastic import has_solution

_MOST_LANES = 1_000_000  # Pyomo takes about half a minute and two gigabytes for as many


@dataclass(frozen=True, eq=False)
class Case:
    network: Network
    designs: Sequence[Design] | None  # for each future
    extensions: Sequence[Any]
    search: Search

    @property
    def lanes(self) -> int:
        return sum(int(block.exists.sum()) for block in self.network.periods[0].lanes) * self._repeats

    @property
    def _repeats(self) -> int:
        return len(self.network.periods) * len(self.network.futures)

    def only(self, futures: Sequence[int]) -> Case:
        """With these scenarios. A single one is a plain network, and loses its name."""
        kept = [self.network.futures[at] for at in futures]
        weighted = [(future.name, 1 / len(kept), future.network) for future in kept]
        network = replace(self.network, scenarios=SimpleNamespace(weighted=lambda: weighted))
        designs = None if self.designs is None else [self.designs[at] for at in futures]
        return replace(self, network=network if len(kept) > 1 else kept[0].network.hedged(False), designs=designs)

    def changed(self, change: Callable[[Network], Network]) -> Case:
        return replace(self, network=in_each_future(self.network, change))

    def build(self, extensions: Sequence[Any] | None = None) -> Any:
        """Raises `Stopped` rather than begin what it cannot finish."""
        if self.search.remaining <= 0 or self.lanes > _MOST_LANES:
            raise Stopped
        return build(self.network.hedged(tail=1.0), self.extensions if extensions is None else extensions)

    def linear(self, model: Any) -> tuple[Program, list[Any]]:
        """The linear part of a model, without its cost and with the design fixed, and the constraint of each row."""
        drop_nonlinear_parts(model)
        columns = Columns(model)
        return columns.program if self.designs is None else columns.fixed_to(self.designs), columns.linear.constraints

    def is_feasible(self) -> bool:
        return has_solution(self.linear(self.build())[0], self.search)
