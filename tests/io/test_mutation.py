"""Any file gives a network or an InputError, never another exception or a NumPy warning."""

import datetime
import os
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest

import clsc
from clsc.io import scenario_names, scenario_tables
from clsc.network.loop.view import LEGS
from tests.io.books import WORKBOOK_WRITERS, frames, small, write_csv, write_ods, write_xls, write_xlsx

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROUNDS = int(os.environ.get("CLSC_MUTATIONS", 30))
ODD_CELLS = [
    None,
    " ",
    0,
    -1,
    0.5,
    1e15,
    1e300,
    True,
    "NaN",
    "#N/A",
    "1,234",
    "1.234",
    "50%",
    "Total",
    "all",
    "|",
    "a=b",
    "-",
]
ODD_CELLS += ["unlimited", "inf", "1e999", datetime.date(2026, 1, 1), "x", "hybrid", "multiply", "general", "returns"]
EVERY_TABLE = {
    "handling": [["center", "product", "handling_cost"], ["Hamburg", "Dryer", 2]],
    "distances": [[None, "Köln", "Kassel"], ["Hamburg", 400, 310], ["München", 570, None]],
    "lanes": [
        ["leg", "origin", "destination", "product", "unit_cost", "allowed"],
        ["delivery", "Hamburg", "Köln", None, 3, None],
        ["recovery", "South", "Kassel", "Washer", None, "no"],
    ],
    "rules": [
        ["rule", "kind", "min", "max", "leg", "site"],
        ["a", "flow", 0, 9, "supply", "Kassel"],
        ["b", "centers", 1],
    ],
    "scenarios": [
        ["scenario", "table", "where", "column", "operation", "value"],
        ["a", "demand", "product=Washer", "returns", "multiply", 2],
        ["b", "settings", "setting=co2_price", "value", "add", 2],
        ["c", "handling", None, "return_handling_cost", "add", 2],
        ["d", "products", "space=2", "return_space", "set", 2],
    ],
}
MATRIX = [["retailer", "Washer", "Dryer", "Washer returns"], ["Köln", 10, 20, 1], ["Hamburg", 30, None, 2]]


def use(read):
    with suppress(clsc.InputError):
        network = read()
        assert not any(np.isnan(network.lanes(leg).cost).any() for leg in LEGS)
        assert np.isfinite(network.demand).all() and (network.returns >= 0).all()
        for name in scenario_names(network):
            with suppress(clsc.InputError):
                clsc.Network.from_tables(scenario_tables(network, name))


def mutated_sheets(chance):
    sheets = small(**EVERY_TABLE, **({"demand": MATRIX} if chance.random() < 0.3 else {}))
    sheets = {name: [row + [None] * (len(rows[0]) - len(row)) for row in rows] for name, rows in sheets.items()}
    cells = [cell for rows in sheets.values() for row in rows for cell in row]
    for _ in range(chance.randint(1, 3)):
        name = chance.choice(list(sheets))
        rows = sheets[name]
        row, column, kind = chance.randrange(len(rows)), chance.randrange(len(rows[0])), chance.random()
        if kind < 0.7:
            rows[row][column] = chance.choice(chance.choice([ODD_CELLS, cells]))
        elif kind < 0.76:
            rows.insert(row, list(chance.choice(rows)))
        elif kind < 0.84:
            sheets[name] = rows[: row + 1] if chance.random() < 0.5 else rows[row:]
        elif kind < 0.95 and len(rows[0]) > 1:
            sheets[name] = [cells[:column] + cells[column + 1 :] for cells in rows]
        else:
            del sheets[name]
    return sheets


def mutated_bytes(chance, content):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(content) + 1)
        patch = chance.choice([b"", b'"', b"\0", b"\n", b"<", b";", b"9999999", b"-", chance.randbytes(2)])
        content[at : at + chance.choice([0, 1, len(patch), len(patch), 20])] = patch
    return bytes(content)


def test_mutated_frames():
    for seed in range(3 * ROUNDS):
        tables = frames(mutated_sheets(random.Random(seed)))
        use(lambda: clsc.Network.from_tables(tables))  # noqa: B023


@pytest.mark.parametrize("write", [write_xlsx, write_xls, write_csv])
def test_mutated_cells(write, tmp_path_factory):
    for seed in range(ROUNDS // 2):
        path = write(mutated_sheets(random.Random(f"{write.__name__}{seed}")), tmp_path_factory.mktemp("cells"))
        use(lambda: clsc.read(path))  # noqa: B023


@pytest.mark.parametrize("write", [*WORKBOOK_WRITERS[1:], write_csv])
def test_mutated_bytes(write, tmp_path):
    path, chance = write(small(**EVERY_TABLE), tmp_path), random.Random(1)
    for _ in range(ROUNDS):
        file = chance.choice(sorted(path.iterdir())) if path.is_dir() else path
        content = file.read_bytes()
        file.write_bytes(mutated_bytes(chance, content))
        use(lambda: clsc.read(path))
        file.write_bytes(content)


@pytest.mark.parametrize("write", [write_xlsx, write_ods])
def test_mutated_xml(write, tmp_path):
    path, chance = write(small(**EVERY_TABLE), tmp_path), random.Random(2)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(ROUNDS):
        chosen = "content.xml" if "content.xml" in parts else chance.choice(sorted(parts))
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, mutated_bytes(chance, content) if name == chosen else content)
        use(lambda: clsc.read(path))
