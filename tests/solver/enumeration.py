"""The optimum of a tiny network by trying every design. Each gets a program of its own, with no derived limit in it."""

import itertools
import math

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from clsc.network.rules import gauges


def optimum(network):
    """Infinite when there is no solution."""
    futures, best = network.futures, math.inf
    operations = [Operations(future.network) for future in futures]
    for sizes in designs(network):
        best = min(best, joint_cost(network, [own.given(size) for own, size in zip(operations, sizes, strict=True)]))
    return best


def designs(network):
    """Each is (futures, T, S)."""
    by_site = []
    for site in range(len(network.sites)):
        own = [timelines(future.network, site) for future in network.futures]
        alone = [future.own_sites[site] for future in network.futures]
        by_site.append(
            [
                choice
                for choice in itertools.product(*own)
                if len({line for line, is_alone in zip(choice, alone, strict=True) if not is_alone}) <= 1
            ]
        )
    return (np.array(choice).transpose(1, 2, 0) for choice in itertools.product(*by_site))


def timelines(network, site):
    today, found = network.sites.today[site], []
    states = [-1, *np.flatnonzero(network.sites.size_site == site)]
    for line in itertools.product(states, repeat=len(network.periods)):
        if all(
            (period.sites.may_open[now] if now >= 0 else not period.sites.must_open[site])
            and (period.may_change or now == before)
            and not (before < 0 <= now if today >= 0 else now < 0 <= before)
            for period, before, now in zip(network.periods, (today, *line), line, strict=False)
        ):
            found.append(line)
    return found


class Operations:
    """One scenario's variables are the ledger's quantities, then whatever else is needed, by name."""

    def __init__(self, network):
        self.network, self.ledger, self.named = network, network.ledger, {}
        self.rows, self.cost, self.upper, self.constant = [], {}, {}, 0.0
        self.needs = {}  # the periods and sites that must be open for a variable
        self.balances = {}
        for t, period in enumerate(network.periods):
            self._add_processes(t, period)
            self._add_lanes(t, period)
            self._add_retailers(t, period)
        self.rows += [(terms, 0, 0) for key, terms in self.balances.items() if key[0] != "fed"]
        self.rows += [(terms, 0, np.inf) for key, terms in self.balances.items() if key[0] == "fed"]
        self.gauges = [gauge for rule in network.rules for gauge in gauges(network, rule)]

    def variable(self, *name):
        return self.named.setdefault(name, self.ledger.size + len(self.named))

    def enter(self, kind, t, end, good, column, units):
        """`in` and `out` balance at each end. Processes that do not pass give enough for what is `fed` inside."""
        if (kind, t, end, good) not in self.balances and end < len(self.network.sites):
            fed = self.variable("fed", t, end, good)
            self.upper[fed] = np.inf
            for each in ("in", "out", "fed"):
                self.balances[each, t, end, good] = [(fed, -1)]
        self.balances.setdefault((kind, t, end, good), []).append((column, units))

    def _add_processes(self, t, period):
        network, processes = self.network, self.network.processes
        for a in range(len(processes)):
            column, figures = int(self.ledger.at("runs", t, a)), period.processes
            self.cost[column] = network.discount[t] * (
                figures.unit_cost[a] + network.settings.co2_price * figures.co2[a]
            )
            self.upper[column], self.needs[column] = figures.capacity[a], [(t, processes.site[a])]
        for kind, amounts in (("in", processes.inputs), ("out", processes.outputs)):
            for a, good, units, delay in zip(amounts.process, amounts.good, amounts.units, amounts.delay, strict=True):
                also = ["fed"] * (kind == "out" and processes.name[a] != "pass")
                for each in [kind, *also] * int(t + delay < len(network.periods)):
                    self.enter(each, t + delay, processes.site[a], good, int(self.ledger.at("runs", t, a)), units)

    def _add_lanes(self, t, period):
        network, sites, sources = self.network, len(self.network.sites), {}
        for block, first in zip(period.lanes, self.ledger.block_start, strict=False):
            for (i, j), cost in np.ndenumerate(block.cost):
                if np.isfinite(cost):
                    column = int(self.ledger.at("flow", t, first + i * len(block.destinations) + j))
                    start, end = block.origins[i], block.destinations[j]
                    self.cost[column] = network.discount[t] * (cost + network.settings.co2_price * block.co2[i, j])
                    self.upper[column], self.needs[column] = np.inf, [(t, at) for at in (start, end) if at < sites]
                    self.enter("out", t, start, block.good, column, -1)
                    self.enter("in", t, end, block.good, column, -1)
                    if network.single_sourcing and max(start, end) >= sites:
                        chosen = self.variable("source", t, start, end)
                        self.upper[chosen] = 1
                        self.rows.append(([(column, 1), (chosen, -period.quantity.sum())], -np.inf, 0))
                        sources.setdefault((start < end, max(start, end)), set()).add(chosen)
        self.rows += [([(chosen, 1) for chosen in own], 0, 1) for own in sources.values()]

    def _add_retailers(self, t, period):
        network, factor = self.network, self.network.discount[t]
        self.constant -= factor * network.settings.co2_price * network.settings.co2_allowance
        for (way, p, r), units in np.ndenumerate(period.quantity):
            served, price = self.variable("served", t, way, p, r), 0 if way else period.price[p, r]
            self.upper[served], penalty = units, period.shortfall_cost[way, p, r]
            if not np.isfinite(penalty):
                self.rows.append(([(served, 1)], units, units))
                penalty = 0
            self.cost[served] = -factor * (price + penalty)
            self.constant += factor * penalty * units
            good = network.returned_as[p] if way else p
            self.enter("out" if way else "in", t, len(network.sites) + r, good, served, 1)

    def given(self, size):
        """The rows, costs, bounds and constant with these (T, S) sizes."""
        network, at = self.network, lambda *place: int(self.ledger.at(*place))
        rows, cost, fixed, constant = list(self.rows), dict(self.cost), {}, self.constant
        upper = {
            c: most * 1.0 for c, most in self.upper.items() if all(size[need] >= 0 for need in self.needs.get(c, ()))
        }
        for (t, site), now in np.ndenumerate(size):
            period, before = network.periods[t], size[t - 1, site] if t else network.sites.today[site]
            figures, factor, extra, added = (
                period.sites,
                network.discount[t],
                at("extra", t, site),
                at("added", t, site),
            )
            if now < 0:
                constant += factor * figures.closing_cost[site] * (before >= 0)
                continue
            rise = figures.opening_cost[now] - (figures.opening_cost[before] if before >= 0 else 0)
            fixed |= {at("open", t, now): 1, at("opening", t, now): max(rise, 0)}
            constant += factor * (figures.fixed_cost[now] + max(rise, 0))
            upper |= {extra: figures.expandable_by[site], added: np.inf if period.may_change else 0}
            cost |= {extra: factor * figures.expansion_fixed_cost[site], added: factor * figures.expansion_cost[site]}
            rows.append(([(extra, 1), (added, -1), *([(at("extra", t - 1, site), -1)] if t else [])], 0, 0))
            load = [
                (at("runs", t, a), period.processes.space[a]) for a in np.flatnonzero(network.processes.site == site)
            ]
            rows += [
                (load, figures.min_throughput[now], np.inf),
                ([*load, (extra, -1)], -np.inf, figures.capacity[now]),
            ]
            for column, space in load:
                cost[column] += factor * space * figures.unit_cost[now]
        for gauge in self.gauges:
            if gauge.is_open is None or sum(fixed.get(position, 0) for position in gauge.is_open.positions):
                for limit, sides in ((gauge.rule.min, (0, np.inf)), (gauge.rule.max, (-np.inf, 0))):
                    if np.isfinite(limit):
                        total = gauge.amount if gauge.whole is None else gauge.amount - gauge.whole * limit
                        shift = limit if gauge.whole is None else 0
                        rows.append((list(zip(total.positions, total.weights, strict=True)), *np.add(sides, shift)))
        whole = [column for name, column in self.named.items() if name[0] == "source"]
        return rows, cost, upper, fixed, constant, whole, self.ledger.size + len(self.named)


