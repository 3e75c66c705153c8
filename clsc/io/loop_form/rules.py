"""Reads the rules table, and refuses rules that could never count anything."""

from __future__ import annotations

import numpy as np

from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.tables.schema import RULE_FILTERS, TABLES, UNLIMITED_FROM
from clsc.io.tables.spelling import choice_of, listing
from clsc.io.tables.table import Table, index_of
from clsc.network import Filter, Rule
from clsc.network.loop.selection import select_centers, select_lanes, select_plants, unknown_values
from clsc.network.loop.view import Loop
from clsc.network.names import name_key

_SITE_FILTERS = ("type", "group", "site")
_ALL_FILTERS = tuple(column.name for column in RULE_FILTERS)
FILTERS_OF_KIND = {
    "centers": _SITE_FILTERS,
    "plants": (*_SITE_FILTERS, "product"),
    "fixed_cost": (*_SITE_FILTERS, "product"),
    "flow": _ALL_FILTERS,
    "throughput": (*_SITE_FILTERS, "leg", "product"),
    "co2": _ALL_FILTERS,
}
_KEYWORDS = {"type": (TABLES["centers"]["type"], TABLES["plants"]["type"]), "leg": (TABLES["lanes"]["leg"],)}


def read_rules(table: Table, network: Loop, findings: Findings) -> tuple[Rule, ...]:
    if not table.size:
        return ()
    # An earlier fault may have cost the network the very sites or lanes that a rule is about.
    complete = not findings.errors
    least, most = table.numbers("min"), table.numbers("max")
    least[least <= -UNLIMITED_FROM], most[most >= UNLIMITED_FROM] = -np.inf, np.inf
    unbounded = np.isnan(table.given("min")) & np.isnan(table.given("max")) & ~table.is_faulty("min", "max")
    centers, plants = network.centers, network.plants
    names = index_of(network.products + network.retailers + centers.name + plants.name + centers.group + plants.group)
    rules = []
    for row in range(table.size):
        where = Filter(**{part: _values(part, table.texts(part)[row], names) for part in _ALL_FILTERS})
        rule = Rule(table.texts("rule")[row], table.texts("kind")[row], float(least[row]), float(most[row]), where)
        problems = _filter_problems(rule, network)
        if complete and not problems and not _matches_something(rule, network):
            used = [part for part in _ALL_FILTERS if getattr(where, part)]
            shown = "; ".join(f"{part}={'|'.join(getattr(where, part))}" for part in used) or "the rule"
            message = f"{shown} matches nothing that a {rule.kind} rule counts. Widen the filters, or delete the rule."
            problems.append((used[0] if used else "kind", message))
        if unbounded[row]:
            problems.append(("min", f'the rule "{rule.name}" has neither min nor max. Give at least one.'))
        if rule.min > rule.max:
            problems.append(
                ("min", f"min is {text_of(rule.min)}, above max {text_of(rule.max)}. Correct or swap them.")
            )
        for column, message in problems:
            findings.errors.add_each(f"rules {column}", [f"{table.cell(column, row)}: {message}"], str)
        rules.append(rule)
    return tuple(rules)


def _values(part: str, text: str, names: dict[str, int]) -> tuple[str, ...]:
    if name_key(text) in names and text and part not in _KEYWORDS:  # a name may itself contain the separator
        return (text,)
    values = [value.strip() for value in text.split("|") if value.strip()]
    for column in _KEYWORDS.get(part, ()):
        values = [choice_of(column, value) or value for value in values]
    return tuple(dict.fromkeys(values))


def _filter_problems(rule: Rule, network: Loop) -> list[tuple[str, str]]:
    allowed = FILTERS_OF_KIND.get(rule.kind, _ALL_FILTERS)
    problems = [
        (part, f"a {rule.kind} rule cannot be filtered by {part}. Leave it blank, and use {listing(allowed)}.")
        for part in _ALL_FILTERS
        if getattr(rule.filter, part) and part not in allowed
    ]
    if rule.kind == "throughput" and {"supply", "recovery"} & set(rule.filter.leg):
        problems.append(("leg", "throughput counts delivery and collection only. Use those legs, or a flow rule."))
    problems += unknown_values(network, rule.filter)
    if problems or rule.kind not in ("centers", "plants", "throughput"):
        return problems
    kind, sites = ("plant", network.plants) if rule.kind == "plants" else ("center", network.centers)
    known = index_of(sites.name)
    return [
        ("site", f'"{site}" is not a {kind}, and a {rule.kind} rule counts only those. Remove it, or change the kind.')
        for site in rule.filter.site
        if name_key(site) not in known
    ]


def _matches_something(rule: Rule, network: Loop) -> bool:
    where = rule.filter
    centers, plants = select_centers(network, where), select_plants(network, where)
    if rule.kind == "throughput" and where.leg:
        centers &= (network.centers.delivers & ("delivery" in where.leg)) | (
            network.centers.collects & ("collection" in where.leg)
        )
    if rule.kind in ("centers", "throughput"):
        return bool(centers.any())
    if rule.kind == "plants":
        return bool(plants.any())
    if rule.kind == "fixed_cost":
        return bool(plants.any() or (centers.any() and not where.product))
    if rule.kind == "co2" and plants.any() and not (where.leg or where.origin or where.destination):
        return True
    return bool(select_lanes(network, where))
