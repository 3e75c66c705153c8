"""Import Pyomo without the parts of SciPy that it loads just in case."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType

# Once SciPy is loaded, Pyomo imports these too. That takes 0.8 s of Pyomo's 0.95 s, and we use none of them.
_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")


def import_pyomo_lightly() -> None:
    """Stand-ins answer for them during Pyomo's import only; whoever asks for one later gets the real module."""
    if "pyomo.common.dependencies" in sys.modules:
        return
    missing = [name for name in _UNUSED if name not in sys.modules]
    sys.modules.update({name: ModuleType(name) for name in missing})
    try:
        import_module("scipy")
        bool(import_module("pyomo.common.dependencies").scipy_available)
    finally:
        for name in missing:
            del sys.modules[name]
