"""Many solves of one network, here or on a Dask cluster: its scenarios compared, or a rule's limit swept."""

from clsc.scenarios.comparison import Comparison
from clsc.scenarios.curve import Sweep
from clsc.scenarios.study import run_scenarios
from clsc.scenarios.sweep import run_sweep

__all__ = ["Comparison", "Sweep", "run_scenarios", "run_sweep"]
