"""The two solvers that MindtPy calls, made to stop with the search."""

from __future__ import annotations

import subprocess
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from pyomo.common.errors import ApplicationError, InfeasibleConstraintException
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import SolverResults, TerminationCondition
from pyomo.solvers.plugins.solvers.IPOPT import IPOPT

from clsc.decomposition.highs import Solver, Stopped, UnboundedError
from clsc.decomposition.linear import linearise
from clsc.decomposition.program import Floats
from clsc.decomposition.search import Search
from clsc.errors import InputError


def pounce_program() -> Path:
    """Found inside its package, as the environment's scripts need not be on the PATH."""
    package = find_spec("pounce")
    programs = Path(package.origin).parent.glob("bin/pounce*") if package and package.origin else ()
    for program in programs:
        return program
    raise InputError(
        "An extension is not linear, and that needs the optional extra `nonlinear`. "
        'Install it with `pip install "clsc[nonlinear]"`, or just `pip install pounce-solver`.'
    )


def ending(condition: Any) -> Any:
    results = SolverResults()
    results.solver.termination_condition = condition
    return results


class Pounce(IPOPT):
    """POUNCE takes Ipopt's files and options."""

    def __init__(self, search: Search) -> None:
        super().__init__(executable=str(pounce_program()))
        self._search = search
        self.options.update(
            {"print_level": 0, "max_iter": 500, "honor_original_bounds": "yes", "solver_selection": "nlp"}
        )

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def solve(self, model: Any, **_: Any) -> Any:
        """A failure is reported as the one ending after which MindtPy carries on."""
        with suppress(ApplicationError, InfeasibleConstraintException, ArithmeticError, ValueError):
            results = super().solve(model, load_solutions=False)
            if results.solver.termination_condition == TerminationCondition.optimal:
                return results
            if results.solver.termination_condition == TerminationCondition.infeasible:
                return ending(TerminationCondition.infeasible)
        return ending(TerminationCondition.maxIterations)

    def _execute_command(self, command: Any) -> tuple[int, str]:
        self._last_solve_time = 0.0
        # In a session of its own, so that Ctrl-C reaches only us.
        quiet: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        with subprocess.Popen(command.cmd, env=command.env, start_new_session=True, **quiet) as process:
            while not self._search.stopped:
                with suppress(subprocess.TimeoutExpired):
                    if process.wait(0.05) == 0:
                        return 0, ""
                    break
            process.kill()
        TempfileManager.pop()
        if self._search.stopped:
            raise Stopped
        raise ApplicationError("POUNCE failed")


class Highs:
    """In place of Pyomo's interface, which cannot be interrupted and gives MindtPy a cost where it needs a bound."""

    def __init__(
        self, search: Search, gap: float, on_bound: Callable[[float], None], on_solution: Callable[[], None]
    ) -> None:
        """`on_solution` is called with each better solution loaded into the model."""
        self._search, self._gap, self._on_bound, self._on_solution = search, gap, on_bound, on_solution
        self.config = SimpleNamespace()  # MindtPy leaves its time limit here

    def solve(self, model: Any, **_: Any) -> Any:
        linear = linearise(model)

        def report(values: Floats) -> None:
            linear.load(values)
            self._on_solution()

        solver = Solver(linear.program, threads=self._search.threads)
        try:
            found = solver.solve_milp(self._search, self._gap, on_solution=report, on_bound=self._on_bound)
        except UnboundedError as error:  # MindtPy would swallow it
            raise InputError("The extended model may be unbounded. Give every variable that you add bounds.") from error
        self._on_bound(found.bound)
        if found.values is not None:
            linear.load(found.values)
            return ending(TerminationCondition.optimal)
        if self._search.stopped:
            raise Stopped
        return ending(TerminationCondition.infeasible)