def joint_cost(network, programs):
    """The last variables are a threshold, and each scenario's cost above it."""
    starts = np.cumsum([0, *(program[-1] for program in programs)])
    threshold, count, tail = starts[-1], starts[-1] + 1 + len(programs), network.settings.tail
    rows, first_extra = [], {}
    cost, lower, upper, integer = np.zeros((4, count))
    cost[threshold], lower[threshold], upper[threshold] = 1, -np.inf, np.inf
    for number, (future, program, start) in enumerate(zip(network.futures, programs, starts, strict=False)):
        own_rows, own_cost, most, fixed, constant, whole, _ = program
        rows += [([(start + column, weight) for column, weight in terms], *sides) for terms, *sides in own_rows]
        upper[start + np.array(list(most | fixed))] = list((most | fixed).values())
        lower[start + np.array(list(fixed), dtype=int)] = list(fixed.values())
        integer[start + np.array(whole, dtype=int)] = 1
        excess = threshold + 1 + number
        cost[excess], upper[excess] = (future.probability / tail, np.inf) if tail else (0, 0)
        terms = [(start + column, weight) for column, weight in own_cost.items()]
        rows.append(([*terms, (threshold, -1), (excess, -1)], -np.inf, -constant))
        for t, site in itertools.product(range(len(network.periods)), np.flatnonzero(~future.own_sites)):
            extra = start + int(future.network.ledger.at("extra", t, site))
            rows.append(([(extra, 1), (first_extra.setdefault((t, site), extra), -1)], 0, 0))
    row, column, weight = np.array([(at, *term) for at, (terms, _, _) in enumerate(rows) for term in terms]).T
    matrix = sparse.csr_array((weight, (row.astype(int), column.astype(int))), shape=(len(rows), count))
    limits = LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows])
    found = milp(cost, constraints=limits, integrality=integer, bounds=Bounds(lower, upper), options={"mip_rel_gap": 0})
    assert found.status in (0, 2), found.message
    return math.inf if found.status else found.fun
