"""The methods of `solve`. Each is one function from a job to solutions and bounds in that job's search."""

from __future__ import annotations

from importlib import import_module

from clsc.errors import InputError
from clsc.solver.job import Job
from clsc.solver.options import HEURISTICS

# Each name's module has a function `run(job)`. It is imported on use, as some take long to load.
_MODULES = {"auto": "auto", "benders": "benders", "direct": "direct", "hbd": "hbd"} | dict.fromkeys(
    HEURISTICS, "heuristic"
)


def run_method(job: Job) -> None:
    module = _MODULES[job.method]
    if job.columns is None:
        if job.method not in ("auto", "direct"):
            raise InputError(f"An extension is not linear, which {job.method} cannot honour. Use the method auto.")
        module = "nonlinear"
    import_module(f"{__name__}.{module}").run(job)
