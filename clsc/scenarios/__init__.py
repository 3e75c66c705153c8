"""Solving every scenario of a network, here or on a Dask cluster, and comparing the designs."""

from clsc.scenarios.comparison import Comparison
from clsc.scenarios.study import run_scenarios

__all__ = ["Comparison", "run_scenarios"]
