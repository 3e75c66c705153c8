"""Phrases that several reasons share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from clsc.network import Ints, Mask, Network
from clsc.results.wording import listed, number

_MOST_OF_A_KIND = 5
_UNNAMED = "product"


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


def dated(reason: str, periods: Sequence[str] = (), scenarios: Sequence[str] = ()) -> str:
    when = occasion(periods, scenarios)
    return f"I{when[2:]}: {reason}" if when else reason


def nouns(network: Network) -> tuple[str, str]:
    """What the user calls the sites that serve retailers, and those that make or take back."""
    return ("center", "plant") if network.loop else ("site", "site")


def site_name(network: Network, site: int) -> str:
    sites = network.sites
    if network.loop:
        kind, product = sites.type[site].replace("new", "new-product"), sites.product[site]
        made = "" if network.products == (_UNNAMED,) else f", {product}"
        return f"{sites.name[site]} ({kind} {f'plant{made}' if product else 'center'})"
    return sites.name[site] if sites.type[site] == "site" else sites.label(site)


def tier_name(network: Network, chosen: Mask) -> str:
    """Sites by their types, such as "collection and hybrid centers"."""
    at = np.flatnonzero(chosen).tolist()
    types = joined(sorted({network.sites.type[site] for site in at}))
    noun = nouns(network)[all(network.sites.product[site] for site in at)]
    return "the sites" if types == "site" else f"{types} {noun}s"


def good_name(network: Network, good: int) -> str:
    if _is_unnamed(network, good):
        return "returns" if good else "the product"
    return f"{'used ' * bool(network.loop and good >= len(network.products))}{network.goods[good]}"


def about(network: Network, word: str, good: int) -> str:
    """Such as " for Washer". Empty for a product that the user has not named."""
    return "" if _is_unnamed(network, good) else f" {word} {network.goods[good]}"


def for_product(network: Network, plants: Ints) -> str:
    return about(network, "for", network.products.index(network.sites.product[plants[0]]))


def _is_unnamed(network: Network, good: int) -> bool:
    return network.products == (_UNNAMED,) and network.goods[good] in (_UNNAMED, f"used {_UNNAMED}")
