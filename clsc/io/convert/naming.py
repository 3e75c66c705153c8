"""What a loop's sites, groups and used products are called in the general form."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from clsc.io.findings import Findings
from clsc.io.general_form.goods import USED
from clsc.io.general_form.picks import MEANS_ALL
from clsc.io.geography import Geography
from clsc.io.points import GLOBE, PLANE
from clsc.io.settings import setting_values
from clsc.io.tables.table import Tables
from clsc.names import name_key
from clsc.network import Network
from clsc.network.loop.view import Loop
from clsc.network.parts import RETAILER

CENTER, PLANT = "center", "plant"
LEG_ROLES = {
    "supply": (PLANT, CENTER),
    "delivery": (CENTER, RETAILER),
    "collection": (RETAILER, CENTER),
    "recovery": (CENTER, PLANT),
}
_TYPES = {"new": "new-product plant", "remanufacturing": "remanufacturing plant", "hybrid": "hybrid plant"}
_RESERVED = {
    RETAILER,
    *MEANS_ALL,
    *_TYPES.values(),
    *(f"{kind} center" for kind in ("distribution", "collection", "hybrid")),
}


class Variant(NamedTuple):
    """The base, or one scenario."""

    tables: Tables
    network: Network

    @property
    def loop(self) -> Loop:
        assert self.network.loop
        return self.network.loop

    def identities(self) -> Iterator[tuple[str, str, str]]:
        """Each site's role, name and product."""
        sites = self.network.sites
        return zip((PLANT if product else CENTER for product in sites.product), sites.name, sites.product, strict=True)

    def types(self) -> list[str]:
        sites = self.network.sites
        return [
            _TYPES[kind] if product else f"{kind} center"
            for kind, product in zip(sites.type, sites.product, strict=True)
        ]


class Naming:
    """Names stay, unless a filter or a key of the general form could not tell their bearers apart."""

    def __init__(self, variants: Sequence[Variant]) -> None:
        base = variants[0]
        identities = list(dict.fromkeys(one for variant in variants for one in variant.identities()))
        filters = [rule.filter for variant in variants for rule in variant.network.rules]
        at_ends = {name_key(name) for where in filters for name in where.origin + where.destination}
        bearers: defaultdict[str, set[tuple[str, str]]] = defaultdict(set)
        for role, name, product in (*identities, *((RETAILER, name, "") for name in base.network.retailers)):
            bearers[name_key(name)].add((role, product))
        self.has_namesakes = any(len({role for role, _ in own}) > 1 for own in bearers.values())
        self._taken, self._sites = set(bearers) | _RESERVED, {}
        for role, name, product in identities:
            key = name_key(name)
            plants = [own for own, _ in bearers[key] if own == PLANT]
            stays = "|" not in name and key not in _RESERVED and not (key in at_ends and len(bearers[key]) > 1)
            mark = product if role == PLANT and len(plants) > 1 else "" if stays else role
            self._sites[role, name, product] = self._fresh(f"{name} ({mark})") if mark else name
        groups = dict.fromkeys(group for variant in variants for group in variant.network.sites.group)
        clashing = [group for group in groups if "|" in group or name_key(group) in at_ends | _RESERVED]
        self._groups = {name_key(group): self._fresh(f"{group} (group)") for group in clashing}
        self._taken = set(map(name_key, base.network.products))
        self.used = {product: self._fresh(USED + product) for product in base.network.products}
        self.tokens = {product: self._fresh(f"remaking {product}") for product in _counted_by_product(variants)}
        self.uneven = {product for variant in variants for product in _unevenly_recovered(variant.loop)}
        values = setting_values(base.tables)
        self._geography = Geography(base.tables, values["distance_unit"], values["detour_factor"], Findings())

    def _fresh(self, name: str) -> str:
        name = name.replace("|", "/")
        while name_key(name) in self._taken:
            name += "'"
        self._taken.add(name_key(name))
        return name

    def sites(self, variant: Variant) -> list[str]:
        return [self._sites[identity] for identity in variant.identities()]

    def group(self, name: str) -> str:
        return self._groups.get(name_key(name), name)

    def good(self, product: str, leg: str) -> str:
        return product if leg in ("supply", "delivery") else self.used[product]

    def coordinates(self, table: str) -> dict[str, np.ndarray]:
        """For each row, those that place it in the loop although the table locations does not."""
        geography = self._geography
        places = geography.places(table)
        own = places.own & (not geography.only_for_maps)
        axes = GLOBE if geography.geographic else PLANE
        return {axis: np.where(own, places.points[:, index], np.nan) for index, axis in enumerate(axes) if own.any()}

    def kept_tables(self, frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """The tables that both forms have in common."""
        demand = frames["demand"].drop(columns=[*GLOBE, *PLANE], errors="ignore").assign(**self.coordinates("demand"))
        if len(self.used) == 1:
            demand = demand.drop(columns="product", errors="ignore")
            demand.insert(1, "product", next(iter(self.used)))
        return frames | {"demand": demand}


def _unevenly_recovered(loop: Loop) -> Iterator[str]:
    plants = loop.plants
    for number, product in enumerate(loop.products):
        if len(set(plants.recovery_fraction[plants.recovers & (plants.product == number)].tolist())) > 1:
            yield product


def _counted_by_product(variants: Sequence[Variant]) -> list[str]:
    """The products whose emissions from remaking a rule picks by product, which a recipe does not have."""
    if not any(rule.kind == "co2" and rule.filter.product for variant in variants for rule in variant.network.rules):
        return []
    emitting = (
        variant.loop.products[product]
        for variant in variants
        for product in variant.loop.plants.product[variant.loop.plants.remake_co2 != 0]
    )
    return list(dict.fromkeys(emitting))
