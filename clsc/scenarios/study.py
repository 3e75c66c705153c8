"""A study from start to end: solve each scenario, cost each design in the others, write the comparison."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from clsc.io import Network, scenario_names, scenario_tables
from clsc.io.output import AnyPath
from clsc.names import name_key
from clsc.network import data
from clsc.results.result import Result
from clsc.results.wording import counted
from clsc.scenarios.batch import Batch
from clsc.scenarios.comparison import Comparison, regret_table
from clsc.scenarios.designs import design_digest, sites_only
from clsc.scenarios.hedging import BASE, appraise
from clsc.scenarios.jobs import HEDGING_OPTIONS, Evaluation, digest
from clsc.scenarios.presentation import comparison_page, comparison_workbook
from clsc.scenarios.runners import Runner
from clsc.scenarios.worker import Failure

MOST_CROSSED = 25  # more hedged scenarios are a sample of outcomes, whose own designs are not worth crossing


def run_scenarios(
    network: Network,
    out: AnyPath,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    say: Callable[[str], None] | None = None,
    **solve_options: Any,
) -> Comparison:
    """Solve the base and every scenario into the folder `out`, and compare them.

    Jobs run on `workers` local processes, or on the Dask scheduler at `scheduler`. `say` is given each line of
    progress. Ctrl-C and SIGTERM end the run early, with a comparison of the best designs so far.
    """
    batch = Batch(network, out, solve_options, scheduler=scheduler, workers=workers, say=say)
    study = _Study(network, batch)
    batch.run(then=study.evaluate)
    comparison = study.compare()
    files = comparison_workbook(comparison), comparison.to_dict(), comparison_page(comparison)
    return replace(comparison, paths=batch.write("comparison", *files))


class _Study:
    def __init__(self, network: Network, batch: Batch) -> None:
        self.batch = batch
        self.names = list(dict.fromkeys([BASE, *scenario_names(network)]))
        self.hedged_network = _hedged(network, batch.options) if len(self.names) > 1 else None
        self.hedged_name = "hedged"
        while self.hedged_name in map(name_key, self.names):
            self.hedged_name += " design"
        self.evaluations: dict[tuple[str, str], Evaluation] = {}  # by design's digest and scenario
        if self.hedged_network:  # first, as it takes longest
            batch.add(self.hedged_name, network.to_tables, hedge=True)
        for name in self.names:
            batch.add(name, partial(scenario_tables, network, name), **dict.fromkeys(HEDGING_OPTIONS))

    @cached_property
    def designs(self) -> dict[str, Result]:
        """Those that are costed in every scenario."""
        names = self.names
        if self.hedged_network:
            names = [*(names if len(names) <= MOST_CROSSED else [BASE]), self.hedged_name]
        return {name: result for name in names if (result := self.batch.result(name)).cost is not None}

    @cached_property
    def digests(self) -> dict[str, str]:
        return {name: design_digest(self.batch.result(name)) for name in [*self.names, *self.designs]}

    def evaluate(self, runner: Runner) -> None:
        """Each distinct design once in each scenario."""
        batch, jobs = self.batch, {}
        for design, result in self.designs.items():
            sites = sites_only(result)
            for name in self.names:
                if name in batch.failures or self._without_solving(design, name):
                    continue
                pair = self.digests[design], name
                if known := batch.store.finished_evaluation(self._key(*pair)):
                    self.evaluations[pair] = known
                else:
                    jobs[pair] = partial(batch.variants[name].evaluate, sites)
        if jobs:
            whose = "each design" if len(self.designs) > 2 or len(self.names) <= MOST_CROSSED else "the base design"
            batch.say(f"Costing {whose} in the other scenarios: {counted(len(jobs), 'evaluation')}.")
        for pair, answer in runner.run(jobs):
            self.evaluations[pair] = (
                Evaluation("failed", note=answer.message) if isinstance(answer, Failure) else answer
            )
            batch.store.save_evaluation(self.evaluations[pair], self._key(*pair))

    def compare(self) -> Comparison:
        batch, hedging = self.batch, None
        results = {name: batch.result(name) for name in self.names}
        regret = regret_table(
            {(design, name): self._evaluation(design, name) for design in self.designs for name in results},
            {name: result.cost for name, result in results.items()},
        )
        if self.hedged_network:
            hedged = batch.result(self.hedged_name)
            hedging = appraise(self.hedged_name, hedged, self.hedged_network, results, regret)
        return Comparison(
            name=batch.title,
            results=results,
            failures=batch.failures,
            skipped=tuple(batch.skipped),
            interrupted=batch.interrupted,
            regret=regret,
            hedging=hedging,
        )

    def _evaluation(self, design: str, name: str) -> Evaluation:
        solved = self.evaluations.get((self.digests[design], name), Evaluation("not run"))
        return self._without_solving(design, name) or solved

    def _without_solving(self, design: str, name: str) -> Evaluation | None:
        """A hedged result has its cost in each scenario, and no design can serve one that is infeasible."""
        own, result = self.batch.result(name), self.designs[design]
        if design == self.hedged_name:
            costs = result.scenario_costs["cost"][result.scenario_costs["scenario"] == name]
            if len(costs):
                return Evaluation(result.status, float(costs.iloc[0]))
        same = self.digests[design] == self.digests[name]
        return Evaluation(own.status, own.cost) if same or own.status == "infeasible" else None

    def _key(self, design: str, name: str) -> str | None:
        fingerprint = self.batch.fingerprints[name]
        return fingerprint and digest(design, fingerprint)


def _hedged(network: Network, options: Mapping[str, Any]) -> data.Network | None:
    """The network to hedge, if that is asked for or the scenarios have probabilities."""
    hedge, tail = (options.get(name) for name in HEDGING_OPTIONS)
    hedged = network.hedged(True, tail)
    if hedge is False:
        return None
    if hedge or tail is not None or network.settings.hedge:
        hedged.futures  # noqa: B018  (what was asked for and cannot be done is refused at once)
        return hedged
    scenarios = network.to_tables().get("scenarios", {})
    return hedged if "probability" in scenarios and scenarios["probability"].notna().any() else None
