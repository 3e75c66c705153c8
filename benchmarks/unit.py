"""The unit of time, which makes targets carry over between machines."""

from __future__ import annotations

import statistics
import time

import numpy as np

import clsc
from benchmarks.instances import SHARED
from clsc.decomposition.highs import Solver
from clsc.decomposition.search import Search
from clsc.models import build
from clsc.models.columns import Columns


def time_unit(repeats: int = 3) -> float:
    """Seconds that HiGHS takes for the LP relaxation of the whole `cl12` model without its per-lane linking rows."""
    model = build(clsc.read(SHARED / "cases" / "cl12.xlsx"))
    for links in ("delivery_needs_center", "collection_needs_center", "goods_need_center", "returns_need_center"):
        model.component(links).deactivate()
    program = Columns(model).program.relaxed()
    seconds = []
    for _ in range(repeats):
        solver, started = Solver(program), time.perf_counter()
        solution = solver.solve_lp(Search())
        seconds.append(time.perf_counter() - started)
        assert solution is not None and np.isfinite(solution.objective)
    return statistics.median(seconds)
