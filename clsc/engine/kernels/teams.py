"""Prices that must move together: those of one lot's items, and those of rows that compete for the same units.

Where the open sites have a few percent to spare, all these prices are too high by a long way. Each one's slope shows
next to nothing of that amid its swings, but their sum does.
"""

from __future__ import annotations

import numpy as np

from clsc.engine.compiling import inlined, inner
from clsc.engine.kernels.layout import Teams

_NEW_WEIGHT = 0.15
_PACE, _STEADY_PACE = 0.125, 1.0
_SPECK, _LEAST_SLOPE = 1e-4, 0.01
_PLAIN_SLOPE = 0.05  # where a team's swings by more, the members' own steps do the work


@inlined
def join(teams: Teams, team: int, slope: float, size: float, members: int) -> None:
    teams.slope[team] += slope
    teams.size[team] += size
    teams.members[team] += members


@inner
def turn_teams(teams: Teams, steps: float) -> None:
    """From the slopes of those who joined in this step to each team's next move."""
    for team in range(len(teams.move)):
        slope = teams.slope[team] / teams.size[team] if teams.members[team] > 1 and teams.size[team] > 0 else 0.0
        teams.heading[team] += _NEW_WEIGHT * (slope - teams.heading[team])
        teams.swing[team] += max(_NEW_WEIGHT, 1 / (1 + steps)) * (slope * slope - teams.swing[team])
        heading, swing = teams.heading[team], max(teams.swing[team], _SPECK**2)
        steadiness = min(heading * heading / swing, 1.0)
        pace = _PACE / max(np.sqrt(swing), _LEAST_SLOPE) / (1 + swing * (1 - steadiness) / _PLAIN_SLOPE**2)
        teams.move[team] = heading * (pace + _STEADY_PACE * steadiness**4 / np.sqrt(swing))
        teams.slope[team] = teams.size[team] = teams.members[team] = 0.0
