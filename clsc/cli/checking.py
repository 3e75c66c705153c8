"""What `clsc check` finds out about a network without solving it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from clsc.errors import InputError
from clsc.io import scenario_names, scenario_tables
from clsc.io.network import Network
from clsc.network.limits import limits
from clsc.network.loop.view import LEGS
from clsc.network.parts import Amounts
from clsc.results.wording import counted, listed, number, percent, product_label
from clsc.solver.diagnose import idle_processes, quick_reasons

Document = dict[str, Any]
_VERBS = {"make": "makes", "pass": "passes on", "store": "stores", "dispose": "disposes of"}
_MOST_LINES = 12  # of one kind


def check_network(network: Network) -> Document:
    """The document of `check --json`. Raises InputError if a scenario's tables are not valid."""
    scenarios, hedged = _scenario_reasons(network), bool(network.futures[0].name)
    # Hedging over many scenarios, they are gone through a second time only to tell what fails.
    own = (scenarios[each.name] if each.name in scenarios else _reasons(each.network) for each in network.futures)
    reasons = _reasons(network) if not hedged or any(own) else []
    probabilities = {future.name: future.probability for future in network.futures}
    return {
        "format": 1,
        "status": "infeasible" if reasons else "valid",
        "model": network.settings.model,
        "sourcing": network.settings.sourcing,
        "products": len(network.products),
        "retailers": len(network.retailers),
        "demand": float(network.demand.sum()),
        "returns": float(network.returns.sum()),
        **(_loop_form(network) if network.loop else _general_form(network)),
        "rules": [rule.name for rule in network.rules],
        "scenarios": scenarios,
        "hedge": {"tail": network.settings.tail, "probabilities": probabilities} if hedged else None,
        "warnings": list(network.warnings),
        "reasons": reasons,
    }


def _reasons(network: Any) -> list[str]:
    for future in network.futures:
        limits(future.network)  # refuses a loop that earns without limit
    return quick_reasons(network, thorough=True)


def _scenario_reasons(network: Network) -> dict[str, list[str]]:
    hedged, reasons, problems = {future.name: future.network for future in network.futures}, {}, []
    for name in scenario_names(network):
        try:
            reasons[name] = _reasons(hedged.get(name) or Network.from_tables(scenario_tables(network, name)))
        except InputError as error:
            problems += [f'Scenario "{name}": {problem}' for problem in error.problems]
    if problems:
        raise InputError(*problems)
    return reasons


def _loop_form(network: Network) -> Document:
    assert network.loop
    centers, plants = (_by_type(own.type, own.status) for own in (network.loop.centers, network.loop.plants))
    lanes = {leg: int(network.loop.lanes(leg).exists.sum()) for leg in LEGS}
    return {"centers": centers, "plants": plants, "lanes": lanes}


def _general_form(network: Network) -> Document:
    """Statuses are those of the first period."""
    sites, first = network.sites, network.periods[0]
    may_open = np.bincount(sites.size_site, first.sites.may_open, len(sites)) > 0
    statuses = np.where(first.sites.must_open, "open", np.where(may_open, "candidate", "closed")).tolist()
    sized = [(sites.type[site], name) for site, name in zip(sites.size_site, sites.size_name, strict=True) if name]
    expandable = np.any([period.sites.expandable_by > 0 for period in network.periods], axis=0)
    only_scenarios = network.scenarios and not any(period.quantity.any() for period in network.periods)
    return {
        "sites": _by_type(sites.type, statuses),
        "sizes": _by_type([kind for kind, _ in sized], [name for _, name in sized]),
        "expandable": dict(Counter(sites.type[site] for site in np.flatnonzero(expandable))),
        "processes": _processes(network),
        "lanes": _lanes(network),
        "periods": [
            {"period": period.name, "may_change": period.may_change}
            | dict(zip(("demand", "returns"), period.quantity.sum(axis=(1, 2)).tolist(), strict=True))
            for period in network.periods
            if period.name
        ],
        "optional": dict(
            zip(
                ("demand", "returns"),
                (first.quantity * np.isfinite(first.shortfall_cost)).sum(axis=(1, 2)).tolist(),
                strict=True,
            )
        ),
        "idle": [] if only_scenarios and not network.settings.hedge else idle_processes(network),
    }


def _by_type(types: Iterable[str], labels: Iterable[str]) -> dict[str, dict[str, int]]:
    counts: dict[str, dict[str, int]] = {}
    for (kind, label), count in Counter(zip(types, labels, strict=True)).items():
        counts.setdefault(kind, {})[label] = count
    return counts


def _processes(network: Network) -> list[Document]:
    """One for each type of site, process and product."""
    processes = network.processes
    found: dict[tuple[str, str, int], Document] = {}
    for at, (site, name, good) in enumerate(zip(processes.site, processes.name, processes.good.tolist(), strict=True)):
        kind = network.sites.type[site]
        if (kind, name, good) not in found:
            found[kind, name, good] = {"type": kind, "process": name, "sites": 0}
            for part, amounts in (("inputs", processes.inputs), ("outputs", processes.outputs)):
                found[kind, name, good][part] = list(_amounts(network, amounts, at))
        found[kind, name, good]["sites"] += 1
    return list(found.values())


def _amounts(network: Network, amounts: Amounts, process: int) -> Iterator[Document]:
    for at in np.flatnonzero(amounts.process == process):
        good, units, delay = network.goods[amounts.good[at]], float(amounts.units[at]), int(amounts.delay[at])
        yield {"product": good, "units": units, "delay": delay}


