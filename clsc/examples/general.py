"""Two invented companies in real European cities, in the general form."""

from __future__ import annotations

import pandas as pd

from clsc.examples import stock

_COORDINATES = ["latitude", "longitude"]
_PALLETS_PER_THOUSAND_PEOPLE = 2.0
_BATTERY_TONNES_PER_MILLION_PEOPLE = {2027: 500, 2028: 800, 2029: 1250, 2030: 1900}
_BATTERY_COUNTRIES = ("DE", "FR", "NL", "BE", "AT", "CH", "PL", "CZ", "HU")
_BATTERY_CITIES = 14
_UNCOLLECTED_COST = 1500

_WAREHOUSE_SHEETS = {
    "sites": "The warehouses that exist today or could be opened.",
    "demand": "What each city buys.",
    "transport": "What it costs to carry one pallet one km.",
}
_BATTERY_SHEETS = {
    "settings": "The currency and the discount rate. Set hedge to yes for one plan that serves all scenarios.",
    "demand": "The packs that come back in each city and year, and the fee for a tonne that is left to others.",
    "sites": "What could be built where. A shredder comes in two sizes, and a collection center can be expanded.",
    "processes": "What each type of site does, and what a tonne costs there. A negative cost is a sale.",
    "recipes": "What goes into sorting, shredding and refining, and what comes out.",
    "transport": "Which types of site may ship to which, and at what cost for a tonne and km.",
    "rules": "Limits on the plan. One without min and max is only reported, and can be swept: see clsc sweep --help.",
    "scenarios": "Other futures, and how likely each is. The base has the rest.",
    "locations": "Where the cities are.",
}


def warehouse_tables(description: str) -> dict[str, pd.DataFrame]:
    cities, stored = stock.cities(), stock.stored_tables("warehouses")
    pallets = (cities["population"] / 1000 * _PALLETS_PER_THOUSAND_PEOPLE).round(-1)
    demand = cities.assign(retailer=cities["city"], demand=pallets)
    return {
        "about": stock.about(description, "One year; euros; pallets; distances in km.", _WAREHOUSE_SHEETS.items()),
        "sites": stored["sites"].join(cities.set_index("city")[_COORDINATES], on="site"),
        "demand": demand[["retailer", "demand", *_COORDINATES]],
        "transport": stored["transport"],
    }


def battery_tables(description: str) -> dict[str, pd.DataFrame]:
    cities, tables = stock.cities(), stock.stored_tables("batteries")
    sources = cities[cities["country"].isin(_BATTERY_COUNTRIES)].nlargest(_BATTERY_CITIES, "population")
    rows = [
        (city.city, "pack", year, round(city.population / 1e6 * tonnes, -1), _UNCOLLECTED_COST)
        for city in sources.itertuples()
        for year, tonnes in _BATTERY_TONNES_PER_MILLION_PEOPLE.items()
    ]
    tables["demand"] = pd.DataFrame(rows, columns=["retailer", "product", "period", "returns", "uncollected_cost"])
    places = cities[cities["city"].isin([*sources["city"], *tables["sites"]["site"]])]
    tables["locations"] = places.rename(columns={"city": "location"})[["location", *_COORDINATES]]
    about = stock.about(description, "Years; euros; tonnes; distances in km.", _BATTERY_SHEETS.items())
    return {"about": about, **{name: tables[name] for name in _BATTERY_SHEETS}}
