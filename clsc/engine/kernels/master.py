"""Kernels for the master at given prices: each holding's cheapest plan, the choices and the covers."""

from __future__ import annotations

from clsc.engine.compiling import inner
from clsc.engine.form.covers import NEED
from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.kernels.knapsack import cheapest_cover
from clsc.engine.kernels.layout import NONE, NOWHERE, SEPARATE, Form, Plans, Scope, Sites, Work
from clsc.engine.kernels.values import priced_cost
from clsc.network import Floats

SHUT, OPEN = 0, 1


@inner
def price_columns(form: Form, scope: Scope, work: Work) -> float:
    """Each column's cost with what the rows, the free arcs and the lines add. Returns the size of those terms."""
    rows, graph, lines, reduced, size = form.rows, form.graph, form.lines, work.sites.reduced, 0.0
    for column in range(len(reduced)):
        reduced[column] = scope.cost[column]
    for row in scope.rows:
        price = work.point.rows[row] * scope.weight[rows.future[row]]
        for entry in range(rows.first_entry[row], rows.first_entry[row + 1] if price != 0 else NONE):
            reduced[rows.column[entry]] += price * rows.value[entry]
            size += abs(price * rows.value[entry]) * max(
                scope.upper[rows.column[entry]], -scope.lower[rows.column[entry]]
            )
    for free in scope.free:
        work.free_cost[free] = priced_cost(graph, work.point.rows, len(graph.option) + free)
        gain = scope.weight[graph.free_future[free]] * min(work.free_cost[free], 0.0) * graph.free_limit[free]
        reduced[graph.free_column[free]] += gain
        size -= gain
    for lot in range(len(scope.mode)):
        for place in range(lines.first_gate[lot] - 1, lines.first_gate[lot + 1]):
            line = lot if place < lines.first_gate[lot] else place
            if scope.has_toll[line]:
                credit = lines.sign[line] * work.earned[line]
                if scope.mode[lot] == SEPARATE:
                    credit = -min(work.earned[line], scope.ceiling)
                reduced[lines.column[line]] -= scope.weight[lines.future[line]] * credit
                size += scope.weight[lines.future[line]] * abs(credit)
    return size


@inner
def plan_holding(plans: Plans, scope: Scope, sites: Sites, holding: int) -> None:
    """The cheapest plan through each state, and the best of those that are shut, and open, in the key period."""
    first, end = plans.first_state[holding], plans.first_state[holding + 1]
    for state in range(first, end):
        sites.ahead[state], sites.move_in[state], sites.move_out[state] = NO_WAY, NOWHERE, NOWHERE
        sites.behind[state] = 0.0 if plans.period[state] == plans.period[end - 1] else NO_WAY
    sites.ahead[first] = 0.0
    for move in range(plans.first_move[holding], plans.first_move[holding + 1]):
        cost, target = 0.0 if scope.allowed[plans.target[move]] else NO_WAY, plans.target[move]
        for entry in range(plans.first_entry[move], plans.first_entry[move + 1]):
            cost += sites.reduced[plans.column[entry]] * plans.amount[entry]
        sites.move_cost[move] = cost
        if sites.ahead[plans.source[move]] + cost < min(sites.ahead[target], DEAD):
            sites.ahead[target], sites.move_in[target] = sites.ahead[plans.source[move]] + cost, move
    for move in range(plans.first_move[holding + 1] - 1, plans.first_move[holding] - 1, -1):
        source, cost = plans.source[move], sites.move_cost[move] + sites.behind[plans.target[move]]
        if cost < min(sites.behind[source], DEAD):
            sites.behind[source], sites.move_out[source] = cost, move
    sites.best_cost[holding, SHUT] = sites.best_cost[holding, OPEN] = NO_WAY
    for state in range(first, end):
        side, cost = int(plans.sized[state] >= 0), sites.ahead[state] + sites.behind[state]
        if plans.period[state] == plans.key_period[holding] and cost < min(sites.best_cost[holding, side], DEAD):
            sites.best_cost[holding, side], sites.best_state[holding, side] = cost, state


