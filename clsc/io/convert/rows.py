"""The rows of the general form that say what one loop says. A cell that would hold its default is left out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from clsc.io.convert.naming import CENTER, LEG_ROLES, PLANT, Naming, Variant
from clsc.io.convert.union import Rows
from clsc.io.general_form.goods import USED
from clsc.io.general_form.picks import groups_of
from clsc.io.settings import given_settings
from clsc.io.tables.general_schema import GENERAL
from clsc.io.tables.table import index_of, table_or_empty
from clsc.names import name_key
from clsc.network import Settings
from clsc.network.parts import RETAILER

KEPT = ("demand", "locations", "distances")  # as they are, and so are a scenario's changes to them
_ANY_DISTANCE = 1e9  # a free lane of a loop still needs a known distance

Row = dict[str, Any]


def rows_of(variant: Variant, naming: Naming, settings: Settings) -> dict[str, Rows]:
    """All but the rules. `settings` are the base's."""
    tables = {
        "settings": _settings(variant, settings),
        "products": _products(variant, naming),
        "sites": _sites(variant, naming),
        "processes": _processes(variant, naming),
        "recipes": _recipes(variant, naming),
        "transport": _transport(variant, naming),
        "lanes": _lanes(variant, naming),
    }
    return {name: list(_without_defaults(name, rows)) for name, rows in tables.items()}


def _without_defaults(name: str, rows: Iterator[Row]) -> Iterator[Row]:
    defaults = {column.name: column.default for column in GENERAL.tables[name].columns}
    defaults["output"] = None  # a recipe's row needs a figure
    for row in rows:
        plain = {column: float(f"{cell:.15g}") if isinstance(cell, float) else cell for column, cell in row.items()}
        yield {
            column: cell for column, cell in plain.items() if cell == cell and cell not in ("", None, defaults[column])
        }


def _settings(variant: Variant, base: Settings) -> Iterator[Row]:
    values = given_settings(variant.tables) | {"sourcing": "single" if variant.network.single_sourcing else ""}
    values |= {"model": "", "hedge": "yes" if base.hedge else "", "tail": base.tail if base.tail < 1 else ""}
    return ({"setting": name, "value": value} for name, value in values.items() if value != "")


def _products(variant: Variant, naming: Naming) -> Iterator[Row]:
    loop = variant.loop
    listed = index_of(variant.tables["demand"].texts("product").names or loop.products)
    for number, product in enumerate(loop.products):
        used = naming.used[product]
        follows = used == USED + product and loop.demand[number].any()
        returned_as = "" if follows or name_key(product) not in listed else used
        yield {"product": product, "space": loop.space[number], "returned_as": returned_as}
        yield {"product": used, "space": loop.return_space[number]}
    yield from ({"product": token} for token in naming.tokens.values())


def _sites(variant: Variant, naming: Naming) -> Iterator[Row]:
    names, types = iter(naming.sites(variant)), iter(variant.types())
    for table, sites in (("centers", variant.loop.centers), ("plants", variant.loop.plants)):
        locations, coordinates = variant.tables[table].texts("location"), naming.coordinates(table)
        for row, name, kind in zip(range(len(sites)), names, types, strict=False):
            location, today = locations[row] or sites.name[row], sites.today[row]
            yield {
                "site": name,
                "type": kind,
                "status": sites.status[row],
                "fixed_cost": sites.fixed_cost[row],
                "capacity": sites.capacity[row],
                "location": "" if location == name else location,
                "group": naming.group(sites.group[row]),
                "today": None if today is None else "yes" if today else "no",
                **{axis: figures[row] for axis, figures in coordinates.items()},
            }


def _traded(variant: Variant) -> list[bool]:
    """For each good, whether demand has a row for its product. The others can never flow."""
    loop = variant.loop
    listed = index_of(variant.tables["demand"].texts("product").names or loop.products)
    return [name_key(product) in listed for product in loop.products] * 2


def _recipe_names(variant: Variant, naming: Naming) -> dict[int, str]:
    """By process. Plants that recover the same share of a product have one recipe."""
    network, plants, first = variant.network, variant.loop.plants, len(variant.loop.centers)
    names, traded = naming.sites(variant), _traded(variant)
    recipes = {}
    for process, name in enumerate(network.processes.name):
        site, good = int(network.processes.site[process]), network.processes.good[process]
        if name == "remake" and traded[good]:
            kind = " (hybrid)" if plants.type[site - first] == "hybrid" and "remanufacturing" in plants.type else ""
            shared = network.goods[good] not in naming.uneven
            recipes[process] = (
                f"remake {network.goods[good]}".replace("|", "/") if shared else f"remake at {names[site]}{kind}"
            )
    return recipes


