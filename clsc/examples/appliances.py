"""An invented maker of household appliances that sells in real European cities."""

from __future__ import annotations

import pandas as pd

from clsc.examples import stock
from clsc.io.tables.schema import TABLES

_SALES_PER_THOUSAND_PEOPLE = {"Washer": 8.0, "Dishwasher": 5.0, "Fridge": 7.0, "Oven": 4.0}
_RETURN_FRACTION = {"Washer": 0.3, "Dishwasher": 0.26, "Fridge": 0.34, "Oven": 0.2}
_KEENNESS_TO_RETURN = {"DE": 1.2, "NL": 1.3, "BE": 1.2, "AT": 1.2, "CH": 1.4, "ES": 0.8, "PT": 0.7, "IT": 0.8}


def appliance_tables(model: str, description: str) -> dict[str, pd.DataFrame]:
    cities, filled = stock.cities(), stock.stored_tables("common", model)
    filled["demand"] = _demand(cities)
    filled["locations"] = cities.rename(columns={"city": "location"})
    titles = {name: [column.name for column in table.columns if not column.spare] for name, table in TABLES.items()}
    tables = {name: filled.get(name, pd.DataFrame()).reindex(columns=titles[name]) for name in TABLES}
    return {"about": _about(description), **tables}


def _demand(cities: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {
            "retailer": city.city,
            "product": product,
            "demand": round(city.population / 1000 * sales, -1),
            "return_fraction": round(_RETURN_FRACTION[product] * _KEENNESS_TO_RETURN.get(city.country, 1.0), 2),
        }
        for city in cities.itertuples()
        for product, sales in _SALES_PER_THOUSAND_PEOPLE.items()
    ]
    return pd.DataFrame(rows)


def _about(description: str) -> pd.DataFrame:
    rows = [
        ("Format", "clsc workbook format, version 1. This sheet is not read."),  # it uses nothing newer
        *((name, f"{table.meaning}{'' if table.required else ' Optional.'}") for name, table in TABLES.items()),
    ]
    units = "One year; euros; space and center capacity in cubic metres; distances in km; emissions in kg."
    return stock.about(description, units, rows)
