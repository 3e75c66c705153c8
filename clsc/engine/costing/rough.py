"""Flows for fixed sites that are quick to find, though not the best."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from clsc.decomposition.highs import Solver
from clsc.decomposition.search import Search
from clsc.engine.costing.core import Core, regrets_of
from clsc.engine.costing.doors import Shares
from clsc.engine.costing.parts import programs
from clsc.engine.costing.program import DesignProgram
from clsc.engine.costing.solutions import Flows, checked_solution
from clsc.engine.costing.sources import Sources, assign_greedily
from clsc.engine.form.problem import Problem
from clsc.network import Floats, Ints, Mask
from clsc.network.solution import Solution

_ITEMS_AT_ONCE = 20_000
_GAP, _NODES = 0.05, 30  # where whole numbers remain


def rough_solution(problem: Problem, search: Search) -> Solution | None:
    """For a problem of one design. Items go to near doors that have room, and an LP finds the rest."""
    if (bounds := problem.root) is None:
        return None
    flows: list[Flows] = []
    problem.costed_bins  # noqa: B018  (now, rather than in each thread)
    with ThreadPoolExecutor(search.threads) as pool:
        # Leaving the loop cancels the programs that have not begun.
        for found in pool.map(partial(_flows, search), programs(problem, bounds, _ITEMS_AT_ONCE)):
            if found is None:
                return None
            flows.append(found)
    return checked_solution(problem, flows)


def _flows(search: Search, program: DesignProgram) -> Flows | None:
    prices = np.zeros(len(program.rows))
    if (regrets := regrets_of(program, prices)) is not None and program.problem.lots.has_rivals:
        sources = Sources(program, prices, regrets)
        program = sources.only(sources.packed(assign_greedily))
        regrets = regrets_of(program, prices)
    if regrets is None:
        return None
    core = Core(program, regrets, homes_with_room(program, regrets))
    values = _any_values(core, search)
    return None if values is None else (program, *core.split(values))


def _any_values(core: Core, search: Search) -> Floats | None:
    if (relaxed := core.solve_offered(search)) is None:
        return None
    program = core.program()
    return Solver(program, mip_max_nodes=_NODES).guess(search, _GAP) if program.integer.any() else relaxed.values


def homes_with_room(program: DesignProgram, regrets: Floats) -> Ints:
    """(lots, seats). A bin that is asked for too much keeps those that would lose most, and the rest ask elsewhere.

    An item that finds no room stays at the last door that it asked at.
    """
    home, bin_of = program.best_doors(regrets), program.problem.costed_bins.of_door[program.doors]
    room = program.capacity_of_bin
    is_full = np.zeros(len(room), dtype=bool)
    lot, seat = np.nonzero(program.wanted)
    while len(lot):
        door = home[lot, seat]
        space = _space(program, door, seat)
        asked = np.bincount(bin_of[door], space, len(room))
        is_full |= asked > room
        room[~is_full] -= asked[~is_full]
        crowded = is_full[bin_of[door]] & (space > 0)
        lot, seat, door, space = lot[crowded], seat[crowded], door[crowded], space[crowded]
        other, regret = _best_open_doors(program, regrets, is_full[bin_of], lot, seat)
        order = np.lexsort(((regrets[door, seat] - regret) / space, bin_of[door]))
        leaving = order[_beyond(room, bin_of[door[order]], space[order]) & (regret[order] < np.inf)]
        lot, seat = lot[leaving], seat[leaving]
        home[lot, seat] = other[leaving]
    return home


def _space(program: DesignProgram, door: Ints, seat: Ints) -> Floats:
    item, place, units = program.units(Shares(door, seat, np.ones(len(door))))
    return np.bincount(item, units * program.space_of_unit[place], len(door)).astype(float)


def _best_open_doors(program: DesignProgram, regrets: Floats, shut: Mask, lot: Ints, seat: Ints) -> tuple[Ints, Floats]:
    """With their regrets, which are infinite where there is none."""
    doors = np.flatnonzero(~shut)
    first_open = np.searchsorted(doors, program.first_door)
    first, count = first_open[lot], np.diff(first_open)[lot]
    best, least = program.first_door[lot], np.full(len(lot), np.inf)
    for rank in range(int(count.max(initial=0))):
        door = doors.take(first + rank, mode="clip")
        regret = regrets.take(door * regrets.shape[1] + seat)
        better = np.flatnonzero((regret < least) & (rank < count))
        best[better], least[better] = door[better], regret[better]
    return best, least


def _beyond(room: Floats, bins: Ints, space: Floats) -> Mask:
    """Which items no longer fit, if they enter in this order. `bins` is ascending."""
    entered = np.cumsum(space)
    return entered - (entered - space)[np.searchsorted(bins, bins)] > room[bins]