@inner
def level_choices(plans: Plans, scope: Scope, work: Work, average: Floats) -> float:
    """Shift the tolls until a choice's options are all equally good, so that it cannot flip to and fro.

    Returns the choices' part of the bound, and leaves as each option's open cost how much worse than the best it is.
    """
    sites, bound = work.sites, 0.0
    for choice in range(len(scope.units)):
        options, units = scope.options[scope.first_option[choice] : scope.first_option[choice + 1]], scope.units[choice]
        least, mean, weights = NO_WAY, 0.0, 0.0
        for option in options:
            plan_holding(plans, scope, sites, plans.option_holding[option])
            cost = sites.best_cost[plans.option_holding[option]]
            cost[OPEN] = min(cost[OPEN] - cost[SHUT] - work.point.shift[option] * units, scope.ceiling)
            weight = max(average[plans.option_column[option]], 1e-9)
            least, mean, weights = min(least, cost[OPEN]), mean + weight * cost[OPEN], weights + weight
            bound += cost[SHUT]
        level, left = least if units == 0 else mean / weights, 1.0
        bound += level
        for option in options:
            holding = plans.option_holding[option]
            excess = sites.best_cost[holding, OPEN] - level
            if units > 0:
                work.point.shift[option], excess = work.point.shift[option] + excess / units, 0.0
            else:
                sites.chosen[option] = left if excess <= 0 else 0.0
                left -= sites.chosen[option]
            sites.best_cost[holding, OPEN], sites.share[holding] = excess, sites.chosen[option]
    return bound


@inner
def open_sites(plans: Plans, scope: Scope, work: Work) -> float:
    """Take what pays, then the cheapest way to enough capacity. Leaves the columns' values in `design`.

    Only the holdings that are stale are planned anew.
    """
    sites, bound = work.sites, 0.0
    for column in range(len(sites.design)):
        sites.design[column] = 0.0
    for column in plans.plain:
        sites.design[column] = scope.upper[column] if sites.reduced[column] <= 0 else scope.lower[column]
        bound += sites.design[column] * sites.reduced[column]
    for holding in range(len(sites.share)):
        if not scope.is_option[holding]:
            if sites.is_stale[holding]:
                plan_holding(plans, scope, sites, holding)
            shut, opened = sites.best_cost[holding, SHUT], sites.best_cost[holding, OPEN]
            sites.share[holding], bound = opened <= shut, bound + min(opened, shut)
    for cover in range(len(plans.first_member) - 1):
        cost, count = cover_cost(plans, work, cover, NOWHERE, 0.0)
        bound += cost
        for place in range(count):
            sites.share[work.scratch.label[0, place]] = work.scratch.chosen[0, place]
    for holding in range(len(sites.share)):
        for side in range(2):
            share = sites.share[holding] if side == OPEN else 1 - sites.share[holding]
            if share > 0 and sites.best_cost[holding, side] < DEAD:
                _mark_plan(plans, sites, sites.best_state[holding, side], share)
    return bound


@inner
def _mark_plan(plans: Plans, sites: Sites, state: int, share: float) -> None:
    for backwards in range(2):
        move = sites.move_in[state] if backwards else sites.move_out[state]
        while move >= 0:
            for entry in range(plans.first_entry[move], plans.first_entry[move + 1]):
                sites.design[plans.column[entry]] += share * plans.amount[entry]
            move = sites.move_in[plans.source[move]] if backwards else sites.move_out[plans.target[move]]


@inner
def cover_cost(plans: Plans, work: Work, cover: int, forced: int, value: float) -> tuple[float, int]:
    """What a cover adds to the holdings that open anyway, with one of them forced to a value at no cost."""
    scratch, need, count = work.scratch, NEED, NONE
    for entry in range(plans.first_member[cover], plans.first_member[cover + 1]):
        holding, share = plans.member[entry], plans.share[entry]
        cost = work.sites.best_cost[holding, OPEN] - work.sites.best_cost[holding, SHUT]
        if holding == forced:
            need -= share * value
        elif cost <= 0:
            need -= share
        elif cost < DEAD:
            scratch.cost[0, count], scratch.size[0, count], scratch.label[0, count] = cost, share, holding
            count += 1
    return min(cheapest_cover(scratch, NONE, count, need), NO_WAY), count
