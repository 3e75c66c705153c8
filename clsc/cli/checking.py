"""What `clsc check` finds out about a network without solving it."""

from __future__ import annotations

from collections import Counter
from typing import Any

from clsc.errors import InputError
from clsc.io import scenario_names, scenario_tables
from clsc.io.network import Network
from clsc.network.loop.view import LEGS, Sites
from clsc.results.wording import listed, number
from clsc.solver.diagnose import quick_reasons


def check_network(network: Network) -> dict[str, Any]:
    """The document of `check --json`. Raises InputError if a scenario does not give valid tables."""
    reasons = quick_reasons(network)
    return {
        "format": 1,
        "status": "infeasible" if reasons else "valid",
        "model": network.settings.model,
        "sourcing": network.settings.sourcing,
        "products": len(network.products),
        "retailers": len(network.retailers),
        "demand": float(network.demand.sum()),
        "returns": float(network.returns.sum()),
        "centers": _site_counts(network.centers),
        "plants": _site_counts(network.plants),
        "lanes": {leg: int(network.lanes(leg).exists.sum()) for leg in LEGS},
        "rules": [rule.name for rule in network.rules],
        "scenarios": _scenario_reasons(network),
        "warnings": list(network.warnings),
        "reasons": reasons,
    }


def describe(report: dict[str, Any]) -> str:
    facts = [
        ("Model", f"{report['model']}, {report['sourcing']} sourcing"),
        ("Products", number(report["products"])),
        ("Retailers", number(report["retailers"])),
        ("Units", f"demand {number(report['demand'])}, returns {number(report['returns'])}"),
    ]
    for table in ("centers", "plants"):
        facts += [(table.capitalize(), f"{kind}: {_counts(statuses)}") for kind, statuses in report[table].items()]
    facts.append(("Lanes", _counts(report["lanes"])))
    facts += [(name.capitalize(), listed(list(report[name]))) for name in ("rules", "scenarios") if report[name]]
    lines = ["Infeasible: no design meets every requirement." if report["reasons"] else "The input is valid."]
    lines += [f"  - {reason}" for reason in report["reasons"]]
    lines += [f"  {label:<11}{text}" for label, text in facts]
    lines += [f'Scenario "{name}" is infeasible: {why[0]}' for name, why in report["scenarios"].items() if why]
    return "\n".join(lines)


def _site_counts(sites: Sites) -> dict[str, dict[str, int]]:
    counts: dict[str, dict[str, int]] = {}
    for (kind, status), count in Counter(zip(sites.type, sites.status, strict=True)).items():
        counts.setdefault(kind, {})[status] = count
    return counts


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def _scenario_reasons(network: Network) -> dict[str, list[str]]:
    reasons, problems = {}, []
    for name in scenario_names(network):
        try:
            reasons[name] = quick_reasons(Network.from_tables(scenario_tables(network, name)))
        except InputError as error:
            problems += [f'Scenario "{name}": {problem}' for problem in error.problems]
    if problems:
        raise InputError(*problems)
    return reasons