def _lanes(network: Network) -> list[Document]:
    """One for each two types. A lane counts for each product and mode, if it exists in any period."""
    types, code = np.unique(network.ends.type, return_inverse=True)
    found: dict[tuple[int, int], Document] = {}
    for blocks in zip(*(period.lanes for period in network.periods), strict=True):
        block, exists = blocks[0], np.any([own.exists for own in blocks], axis=0)
        origins, destinations = code[block.origins], code[block.destinations]
        for origin in np.unique(origins).tolist():
            counts = np.bincount(destinations, exists[origins == origin].sum(axis=0))
            for destination in np.flatnonzero(counts).tolist():
                ends = {"origin": str(types[origin]), "destination": str(types[destination])}
                lanes = found.setdefault((origin, destination), ends | {"lanes": 0, "products": [], "modes": []})
                lanes["lanes"] += int(counts[destination])
                for part, name in (("products", network.goods[block.good]), ("modes", block.mode)):
                    lanes[part] += [name] if name not in lanes[part] else []
    return list(found.values())


def describe(report: Document) -> str:
    general = "sites" in report
    facts = {
        "Model": [f"{'general form' if general else report['model']}, {report['sourcing']} sourcing"],
        "Products": [number(report["products"])],
        "Retailers": [number(report["retailers"])],
        **(_general_facts(report) if general else _loop_facts(report)),
        **{name.capitalize(): [listed(list(report[name]))] for name in ("rules", "scenarios") if report[name]},
    }
    if hedge := report["hedge"]:
        tail, shares = hedge["tail"], [f"{name} {percent(share)}" for name, share in hedge["probabilities"].items()]
        cost = "expected cost" if tail >= 1 else f"mean of the dearest {percent(tail)}" if tail else "worst case"
        facts["Hedged"] = [f"for the {cost}, over {listed(shares)}"]
    lines = ["Infeasible: no design meets every requirement." if report["reasons"] else "The input is valid."]
    lines += [f"  - {reason}" for reason in report["reasons"]]
    lines += [f"  {'' if at else label:<11}{text}" for label, texts in facts.items() for at, text in enumerate(texts)]
    told = hedge["probabilities"] if hedge else ()
    failing = [(name, why[0]) for name, why in report["scenarios"].items() if why and name not in told]
    return "\n".join(lines + _first_few([f'Scenario "{name}" is infeasible: {why}' for name, why in failing]))


def _loop_facts(report: Document) -> dict[str, list[str]]:
    sites = {
        table.capitalize(): [f"{kind}: {_counts(statuses)}" for kind, statuses in report[table].items()]
        for table in ("centers", "plants")
    }
    return {"Units": [_units(report)], **sites, "Lanes": [_counts(report["lanes"])]}


def _general_facts(report: Document) -> dict[str, list[str]]:
    units = [
        f"{own['period']}: {_units(own)}{'' if own['may_change'] else '; sites may not change'}"
        for own in report["periods"]
    ]
    lanes = [
        f"{own['origin']} to {own['destination']}: {own['lanes']:,}, for {_products(own['products'])}"
        + _modes(own["modes"])
        for own in report["lanes"]
    ]
    at_first = f", in {report['periods'][0]['period']}" if units else ""
    return {
        "Periods" if units else "Units": _first_few(units)
        or [_units(report) + " in the base" * bool(report["scenarios"])],
        "Optional": [_units(report["optional"]) + at_first] if any(report["optional"].values()) else [],
        "Sites": [line for kind in report["sites"] for line in _type_facts(report, kind)],
        "Lanes": _first_few(lanes) or ["none"],
        "Never run": report["idle"],
    }


def _type_facts(report: Document, kind: str) -> list[str]:
    sizes, expandable, total = (
        report["sizes"].get(kind),
        report["expandable"].get(kind),
        sum(report["sites"][kind].values()),
    )
    headline = f"{kind}: {_counts(report['sites'][kind])}"
    headline += (f"; sizes {listed(list(sizes))}" if sizes else "") + (
        f"; {expandable:,} can expand" if expandable else ""
    )
    simple: dict[tuple[str, str], list[str]] = {}
    recipes = []
    for own in (process for process in report["processes"] if process["type"] == kind):
        where = "" if own["sites"] == total else f" (at {counted(own['sites'], 'site')})"
        if own["process"] in _VERBS:
            simple.setdefault((_VERBS[own["process"]], where), []).append(
                (own["inputs"] + own["outputs"])[0]["product"]
            )
        else:
            recipes.append(f"{own['process']}: turns {_recipe(own['inputs'])} into {_recipe(own['outputs'])}{where}")
    work = [f"{verb} {_products(products)}{where}" for (verb, where), products in simple.items()] + recipes
    return [headline, *(f"  {line}" for line in _first_few(work) or ["runs no process"])]


def _recipe(amounts: list[Document]) -> str:
    later = [f" after {counted(own['delay'], 'period')}" if own["delay"] else "" for own in amounts]
    parts = (
        f"{own['units']:g} {product_label(own['product'])}{when}" for own, when in zip(amounts, later, strict=True)
    )
    return " + ".join(parts) or "nothing"


def _products(names: list[str]) -> str:
    return listed([product_label(name) for name in names], 5)


def _modes(names: list[str]) -> str:
    return f", {'also ' * ('' in names)}by {listed(list(filter(None, names)))}" if any(names) else ""


def _units(totals: Document) -> str:
    return f"demand {number(totals['demand'])}, returns {number(totals['returns'])}"


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def _first_few(lines: list[str]) -> list[str]:
    return lines if len(lines) <= _MOST_LINES + 1 else [*lines[:_MOST_LINES], f"and {len(lines) - _MOST_LINES:,} more"]
