"""A network with its extensions' additions, in the form that the engine bounds and costs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from clsc.decomposition.propagation import Propagator
from clsc.engine.form.attribution import Attribution
from clsc.engine.form.bins import Bins
from clsc.engine.form.choices import Choices
from clsc.engine.form.constraints import Constraints
from clsc.engine.form.counts import counting_rows
from clsc.engine.form.covers import find_covers
from clsc.engine.form.decisions import Decisions
from clsc.engine.form.flowsheet import INSIDE, LANE, LOAD, RUN, Flowsheet
from clsc.engine.form.lots import Lots
from clsc.engine.form.matrices import Matrix
from clsc.engine.form.paths import Paths
from clsc.engine.form.retail import Retail
from clsc.engine.form.unfolding import unfold
from clsc.network import Floats, Ints, Mask, Network
from clsc.network.additions import Additions
from clsc.network.kept import kept
from clsc.network.ledger import Sum
from clsc.network.limits import most_on_lanes, most_runs, most_throughput
from clsc.network.rules import Limit
from clsc.network.solution import Design

Bounds = tuple[Floats, Floats]


class NotApplicable(Exception):
    """The engine cannot stand in for this model. The message says why."""


class Problem:
    """`master` has the columns and the rows on them alone. `root` are its bounds, or None if they allow no design."""

    def __init__(
        self,
        network: Network,
        additions: Sequence[Additions] = (),
        cuts: Sequence[tuple[int, Sum]] = (),
        only: Sequence[Design] = (),
    ) -> None:
        """Each cut is a future, and a sum that is at most zero in it.

        With `only`, a design for each future, the problem is far smaller, but serves only to cost that design.
        """
        self.network, self.additions = network, additions
        self.probability = np.array([future.probability for future in network.futures])
        decisions = self.decisions = Decisions(network, bool(additions), only)
        self.has_tail = network.settings.tail < 1 and len(network.futures) > 1
        if self.has_tail and network.single_sourcing and (decisions.extra >= 0).any():
            raise NotApplicable("sites can be expanded under single sourcing and only the tail of the scenarios counts")
        retail = self.retail = Retail(network, decisions)
        sheet = self.sheet = Flowsheet(network, decisions, retail)
        first_variable, first_rule = decisions.count, decisions.row_count
        constraints = Constraints(network, decisions, retail, sheet)
        for future, added in enumerate(additions):
            constraints.extend(future, added)
        for future in sorted({future for future, _ in cuts}):
            constraints.add_limits(future, [Limit(total, upper=0.0) for own, total in cuts if own == future])
        self.variables, self._owner = constraints.variables, np.array(constraints.owners)
        self.has_site_rules = decisions.row_count > first_rule
        flows = Attribution(sheet, constraints.rows())
        self.covers = find_covers(network, decisions, retail, sheet, flows)
        self.choices = Choices(decisions, retail, self.covers)
        flows.rows = flows.rows.with_site_rows(counting_rows(self.covers, decisions.count))
        self.costs: Matrix = constraints.costs()  # (futures, columns)
        self.of_sites: Mask = np.ones(decisions.count, dtype=bool)
        self.of_sites[first_variable : first_variable + len(self._owner)] = False
        self._set_master()
        self._set_free_arcs(flows)
        self.lots = Lots(network, retail, whole=network.single_sourcing)
        # An LP must be free to divide a stream among rivals.
        self.costed_lots = Lots(network, retail, whole=False) if self.lots.has_rivals else self.lots
        self.arcs_by_variable: Matrix = flows.to_arcs.T.tocsr()
        self._flows, self._is_open = flows, not only

    def _set_master(self) -> None:
        self.master = master = replace(self.decisions.program(), cost=self.probability @ self.costs)
        self.decisive: Mask = master.integer.copy()  # the columns to branch on
        self.decisive[self.decisions.followers] = False
        self._propagator = Propagator(master)
        self.root = self.tighten(master.lower, master.upper)
        if self.root:
            self.master = replace(master, lower=self.root[0], upper=self.root[1])

    def _set_free_arcs(self, flows: Attribution) -> None:
        sheet, free = self.sheet, flows.arc[len(flows.graph.parent) :]
        self.free_needs, self.free_future = sheet.needs[free], sheet.future[free]
        self.is_load: Mask = sheet.kind[free] == LOAD
        self.free_limit = self._limits(free)

    @kept
    def paths(self) -> Paths:
        """By far the largest part, which choosing sites by their covers does not need."""
        retail, flows, master = self.retail, self._flows, self.master
        unfolded = unfold(retail, self.sheet, flows, self.choices, master.lower < master.upper, apart=self._is_open)
        return Paths(unfolded, flows, retail, self.lots, self.choices, master)

    @kept
    def bins(self) -> Bins:
        return self._bins_of(self.lots)

    @kept
    def costed_bins(self) -> Bins:
        return self._bins_of(self.costed_lots) if self.lots.has_rivals else self.bins

    def _bins_of(self, lots: Lots) -> Bins:
        load_column = np.where(self.is_load, self.free_needs[:, 0], -1)
        return Bins(self.decisions, self.master, lots, self.paths, load_column, self.free_limit)

    def used_by(self, futures: range) -> Mask:
        """The columns of the sites, and those of these futures' extensions."""
        used = self.of_sites.copy()
        used[~used] = np.isin(self._owner, futures)
        return used

    def tighten(self, lower: Floats, upper: Floats) -> Bounds | None:
        """The bounds that follow from these, or None if they allow no design.

        Only whole numbers are narrowed: the others' bounds carry a tolerance, which must not become a way to cheat.
        """
        bounds, whole = self._propagator.tighten(lower, upper), self.master.integer
        return bounds and (np.where(whole, bounds[0], lower) + 0.0, np.where(whole, bounds[1], upper) + 0.0)

    def fixed_to(self, values: Floats, bounds: Bounds | None = None) -> Bounds | None:
        """These bounds, or the root's, with every site and size as in `values`."""
        lower, upper = bounds or (self.master.lower, self.master.upper)
        decided = self.decisive & self.of_sites
        return self.tighten(
            np.where(decided, np.maximum(lower, values), lower), np.where(decided, np.minimum(upper, values), upper)
        )

    def leaves_capacity_open(self, bounds: Bounds) -> bool:
        """For bounds that decide every site and size: whether the capacity to add is still to be chosen."""
        return bool(((bounds[0] < bounds[1]) & self.of_sites).any())

    def has_room_for(self, designs: Sequence[Design]) -> bool:
        """Capacity beyond any use is cut from the columns' ranges, so a design that adds it cannot be costed here."""
        room = np.append(self.master.upper, 0.0)[self.decisions.extra[self.decisions.holding]]
        pairs = zip(designs, room * (1 + 1e-9), strict=True)
        return all(design.extra is None or (design.extra <= most.T).all() for design, most in pairs)

    def bounds_of(self, designs: Sequence[Design]) -> Bounds | None:
        """The bounds that allow just this design in each future, with no more added capacity than `has_room_for`."""
        lower, upper = self.decisions.narrowed(self.master.lower, self.master.upper, designs)
        for future, design in enumerate(designs):
            for columns, values in () if design.extra is None else self._expansion(future, design.extra):
                lower[columns], upper[columns] = np.maximum(lower[columns], values), np.minimum(upper[columns], values)
        return self.tighten(lower, upper)

    def design_of(self, bounds: Bounds) -> Design:
        """For bounds that decide every site: those that any future opens. The capacity to add is left to be chosen."""
        sizes = [bounds[0][self.decisions.sized(future)] > 0 for future in range(len(self.probability))]
        return Design.of_sizes(self.network, np.any(sizes, axis=0))

    def _expansion(self, future: int, standing: Floats) -> list[tuple[Ints, Any]]:
        """The columns for the capacity that stands added and that is added in each period, with their values."""
        decisions, upper = self.decisions, self.master.upper
        extra, added = (table[decisions.holding[future]].T for table in (decisions.extra, decisions.added))
        standing = np.minimum(standing, upper[extra])
        rise = np.clip(np.diff(standing, axis=0, prepend=0.0), 0.0, upper[added])
        return [(extra[extra >= 0], standing[extra >= 0]), (added[extra >= 0], rise[extra >= 0])]

    def _limits(self, arcs: Ints) -> Floats:
        """The most that each of these free arcs needs to carry."""
        sheet, most = self.sheet, np.zeros(len(self.sheet.kind))
        for future in np.unique(sheet.future[arcs]).tolist():
            network = self.network.futures[future].network
            runs, loads, lanes = (sheet.arcs_of(future, kind) for kind in (RUN, LOAD, LANE))
            most[runs] = most_runs(network)[network.ledger.within("runs", sheet.position[runs])[1:]]
            most[lanes] = most_on_lanes(network, network.ledger.lanes(sheet.position[lanes]))
            _, period, size = network.ledger.within("load", sheet.position[loads])
            capacity = np.array([known.sites.capacity for known in network.periods])[period, size]
            most[loads] = np.minimum(capacity, 2 * most_throughput(network)[period, network.sites.size_site[size]])
        if (inside := arcs[sheet.kind[arcs] == INSIDE]).size:
            given = sheet.balance.maximum(0) @ most
            most[inside] = ((-sheet.balance).maximum(0).T @ given)[inside]
        return most[arcs]
