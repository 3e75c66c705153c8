"""The fast path, for any network. docs/fast-path.md describes it.

`form` restates a network as the paths of its retailers' units, `costing` finds the best flows for fixed sites, and
`search` bounds all designs with the compiled `kernels`. Only the last two need Numba.
"""

from clsc.engine.costing.cost import cost_design
from clsc.engine.costing.prices import design_prices
from clsc.engine.form.problem import NotApplicable, Problem

__all__ = ["NotApplicable", "Problem", "cost_design", "design_prices"]
