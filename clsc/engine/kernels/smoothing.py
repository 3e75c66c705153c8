"""The master's answer for the slope: a mix of designs that changes gradually with the prices.

The cheapest design jumps whenever a site's gain crosses its cost, and with it the slope of every price nearby. A
proximal term removes the jumps. It steers the steps only: the bound always comes from the cheapest design.
"""

from __future__ import annotations

from clsc.engine.compiling import inner
from clsc.engine.kernels.layout import Plans, Scope, Sites, Smoothing, Work
from clsc.engine.kernels.master import open_sites

_ROUNDS = 10
_NEW_ROUND_WEIGHT = 0.15
_AT_REST = 0.02  # how near to its average a column must be for its holding to keep its plan


@inner
def smooth_sites(plans: Plans, scope: Scope, work: Work, smoothing: Smoothing, stiffness: float) -> None:
    """From the cheapest design to about the cheapest mix if straying from the average costs its square.

    Each round takes the design that is cheapest at that cost's slope, as in the method of Frank and Wolfe.
    """
    sites = work.sites
    _mark_restless(plans, sites, smoothing)
    for column in range(len(sites.design)):
        smoothing.reduced[column], smoothing.mix[column] = sites.reduced[column], 0.0
    for _ in range(_ROUNDS):
        for column in range(len(sites.design)):
            strayed = smoothing.latest[column] - smoothing.average[column]
            sites.reduced[column] = smoothing.reduced[column] + stiffness * smoothing.importance[column] * strayed
        open_sites(plans, scope, work)
        for column in range(len(sites.design)):
            smoothing.latest[column] += _NEW_ROUND_WEIGHT * (sites.design[column] - smoothing.latest[column])
            smoothing.mix[column] += sites.design[column]
    for column in range(len(sites.design)):
        sites.design[column] = smoothing.mix[column] / _ROUNDS


@inner
def _mark_restless(plans: Plans, sites: Sites, smoothing: Smoothing) -> None:
    for holding in range(len(sites.share)):
        apart = 0.0
        for column in plans.sized[plans.first_state[holding] : plans.first_state[holding + 1]]:
            if column >= 0:
                average = smoothing.average[column]
                apart = max(apart, abs(sites.design[column] - average) + abs(smoothing.latest[column] - average))
        sites.is_stale[holding] = apart > _AT_REST
