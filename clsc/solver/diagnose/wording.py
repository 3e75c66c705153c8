"""Phrases that several reasons share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from clsc.network import Ints, Mask, Network
from clsc.results.wording import listed, named_product, number, product_label, site_label

_MOST_OF_A_KIND = 5


def falls_short(have: float, need: float) -> bool:
    """By more than rounding could explain."""
    return need - have > 1e-6 + 1e-9 * need


def shortfall(have: float, need: float) -> str:
    return f"{number(have)} of {number(need)}; short by {number(need - have)}"


def named(names: Sequence[str], chosen: ArrayLike) -> str:
    return listed(list(dict.fromkeys(names[position] for position in np.flatnonzero(chosen).tolist())))


def joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def first_few(reasons: Iterable[str]) -> list[str]:
    """Repeats are counted, not listed."""
    found = list(reasons)
    if len(found) <= _MOST_OF_A_KIND + 1:
        return found
    return [*found[:_MOST_OF_A_KIND], f"There are {len(found) - _MOST_OF_A_KIND:,} more like these."]


def occasion(periods: Sequence[str] = (), scenarios: Sequence[str] = ()) -> str:
    """Such as ` in period 2030 of scenario "Boom"`. Empty for a study that has neither."""
    names = [name for name in periods if name], [f'"{name}"' for name in scenarios if name]
    pairs = zip(("period", "scenario"), names, strict=True)
    parts = [f"{noun}{'s' * (len(own) > 1)} {listed(own, 4)}" for noun, own in pairs if own]
    return f" in {' of '.join(parts)}" if parts else ""


def occasions(pairs: Iterable[tuple[str, str]]) -> str:
    """The same for any pairs of period and scenario."""
    periods: dict[str, dict[str, None]] = {}
    for period, scenario in pairs:
        periods.setdefault(scenario, {})[period] = None
    scenarios: dict[tuple[str, ...], list[str]] = {}
    for scenario, own in periods.items():
        scenarios.setdefault(tuple(own), []).append(scenario)
    if len(scenarios) > 2:
        return occasion(scenarios=list(periods))
    return " and".join(occasion(*alike) for alike in scenarios.items())


def dated(reason: str, periods: Sequence[str] = (), scenarios: Sequence[str] = ()) -> str:
    when = occasion(periods, scenarios)
    return f"I{when[2:]}: {reason}" if when else reason


def nouns(network: Network) -> tuple[str, str]:
    """What the user calls the sites that serve retailers, and those that make or take back."""
    return ("center", "plant") if network.loop else ("site", "site")


def site_name(network: Network, site: int) -> str:
    return site_label(network.sites.name[site], network.sites.type[site], network.sites.product[site])


def tier_name(network: Network, chosen: Mask) -> str:
    """Sites by their types, such as "collection and hybrid centers"."""
    at = np.flatnonzero(chosen).tolist()
    types = joined(sorted({network.sites.type[site] for site in at}))
    noun = nouns(network)[all(network.sites.product[site] for site in at)]
    return "the sites" if types == "site" else f"{types} {noun}s"


def good_name(network: Network, good: int) -> str:
    return product_label(f"{'used ' * bool(network.loop and good >= len(network.products))}{network.goods[good]}")


def about(network: Network, word: str, good: int) -> str:
    """Such as " for Washer". Empty for a product that the user has not named."""
    return f" {word} {network.goods[good]}" if named_product(network.goods[good]) else ""


def for_product(network: Network, plants: Ints) -> str:
    return about(network, "for", network.products.index(network.sites.product[plants[0]]))
