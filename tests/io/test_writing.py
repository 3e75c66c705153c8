"""What is written reads back the same, and is fit to edit."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import clsc
from clsc.examples import EXAMPLES, example_tables
from clsc.io import scenario_names, scenario_tables, write_tables
from clsc.io.tables.schema import TABLES
from clsc.io.tables.spelling import tidy
from clsc.names import name_key
from tests.io import manual
from tests.io.books import assert_same, edited, frames, network_of, small, write_csv, write_ods, write_xls

awkward = st.sampled_from(
    ["NA", "None", "007", "7", "=SUM(A1)", "'=x", "-5", "@a", "1,234", 'a"b', "a;b", "TRUE", "_x0041_"]
)
names = (awkward | st.text(st.characters(codec="utf-8", exclude_categories=["Cn"]), max_size=8)).filter(tidy)
amounts = st.integers(0, 10**7) | st.integers(0, 10**7).map(lambda whole: whole / 1000) | st.floats(1e-9, 1e12)
coordinates = st.integers(-(10**6), 10**6).map(lambda whole: whole / 1000)


@st.composite
def sheets(draw, names=names):
    places, products = (
        draw(st.lists(names, min_size=1, max_size=most, unique_by=lambda name: name_key(tidy(name)))) for most in (4, 2)
    )
    return {
        "demand": [
            ["retailer", "product", "demand", "returns"],
            *([place, product, draw(amounts), draw(amounts | st.none())] for place in places for product in products),
        ],
        "centers": [
            ["center", "type", "capacity"],
            *([place, "hybrid", draw(amounts | st.none())] for place in places),
        ],
        "plants": [
            ["plant", "product", "type", "make_cost"],
            *([places[0], product, "hybrid", -draw(amounts)] for product in products),
        ],
        "locations": [["location", "x", "y"], *([place, draw(coordinates), draw(coordinates)] for place in places)],
        "transport": small()["transport"],
    }


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(sheets(), st.sampled_from(["book.xlsx", "folder"]))
def test_written_tables_read_back_the_same(tmp_path_factory, drawn, name):
    network, path = network_of(drawn), tmp_path_factory.mktemp("trip") / name
    write_tables(network.to_tables(), path)
    assert_same(clsc.read(path), network)


def write_german_csv(drawn, folder):
    return write_csv(drawn, folder, ";", "utf-16", lambda number: str(number).replace(".", ","))


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    sheets(st.text("abcÖß07 ,;é", min_size=1, max_size=6).filter(tidy)),
    st.sampled_from([write_xls, write_ods, write_german_csv]),
)
def test_tables_stored_by_other_programs_read_the_same(tmp_path_factory, drawn, write):
    assert_same(clsc.read(write(drawn, tmp_path_factory.mktemp("trip"))), network_of(drawn))


def test_a_name_like_a_formula_stays_text(tmp_path):
    tables = frames(edited(("centers!A4", "=SUM(A1)")))
    write_tables(tables, tmp_path / "book.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "book.xlsx")["centers"]["A4"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")
    write_tables(tables, tmp_path / "folder")
    assert "\n'=SUM(A1)," in (tmp_path / "folder" / "centers.csv").read_text("utf-8")


def test_a_workbook_has_notes_and_drop_down_lists(tmp_path):
    write_tables(example_tables("crp"), tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert book.sheetnames == ["about", *TABLES]
    assert all(cell.comment for name in TABLES for cell in book[name][1])
    assert "Blank means no limit" in book["centers"]["E1"].comment.text
    lists = {
        (name, str(one.sqref)): one.formula1 for name in TABLES for one in book[name].data_validations.dataValidation
    }
    assert lists["centers", "B2:B1048576"] == '"distribution,collection,hybrid"'
    assert lists["settings", "B2"] == '"crp,urp,clp,general"'


def test_rewriting_a_folder_leaves_no_table_of_the_old_network(tmp_path):
    write_tables(frames(small(distances=[["from", "Köln"], ["Hamburg", 1]])), tmp_path)
    write_tables(frames(small()), tmp_path)
    assert_same(clsc.read(tmp_path), network_of(small()))


def test_a_format_that_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(clsc.InputError, match="ends in .xlsx"):
        write_tables(frames(small()), tmp_path / "book.ods")


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("target", ["book.xlsx", "folder"])
def test_examples_and_their_scenarios_read_without_warnings(name, target, tmp_path):
    write_tables(example_tables(name), tmp_path / target)
    network = clsc.read(tmp_path / target)
    assert (network.settings.model, network.warnings) == (name if network.loop else "network", ())
    assert len(scenario_names(network)) == 5 or not network.loop
    for scenario in scenario_names(network):
        with pytest.raises(AssertionError):
            assert_same(variant := clsc.Network.from_tables(scenario_tables(network, scenario)), network)
        assert variant.warnings == ()


def test_a_stored_version_1_workbook_still_opens():
    network = clsc.read(Path(__file__).with_name("version-1.xlsx"))
    assert (network.demand.sum(), network.returns.sum()) == (20740, 3640.5)
    np.testing.assert_allclose(network.delivery.cost[:, 0, 1:], [[10, 7], [10, 7]])
    assert network.centers.return_handling_cost[1, 2] == 4
    assert (network.rules[0].max, scenario_names(network), network.warnings) == (1, ("growth",), ())


def test_reading_a_file_and_listing_the_examples_need_no_pandas():
    code = "import sys, clsc.examples; clsc.read(sys.argv[1]); sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, Path(__file__).with_name("version-1.xlsx")], check=True)


@pytest.mark.parametrize("path", manual.PAGES, ids=lambda path: path.name)
def test_the_manual_is_in_step_with_the_schema(path):
    page = path.read_text("utf-8")
    assert page == manual.refreshed(path), "run: python -m tests.io.manual"
    assert all(f"<!-- {name} -->" in page for name in manual.PAGES[path].tables.keys() - {"locations", "distances"})
