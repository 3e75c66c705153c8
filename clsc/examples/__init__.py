"""The example networks that `clsc new` writes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from clsc.errors import InputError
from clsc.names import did_you_mean

if TYPE_CHECKING:
    import pandas as pd

EXAMPLES = {
    "crp": "Appliances in 80 European cities: add collection and remanufacturing to an existing network.",
    "clp": "The same market, designed afresh with hybrid centers and plants and single sourcing.",
    "warehouses": "Which warehouses should serve 80 European cities? The smallest useful study.",
    "batteries": "Four years of used car batteries: collected, sorted, refurbished or shredded, and refined.",
}


def example_tables(name: str = "crp") -> dict[str, pd.DataFrame]:
    """The tables of an example, after an "about" sheet."""
    if name not in EXAMPLES:
        raise InputError(
            f'There is no example "{name}".{did_you_mean(name, EXAMPLES)} Choose from {", ".join(EXAMPLES)}.'
        )
    from clsc.examples import appliances, general

    if name in ("crp", "clp"):
        return appliances.appliance_tables(name, EXAMPLES[name])
    return {"warehouses": general.warehouse_tables, "batteries": general.battery_tables}[name](EXAMPLES[name])
