"""The Pyomo models, which define the problem. `__all__` is the public surface; see docs/python.md."""

from clsc.models.duals import abstract_dual
from clsc.models.formulations import abstract_model
from clsc.models.instance import build, instance_data

__all__ = ["abstract_dual", "abstract_model", "build", "instance_data"]
