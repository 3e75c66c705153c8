"""HBD: classical Benders decomposition with strong forward and reverse cuts, started from a tabu search's design."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from clsc.decomposition.branch_and_cut import branch_and_cut
from clsc.decomposition.highs import SolverError, Stopped
from clsc.decomposition.loop import iterate
from clsc.decomposition.program import Floats, Ints, Program
from clsc.decomposition.search import relative_gap
from clsc.decomposition.separation import Separator, SplitSeparator
from clsc.decomposition.split import Split
from clsc.heuristics.parameters import require_one_loop
from clsc.models.additions import site_rows
from clsc.models.loop.duals import DIRECTIONS
from clsc.models.parts import site_variables
from clsc.network.ledger import Sum
from clsc.network.loop.quantities import center_limits
from clsc.network.loop.view import Loop
from clsc.network.solution import Design
from clsc.solver.job import Job
from clsc.solver.methods.hbd_duals import DualSubproblem
from clsc.solver.methods.warm_start import warm_start

PUBLISHED_TOLERANCE = 0.02
# Under single sourcing a design's best flows are a search of their own, which need not be exact.
_COSTING_SHARE_OF_TOLERANCE = 0.1


def run(job: Job) -> None:
    options, search = job.options, job.search
    tolerance = next(value for value in (options.tolerance, options.gap, PUBLISHED_TOLERANCE) if value is not None)
    warm_start(job, "sns-th" if _loop(job).one_recovery_plant else "none")
    if obstacle := _obstacle_to_duals(job):
        job.note(f"{obstacle}, so hbd takes its cuts from the whole model's subproblems, not from the two dual models.")
    separator, start = _on_whole_model(job) if obstacle else _on_dual_models(job, tolerance)
    with suppress(SolverError):
        iterate(separator, search, start=start, tolerance=tolerance, max_iterations=options.max_iterations)
    if search.stopped or search.status == "infeasible" or relative_gap(search.cost, search.bound) <= tolerance:
        return
    if len(search.iterations) > options.max_iterations:
        job.note(f"hbd stopped at its limit of {options.max_iterations} iterations.")
    else:
        job.note("The master problem stalled within the solver's tolerances, so hbd goes on by branching.")
        split = Split(job.whole.linear, site_variables(job.whole_model))
        branch_and_cut(split, search, job.whole.solution, generators=options.cut_generators)


def _obstacle_to_duals(job: Job) -> str | None:
    network = _loop(job)
    if not network.one_recovery_plant:
        return "A product may have several recovery plants"
    if network.settings.model == "clp" and not network.single_sourcing:
        return "With split sourcing both directions compete for the hybrid centers"
    if not _adds_to_sites_only(job):
        return "A rule or an extension goes beyond the sites"
    return "Cut generators work on the whole model" if job.options.cut_generators else None


def _loop(job: Job) -> Loop:
    return require_one_loop(job.network, "The method hbd")


def _adds_to_sites_only(job: Job) -> bool:
    if job.additions is None or any(rule.kind in ("flow", "throughput", "co2") for rule in job.network.rules):
        return False
    return not any(
        own.names or (np.append(own.on_ledger.indices, own.ledger_cost.positions) >= len(job.network.sites)).any()
        for own in job.additions
    )


def _on_whole_model(job: Job) -> tuple[Separator, Floats | None]:
    options, whole = job.options, job.whole
    split = Split(whole.linear, site_variables(job.whole_model))
    groups = _groups(options.cut_groups, len(split.subproblems))
    separator = SplitSeparator(split, whole.solution, options.cut_generators, pareto=options.strong_cuts, groups=groups)
    return separator, whole.values(job.warm_start)[split.columns] if job.warm_start else None


def _on_dual_models(job: Job, tolerance: float) -> tuple[Separator, Floats | None]:
    network, options, first = _loop(job), job.options, job.warm_start
    links: dict[str, dict[Any, int]] = {direction: {} for direction in DIRECTIONS}
    if network.single_sourcing:
        columns = job.whole
        variables = site_variables(columns.model)
        for direction, chosen in zip(DIRECTIONS, (columns.model.delivers_to, columns.model.collects_from), strict=True):
            links[direction] = {link: len(variables) + number for number, link in enumerate(chosen)}
            variables += chosen.values()
        own = columns.linear.columns(variables)
        master = _master(columns.program, own)
        start = np.round(columns.values(first)[own]) if first else None
    else:
        master = _master_of_sites(job)
        start = first.designs[0].is_open[0].astype(float) if first else None

    def find_flows(point: Floats, *_: object) -> None:
        """At once, not after the last iteration, so that an interruption cannot lose the design."""
        costing, is_open = job.search.aside(), point[None, : len(job.network.sites)] > 0.5
        costing.gap = tolerance * _COSTING_SHARE_OF_TOLERANCE
        try:
            job.solve_design([Design.of_sizes(job.network, is_open)], costing)
        finally:
            job.search.offer(costing.cost, costing.best)

    subproblems = []
    for direction in DIRECTIONS:
        for part in _parts(job, direction):
            if job.search.stopped:
                raise Stopped
            subproblems.append(DualSubproblem(part, direction, len(master.cost), links[direction]))
    groups = _groups(options.cut_groups, len(subproblems))
    separator = Separator(master, subproblems, find_flows, pareto=options.strong_cuts, groups=groups)
    separator.core = _core(network, master, links)
    return separator, start


def _master(program: Program, own: Ints) -> Program:
    others = np.setdiff1d(np.arange(len(program.cost)), own)
    return replace(program.part(np.diff(program.matrix[:, others].indptr) == 0, own), offset=program.offset)


def _master_of_sites(job: Job) -> Program:
    """From the outline, as the whole model takes long to build."""
    figures, (matrix, lower, upper) = job.network.periods[0].sites, site_rows(job.models[0])
    added = Sum.of(additions.ledger_cost for additions in job.additions or ())
    cost = figures.fixed_cost + np.bincount(added.positions, added.weights, len(figures.fixed_cost))
    statuses, integer = (
        (figures.must_open.astype(float), figures.may_open.astype(float)),
        np.ones(len(cost), dtype=bool),
    )
    return Program(cost, *statuses, integer, sparse.csr_array(matrix), lower, upper, added.constant)


def _parts(job: Job, direction: str) -> list[Loop]:
    """The network or, if cuts by product are wanted and no shared capacity binds them, one for each product."""
    network = _loop(job)
    centers = network.centers
    if job.options.cut_groups != "product":
        return [network]
    own = centers.may_open & (centers.delivers if direction == "forward" else centers.collects)
    if not network.single_sourcing and (own & (center_limits(network) >= centers.capacity)).any():
        job.note(f"The products share the centers' capacity, so the {direction} subproblem gives one cut for all.")
        return [network]
    alone = np.eye(len(network.products))[:, :, None]
    return [replace(network, demand=network.demand * only, returns=network.returns * only) for only in alone]


def _groups(cut_groups: str, subproblems: int) -> list[tuple[int, ...]] | None:
    return [tuple(range(subproblems))] if cut_groups == "one" and subproblems else None


def _core(network: Loop, master: Program, links: dict[str, dict[Any, int]]) -> Floats:
    """Every choice open to the same degree as its alternatives: a product's recovery plants, a retailer's centers."""
    core = (master.lower + master.upper) / 2
    plants, first = network.plants, len(network.centers)
    choices = [first + np.flatnonzero(plants.recovers & (plants.product == p)) for p in range(len(network.products))]
    for positions in links.values():
        by_retailer: dict[str, list[int]] = {}
        for (_, retailer), position in positions.items():
            by_retailer.setdefault(retailer, []).append(position)
        choices += map(np.array, by_retailer.values())
    for choice in choices:
        allowed = master.lower[choice] if master.lower[choice].any() else master.upper[choice]
        core[choice] = allowed / max(allowed.sum(), 1.0)
    return core
