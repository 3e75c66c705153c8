"""The Pyomo models, which define the problem. `__all__` is the public surface; see docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from clsc.models.formulations import abstract_model, instance_data
    from clsc.models.instance import build
    from clsc.models.loop.duals import abstract_dual

__all__ = ["abstract_dual", "abstract_model", "build", "instance_data"]

# Loaded on first use: a run that needs no model does without Pyomo.
_HOMES = {
    "abstract_dual": "loop.duals",
    "abstract_model": "formulations",
    "build": "instance",
    "instance_data": "formulations",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import_module(f"{__name__}.startup").import_pyomo_lightly()
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
