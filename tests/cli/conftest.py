import json
from types import SimpleNamespace

import pytest

from clsc.cli import main
from clsc.io import write_tables
from tests.networks import random_tables


@pytest.fixture
def tables():
    return random_tables(0, retailers=4, centers=3, plants=2)


@pytest.fixture
def data(tmp_path, tables):
    write_tables(tables, tmp_path / "data.xlsx")
    return tmp_path / "data.xlsx"


@pytest.fixture
def command(capsys):
    """Runs a command in this process."""

    def run(*words):
        code = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err, json=json.loads(out) if "--json" in words else None)

    return run
