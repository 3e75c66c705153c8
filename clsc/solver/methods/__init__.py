"""The methods of `solve`. Each is one function from a job to solutions and bounds in that job's search."""

from __future__ import annotations

from importlib import import_module

from clsc.errors import InputError
from clsc.heuristics.parameters import HEURISTICS, require_one_loop
from clsc.models.startup import import_pyomo_lightly
from clsc.solver.job import Job

# Each name's module has a function `run(job)`. It is imported on use, as some take long to load.
_MODULES = {"auto": "auto", "benders": "benders", "direct": "direct", "hbd": "hbd"} | dict.fromkeys(
    HEURISTICS, "heuristic"
)


def run_method(job: Job) -> None:
    module = _MODULES[job.method]
    if module in ("hbd", "heuristic"):
        require_one_loop(job.network, f"The method {job.method}")
        import_pyomo_lightly()
    if not job.linear:
        if job.method not in ("auto", "direct"):
            raise InputError(f"An extension is not linear, which {job.method} cannot honour. Use the method auto.")
        module = "mindtpy"
    import_module(f"{__name__}.{module}").run(job)
