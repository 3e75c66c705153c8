"""One run of one method on one network."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from clsc.decomposition.highs import SolverError
from clsc.decomposition.search import Search
from clsc.decomposition.whole import solve_whole
from clsc.engine import NotApplicable, Problem, cost_design
from clsc.models.startup import import_pyomo_lightly
from clsc.models.user_code import load_extensions
from clsc.network import Network
from clsc.network.additions import Additions
from clsc.network.kept import kept
from clsc.network.limits import limits
from clsc.network.solution import Design, Solution
from clsc.solver.last_resort import LastResort
from clsc.solver.options import Options
from clsc.solver.site_cuts import SiteCuts

if TYPE_CHECKING:
    from clsc.models.columns import Columns


class Job:
    """A method reports `Solution`s and bounds to `search`. Models are built, and Pyomo loaded, when first asked for."""

    def __init__(self, network: Network, options: Options, search: Search) -> None:
        self.network, self.options, self.search = network, options, search
        self.method = options.method  # what really runs
        self.extensions = load_extensions(options.extensions)
        self.notes: list[str] = []
        self.reasons: list[str] = []
        self.only: Sequence[Design] = ()  # for each future, if the job is to cost one design
        self.today: Solution | None = None
        self.warm_start: Solution | None = None
        self.last_resort: LastResort | None = None

    @kept
    def outlines(self) -> tuple[Any, ...] | None:
        """One for each future. None if an extension needs the whole model."""
        import_pyomo_lightly()
        from clsc.models.instance import build_outline

        outlines = []
        for future in self.network.futures:
            outlines.append(build_outline(future.network, self.extensions))
            if outlines[-1] is None:
                return None
        return tuple(outlines)

    @kept
    def whole_model(self) -> Any:
        from clsc.models import build

        return build(self.network, self.extensions)

    @kept
    def whole(self) -> Columns:
        model = self.whole_model
        from clsc.models.columns import Columns

        return Columns(model)

    @property
    def models(self) -> Sequence[Any]:
        """For each future, the smallest model that holds the extensions."""
        if self.outlines is not None:
            return self.outlines
        from clsc.models.parts import scenario_models

        return scenario_models(self.whole_model)

    @kept
    def additions(self) -> tuple[Additions, ...] | None:
        """For each future, and empty without extensions. None if one is not linear or needs the whole model."""
        if not self.extensions:
            return ()
        if self.outlines is None:
            return None
        from clsc.decomposition.linear import NonlinearModelError
        from clsc.models.additions import additions_of

        try:
            return tuple(map(additions_of, self.outlines))
        except NonlinearModelError:
            return None

    @kept
    def linear(self) -> bool:
        if self.additions is not None or self.outlines is not None:
            return self.additions is not None
        from clsc.decomposition.linear import NonlinearModelError

        try:
            return self.whole is not None
        except NonlinearModelError:
            return False

    @kept
    def site_cuts(self) -> SiteCuts | None:
        """The user's cut generators, as the engine can ask them. None without any."""
        generators = self.options.cut_generators
        return SiteCuts(self.network, self.models, generators, self.search) if generators else None

    @kept
    def problem(self) -> Problem | NotApplicable:
        """The engine's form of the model, or why there is none."""
        if self.additions is None:
            return NotApplicable("an extension is not linear or uses a part that only the whole model has")
        if self.extensions and any(limits(future.network).assumed.min() < math.inf for future in self.network.futures):
            return NotApplicable("an extension may favour a circulation that nothing limits")
        try:
            return Problem(self.network, self.additions, only=self.only)
        except NotApplicable as reason:
            return reason

    def shown_search(self) -> Search:
        """The search as the user sees it."""
        return self.last_resort.added_to(self.search) if self.last_resort else self.search

    def start_over(self, network: Network) -> None:
        """Forget all that was built."""
        self.network = network
        for name in [name for name, member in vars(Job).items() if isinstance(member, kept)]:
            vars(self).pop(name, None)

    def note(self, message: str) -> None:
        """Tell the user now, and again in the result."""
        self.notes.append(message)
        self.search.say(message)

    def solve_design(self, designs: Sequence[Design], search: Search, *, each_at_its_best: bool = False) -> None:
        """Report the best flows for a design in each future, under all rules and extensions, and a bound for them.

        A whole model leaves scenarios outside the tail as they come. `each_at_its_best` takes the mean of all instead.
        """
        if isinstance(self.problem, Problem):
            with suppress(SolverError):
                search.raise_bound(cost_design(self.problem, designs, search))
            if search.proven or search.stopped:
                return
        if not self.linear:
            from clsc.solver.nonlinear.outer_approximation import solve_nonlinear

            network = self.network.hedged(tail=1.0) if each_at_its_best else self.network
            solve_nonlinear(network, self.extensions, search, designs, self.note if search is self.search else None)
            return
        program = self.whole.fixed_to(designs, on_average=each_at_its_best)
        if (program.lower > program.upper).any():
            search.raise_bound(math.inf)
        else:
            solve_whole(program, search, self.whole.solution)
