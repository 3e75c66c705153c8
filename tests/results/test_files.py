import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

from clsc.errors import InputError
from clsc.results import xlsx
from clsc.results.result import Result
from tests.release.cases import NETWORK, assert_holds
from tests.results.cases import COST, HOSTILE, infeasible_result, loop_network, loop_result

FORMAT_1 = Path(__file__).with_name("format_1.json")
RESULTS = {
    "optimal": loop_result,
    "infeasible": infeasible_result,
    "infinite gap": lambda: loop_result(status="feasible", bound=0.0, today=None),
    "no solution": lambda: loop_result(status="no_solution", solution=None, interrupted=True),
    "hostile names": lambda: loop_result(loop_network(HOSTILE)),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_what_is_written_reads_back(kind, tmp_path):
    result = RESULTS[kind]()
    paths = result.write(tmp_path / "out")
    assert [path.name for path in paths] == ["result.xlsx", "result.json", "report.html"]
    assert sorted(paths) == sorted((tmp_path / "out").iterdir())
    document = result.to_dict()
    assert json.loads(paths[1].read_bytes(), parse_constant=pytest.fail) == document
    assert Result.read(tmp_path / "out").to_dict() == document
    from_workbook = Result.read(paths[0]).to_dict()
    for name in (
        "status",
        "cost",
        "gap",
        "costs",
        "reasons",
        "open_centers",
        "open_plants",
        "open_sites",
        "sites",
        "flows",
        "notes",
    ):
        assert from_workbook[name] == document[name]


@pytest.mark.parametrize("kind", RESULTS)
def test_the_workbook_has_nothing_for_excel_to_repair_or_calculate(kind, tmp_path):
    path = replace(RESULTS[kind](), notes=("bell \x07, \ufffe and \ud800", "x" * 40_000)).write(tmp_path)[0]
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            ElementTree.fromstring(archive.read(name))
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:5] == ["summary", "costs", "sites", "flows", "production"]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert max(len(str(cell.value)) for cell in cells) == xlsx.MOST_CHARACTERS


def test_the_workbook_is_formatted_and_a_formula_like_name_stays_text(tmp_path):
    book = openpyxl.load_workbook(RESULTS["hostile names"]().write(tmp_path)[0])
    name = book["flows"]["D4"]
    assert (name.value, name.data_type, name.quotePrefix) == ("=SUM(A1)", "s", True)
    sites = book["sites"]
    assert (sites.freeze_panes, sites.auto_filter.ref, sites["A1"].font.bold) == ("A2", "A1:Q7", True)
    assert (sites["J3"].value, sites["J3"].number_format) == (0.8, "0.0%")


def test_a_table_too_long_for_a_sheet_goes_on_in_another(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 4)
    result = loop_result()
    path = result.write(tmp_path)[0]
    assert openpyxl.load_workbook(path)["flows 2"].max_row == 4
    assert Result.read(path).to_dict()["flows"] == result.to_dict()["flows"]


def test_editing_the_open_column_changes_the_design(tmp_path):
    path = loop_result().write(tmp_path)[0]
    book = openpyxl.load_workbook(path)
    book["sites"]["F3"], book["sites"]["F4"] = "no", "Yes"
    book.save(path)
    assert list(Result.read(path).open_centers["center"]) == ["Hub", "Old", "Idle"]


@pytest.mark.parametrize("mark", ["maybe", "#N/A", "=A1"])
def test_a_mark_that_is_neither_yes_nor_no_is_an_error_with_its_cell(mark, tmp_path):
    path = loop_result().write(tmp_path)[0]
    book = openpyxl.load_workbook(path)
    book["sites"]["F3"] = mark
    book.save(path)
    with pytest.raises(InputError, match="sites!F3"):
        Result.read(path)


def test_a_stored_format_1_document_still_reads_and_keeps_every_field(tmp_path):
    result = Result.read(FORMAT_1)
    assert result.cost == COST
    assert_holds(result.to_dict(), json.loads(FORMAT_1.read_bytes()))
    assert list(result.open_sites["site"]) == ["Hub", "Bin", "Idle", "Works", "Shop"]
    assert all(path.stat().st_size for path in result.write(tmp_path))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2.*Upgrade"),
        ({"format": "1"}, "not a clsc result"),
        ({"status": "great"}, "not a clsc result"),
        ({"cost": "much"}, "not a number"),
        ({"open_centers": [{"center": "Hub"}]}, "'type' is missing"),
        ({"open_centers": [{"center": 1, "type": None}]}, "open_centers"),
        ({"flows": 3}, "not a clsc result"),
    ],
)
def test_a_damaged_or_newer_document_is_refused(change, message, tmp_path):
    (tmp_path / "result.json").write_text(json.dumps(json.loads(FORMAT_1.read_bytes()) | change))
    with pytest.raises(InputError, match=message):
        Result.read(tmp_path)


@pytest.mark.parametrize("name", ["a.json", "a.xlsx"])
@pytest.mark.parametrize("content", [None, b"", b"[]", b'{"format": 1}', b"PK\x03\x04\xff"])
def test_any_other_file_is_refused(name, content, tmp_path):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        Result.read(tmp_path / name)


def test_the_input_is_never_replaced(tmp_path):
    source = tmp_path / "result.xlsx"
    source.write_bytes(b"the input")
    workbook = loop_result(replace(loop_network(), source=str(source))).write(tmp_path)[0]
    assert source.read_bytes() == b"the input"
    assert Result.read(workbook).cost == COST


def test_writing_imports_no_heavy_library(tmp_path):
    code = "import sys, clsc; clsc.Result.read(sys.argv[1]).write(sys.argv[2]); "
    code += "sys.exit(bool({'plotly', 'pyomo', 'pandas', 'scipy', 'clsc.solver', 'clsc.models'} & {*sys.modules}))"
    subprocess.run([sys.executable, "-c", code, FORMAT_1, tmp_path], check=True)


def test_the_solve_command_does_without_pandas(tmp_path):
    code = "import sys, clsc.cli; sys.exit(clsc.cli.main(sys.argv[1:]) or 'pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, "solve", NETWORK, "--out", tmp_path], check=True)
