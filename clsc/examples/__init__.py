"""The example networks that `clsc new` writes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from clsc.errors import InputError
from clsc.network.names import did_you_mean

if TYPE_CHECKING:
    import pandas as pd

EXAMPLES = {
    "crp": "Appliances in 80 European cities: add collection and remanufacturing to an existing network.",
    "clp": "The same market, designed afresh with hybrid centers and plants and single sourcing.",
}


def example_tables(name: str = "crp") -> dict[str, pd.DataFrame]:
    """Every table of the format with every column, after an "about" sheet."""
    if name not in EXAMPLES:
        raise InputError(f'There is no example "{name}".{did_you_mean(name, EXAMPLES)} Choose {" or ".join(EXAMPLES)}.')
    from clsc.examples.appliances import appliance_tables

    return appliance_tables(name, EXAMPLES[name])
