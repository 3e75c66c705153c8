"""Reads the rules table of either form, and refuses rules that could never count anything."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.tables import general_schema, schema
from clsc.io.tables.spelling import choice_of, listing, suggestion
from clsc.io.tables.table import Table, index_of
from clsc.names import name_key
from clsc.network import Filter, Mask, Network, Rule
from clsc.network.parts import ALL_PERIODS
from clsc.network.selection import matches, select_lanes, select_processes, select_sites, unknown_values

_SITES = ("type", "group", "site")
_LOOP_FILTERS = tuple(column.name for column in schema.RULE_FILTERS)
_GENERAL_FILTERS = tuple(column.name for column in general_schema.RULE_FILTERS)
_LANE_FILTERS = ("origin", "destination", "mode", "within")
LOOP_KINDS = {
    "centers": _SITES,
    "plants": (*_SITES, "product"),
    "fixed_cost": (*_SITES, "product"),
    "flow": _LOOP_FILTERS,
    "throughput": (*_SITES, "leg", "product"),
    "co2": _LOOP_FILTERS,
}
GENERAL_KINDS = {
    **dict.fromkeys(("sites", "fixed_cost", "investment"), (*_SITES, "size", "process", "product")),
    "flow": (*_SITES, "product", *_LANE_FILTERS),
    "runs": (*_SITES, "process", "product"),
    "throughput": (*_SITES, "size", "process", "product"),
    "co2": (*_SITES, "process", "product", *_LANE_FILTERS),
}
_KEYWORDS = {
    "type": (schema.TABLES["centers"]["type"], schema.TABLES["plants"]["type"]),
    "leg": (schema.TABLES["lanes"]["leg"],),
}

Problem = tuple[str, str]  # column and message


def read_rules(table: Table, network: Network, findings: Findings, idle: Mask | None = None) -> tuple[Rule, ...]:
    """`idle` is (goods, R): where a retailer has no lanes only because its figures are 0."""
    if not table.size:
        return ()
    # An earlier fault may have cost the network the very sites or lanes that a rule is about.
    is_whole = not findings.errors
    least, most = table.numbers("min"), table.limits("max")
    least[least <= -schema.UNLIMITED_FROM] = -np.inf
    unbounded = table.is_blank("min") & table.is_blank("max") & ~table.is_faulty("min", "max")
    rules = []
    for row, where in enumerate(_filters(table, network)):
        rule = Rule(table.texts("rule")[row], table.texts("kind")[row], float(least[row]), float(most[row]), where)
        complete = is_whole and not (idle is not None and _concerns_idle(rule, network, idle))
        problems = list(_filter_problems(rule, network, complete))
        if complete and not problems and not _matches_something(rule, network):
            problems.append(_matches_nothing(rule, network))
        if unbounded[row] and network.loop:
            problems.append(("min", f'the rule "{rule.name}" has neither min nor max. Give at least one.'))
        if rule.min > rule.max:
            problems.append(
                ("min", f"min is {text_of(rule.min)}, above max {text_of(rule.max)}. Correct or swap them.")
            )
        periods = (ALL_PERIODS, *filter(None, (period.name for period in network.periods)))
        share_of = _spelt(table, "share_of", row, "rule", table.texts("rule").names, problems)
        if share_of and share_of == rule.name:
            problems.append(("share_of", "a rule cannot be a share of itself. Name the rule that measures the whole."))
        rules.append(replace(rule, share_of=share_of, period=_spelt(table, "period", row, "period", periods, problems)))
        for column, message in problems:
            findings.errors.add_each(f"rules {column}", [f"{table.cell(column, row)}: {message}"], str)
    if not network.loop:
        _warn_of_fractions(table, findings)
    return tuple(rules)


def _warn_of_fractions(table: Table, findings: Findings) -> None:
    of_units = table.is_blank("share_of") & ~table.texts("kind").equals("co2")
    for column in ("min", "max"):
        table.report(
            findings.warnings,
            column,
            "fraction",
            of_units & (table.given(column) > 0) & (table.given(column) < 1),
            lambda row: "this is taken as an amount. If it is a share, name the rule for the whole in share_of.",
        )


def _concerns_idle(rule: Rule, network: Network, idle: Mask) -> bool:
    where = rule.filter
    idle = idle[matches(network.goods, where.product)]
    if rule.kind not in ("flow", "co2", "runs") or not idle.any():
        return False
    names, markets = where.site + where.group + where.origin + where.destination, network.markets
    named = (matches(markets.name, names) | matches(markets.group, names)) & bool(names)
    flows = np.isin(np.arange(len(network.goods)), [block.good for block in network.periods[0].lanes])
    return bool(idle[:, named].any() or idle[~flows[matches(network.goods, where.product)]].any())


def _spelt(table: Table, column: str, row: int, noun: str, known: tuple[str, ...], problems: list[Problem]) -> str:
    """The known name that a cell stands for."""
    text = table.texts(column)[row]
    position = index_of(known).get(name_key(text)) if text else None
    if text and position is None:
        remedy = suggestion(text, known) or f" Name one {noun}, or leave it blank."
        problems.append((column, f'there is no {noun} "{text}".{remedy}'))
    return "" if position is None else known[position]


def _filters(table: Table, network: Network) -> Iterator[Filter]:
    ends, within = network.ends, table.given("within")
    parts = [part for part in (_LOOP_FILTERS if network.loop else _GENERAL_FILTERS) if part != "within"]
    # A name may itself contain the separator.
    whole = index_of(name for name in network.goods + ends.name + ends.group if "|" in name)
    for row in range(table.size):
        values = {}
        for part in parts:
            text = table.texts(part)[row]
            names = [text] if name_key(text) in whole else list(filter(None, map(str.strip, text.split("|"))))
            for column in _KEYWORDS.get(part, ()) if network.loop else ():
                names = [choice_of(column, name) or name for name in names]
            values[part] = tuple(dict.fromkeys(names))
        yield Filter(**values, within=None if np.isnan(within[row]) else float(within[row]))


def _used(where: Filter, network: Network) -> list[str]:
    parts = _LOOP_FILTERS if network.loop else _GENERAL_FILTERS
    return [part for part in parts if getattr(where, part) not in ((), None)]


def _filter_problems(rule: Rule, network: Network, complete: bool) -> Iterator[Problem]:
    where, used = rule.filter, _used(rule.filter, network)
    allowed = (LOOP_KINDS if network.loop else GENERAL_KINDS).get(rule.kind, used)
    problems = [
        (part, f"a {rule.kind} rule cannot be filtered by {part}. Leave it blank, and use {listing(allowed)}.")
        for part in used
        if part not in allowed
    ]
    if rule.kind == "throughput" and {"supply", "recovery"} & set(where.leg):
        problems.append(("leg", "throughput counts delivery and collection only. Use those legs, or a flow rule."))
    unknown = unknown_values(network, where) if used else []
    problems += [problem for problem in unknown if complete or problem[0] not in ("process", "mode")]
    yield from problems
    if network.loop and not problems and rule.kind in ("centers", "plants", "throughput"):
        kind, sites = ("plant", network.loop.plants) if rule.kind == "plants" else ("center", network.loop.centers)
        known, remedy = index_of(sites.name), "Remove it, or change the kind."
        for site in (site for site in where.site if name_key(site) not in known):
            yield "site", f'"{site}" is not a {kind}, and a {rule.kind} rule counts only those. {remedy}'


def _matches_something(rule: Rule, network: Network) -> bool:
    where, kind = rule.filter, rule.kind
    if kind not in ("flow", "runs", "co2"):
        sites = select_sites(network, where, kind)
        if kind == "throughput" and where.leg:
            sites = sites[network.processes.site] & select_processes(network, replace(where, product=()))
        return bool(sites.any())
    if kind != "flow" and {"leg", *_LANE_FILTERS}.isdisjoint(_used(where, network)):
        emitters = select_sites(network, where, "plants") if network.loop else select_processes(network, where)
        if emitters.any():
            return True
    distinct = {id(period.lanes): period for period in network.periods}.values()
    has_lanes = (True for period in distinct for _ in select_lanes(network, where, period))
    return kind != "runs" and not where.process and any(has_lanes)


def _matches_nothing(rule: Rule, network: Network) -> Problem:
    used = _used(rule.filter, network)
    values = (getattr(rule.filter, part) for part in used)
    texts = ("|".join(value) if isinstance(value, tuple) else text_of(value) for value in values)
    shown = "; ".join(f"{part}={text}" for part, text in zip(used, texts, strict=True)) or "the rule"
    message = f"{shown} matches nothing that a {rule.kind} rule counts. Widen the filters, or delete the rule."
    return used[0] if used else "kind", message