def _processes(variant: Variant, naming: Naming) -> Iterator[Row]:
    network, loop = variant.network, variant.loop
    processes, figures = network.processes, network.periods[0].processes
    names, types, recipes, traded = (
        naming.sites(variant),
        variant.types(),
        _recipe_names(variant, naming),
        _traded(variant),
    )
    goods, spaces = (
        [*loop.products, *(naming.used[product] for product in loop.products)],
        np.append(loop.space, loop.return_space),
    )
    for process, (site, good) in enumerate(zip(processes.site.tolist(), processes.good.tolist(), strict=True)):
        if not traded[good]:
            continue
        where, recipe = {"site": names[site], "type": types[site]}, recipes.get(process)
        space, co2 = figures.space[process], figures.co2[process]
        if recipe and (token := naming.tokens.get(goods[good])):
            yield where | {"process": "make", "product": token, "space": 0.0, "co2": co2}
            co2 = 0.0
        yield where | {
            "process": recipe or processes.name[process],
            "product": "" if recipe else goods[good],
            "unit_cost": figures.unit_cost[process],
            "space": None if space == (1.0 if recipe else spaces[good]) else space,
            "co2": co2,
        }


def _recipes(variant: Variant, naming: Naming) -> Iterator[Row]:
    network = variant.network
    for process, recipe in _recipe_names(variant, naming).items():
        product, plant = (
            network.goods[network.processes.good[process]],
            network.processes.site[process] - len(variant.loop.centers),
        )
        yield {"process": recipe, "product": naming.used[product], "input": 1.0}
        if product in naming.tokens:
            yield {"process": recipe, "product": naming.tokens[product], "input": 1.0}
        yield {"process": recipe, "product": product, "output": variant.loop.plants.recovery_fraction[plant]}


def end_types(variant: Variant, leg: str) -> tuple[list[str], list[str]]:
    """The types of a leg's origins, and of its destinations."""
    centers, plants, types = variant.loop.centers, variant.loop.plants, np.array(variant.types())
    serving = {
        CENTER: types[: len(centers)][centers.delivers if leg in ("supply", "delivery") else centers.collects],
        PLANT: types[len(centers) :][plants.recovers | (leg == "supply")],
        RETAILER: np.array([RETAILER]),
    }
    origin, destination = (sorted(set(serving[role].tolist())) for role in LEG_ROLES[leg])
    return origin, destination


def _product(naming: Naming, text: str, leg: str) -> str:
    """Blank for all products: what a leg carries follows from its ends."""
    spelt = {name_key(product): product for product in naming.used}.get(name_key(text))
    return naming.good(spelt, leg) if spelt else ""


def _transport(variant: Variant, naming: Naming) -> Iterator[Row]:
    table = table_or_empty(variant.tables, "transport")
    figures = table.numbers("rate"), table.limits("max_distance"), table.numbers("co2")
    for leg, product, rate, longest, co2 in zip(
        table.texts("leg").tolist(), table.texts("product").tolist(), *figures, strict=True
    ):
        origin, destination = end_types(variant, leg)
        if origin and destination:
            yield {
                "origin": "|".join(origin),
                "destination": "|".join(destination),
                "product": _product(naming, product, leg),
                "rate": rate,
                "max_distance": longest if rate or co2 else min(longest, _ANY_DISTANCE),
                "co2": co2,
            }


def _lanes(variant: Variant, naming: Naming) -> Iterator[Row]:
    table, sites, names = table_or_empty(variant.tables, "lanes"), variant.network.sites, naming.sites(variant)
    types, bearers = variant.types(), groups_of(sites.name)
    serving = {leg: end_types(variant, leg) for leg in table.texts("leg").names}
    known: dict[tuple[str, int, str, str], tuple[str, str]] = {}

    def end(leg: str, side: int, name: str, product: str) -> tuple[str, str]:
        """Its names and types."""
        if LEG_ROLES[leg][side] == RETAILER:
            return name, RETAILER
        if (leg, side, name, product) not in known:
            own = [site for site in bearers[name_key(name)] if types[site] in serving[leg][side]]
            own = [
                site
                for site in own
                if not product or not sites.product[site] or naming.good(sites.product[site], leg) == product
            ]
            known[leg, side, name, product] = tuple(
                "|".join(dict.fromkeys(part[site] for site in own)) for part in (names, types)
            )  # type: ignore[assignment]
        return known[leg, side, name, product]

    goods = {
        (text, leg): _product(naming, text, leg) for text in ("", *table.texts("product").names) for leg in serving
    }
    texts = (table.texts(column).tolist() for column in ("leg", "origin", "destination", "product", "allowed"))
    for leg, start, finish, text, allowed, price in zip(*texts, table.given("unit_cost").tolist(), strict=True):
        product = goods[text, leg]
        (origin, origin_type), (destination, destination_type) = (
            end(leg, 0, start, product),
            end(leg, 1, finish, product),
        )
        typed = {"origin_type": origin_type, "destination_type": destination_type} if naming.has_namesakes else {}
        if origin and destination:
            yield {
                "origin": origin,
                "destination": destination,
                **typed,
                "product": product,
                "unit_cost": price,
                "allowed": allowed,
            }
