"""What the examples are made from: the CSV files of this folder, and the words of an "about" sheet."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

_FOLDER = Path(__file__).parent


def cities() -> pd.DataFrame:
    return _read(_FOLDER / "cities.csv")


def stored_tables(*folders: str) -> dict[str, pd.DataFrame]:
    return {path.stem: _read(path) for folder in folders for path in (_FOLDER / folder).glob("*.csv")}


def about(description: str, units: str, notes: Iterable[tuple[str, str]]) -> pd.DataFrame:
    rows = [
        ("Example", description),
        ("How to use it", "Replace the figures with yours, then run: clsc solve <this file>"),
        ("Columns", "Dark titles are required. Point at a title to see what it means and what a blank stands for."),
        ("Units", units),
        ("Real data", "City names, coordinates and populations are from GeoNames (geonames.org), under CC BY 4.0."),
        ("Invented data", "The company and all its sales, returns, costs, capacities and emissions are invented."),
        *notes,
    ]
    return pd.DataFrame(rows, columns=["topic", "note"])


def _read(path: Path) -> pd.DataFrame:
    frame = pd.read_csv(path, encoding="utf-8")
    if "value" in frame:  # words and figures share this column
        figures = pd.to_numeric(frame["value"], errors="coerce")
        frame["value"] = figures.astype(object).where(figures.notna(), frame["value"])
    return frame
