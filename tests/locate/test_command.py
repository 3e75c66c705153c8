"""The copy that `clsc locate` writes, on a gazetteer of a few towns."""

import json
import zipfile

import openpyxl
import pytest
import xlsxwriter

import clsc
from clsc.cli import main
from clsc.io import locate
from clsc.io.locate import gazetteer
from clsc.io.locate.gazetteer import Place

TOWNS = [
    Place("Köln", "DE", 50.933, 6.95, population=1_000_000),
    Place("Kassel", "DE", 51.31667, 9.5, population=200_000),
    Place("Paris", "FR", 48.85341, 2.3488, population=2_000_000),
    Place("Paris", "US", 33.66094, -95.55551, population=25_000),
    Place("Austin", "US", 30.26715, -97.74306, population=900_000),
    Place("Neustadt", "DE", 49.35, 8.14, population=50_000),
    Place("Neustadt", "DE", 52.5, 9.46, population=45_000),
]
LOOP = {
    "demand": [["retailer", "demand", "city", "postcode"], ["Shop A", 10, "Köln", ""], ["Shop B", 20, "", 1067]],
    "centers": [["center", "type", "location"], ["Hub", "distribution", "Kassel"]],
    "plants": [["plant", "type"], ["Kassel", "new"]],
    "transport": [["leg", "rate"], *([leg, 1] for leg in ("supply", "delivery", "collection", "recovery"))],
}
POINTS = {"Shop A": (6.95, 50.933), "Shop B": (13.7269, 51.0547), "Kassel": (9.5, 51.31667)}


@pytest.fixture(autouse=True)
def few_towns(monkeypatch):
    dresden = Place("Dresden", "DE", 51.0547, 13.7269, "Sachsen", "01067")
    monkeypatch.setattr(locate, "require_data", lambda: None)
    monkeypatch.setattr(gazetteer, "towns", lambda: TOWNS)
    monkeypatch.setattr(gazetteer, "postal_areas", lambda *_: {"DE": [dresden]})
    monkeypatch.setattr(gazetteer, "_countries", lambda: {"de": "DE", "fr": "FR", "us": "US"})


def workbook(path, tables):
    """With what a careless copy loses: a formula's stored value, a chart, a format, a width and a comment."""
    with xlsxwriter.Workbook(path) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row, None if number else book.add_format({"bold": True}))
            sheet.set_column(0, 0, 33)
            sheet.write_comment(0, 0, "Mine")
        notes = book.add_worksheet("notes")
        notes.write_formula(0, 0, "=SUM(demand!B:B)", None, 30)
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=demand!$B$2:$B$3"})
        notes.insert_chart("C3", chart)
    return path


def folder(path, tables, separator=","):
    path.mkdir()
    for name, rows in tables.items():
        (path / f"{name}.csv").write_text("\n".join(separator.join(map(str, row)) for row in rows), encoding="utf-8")
    return path


@pytest.fixture
def run(capsys):
    def run(source, out, *flags):
        code = main(["locate", str(source), "--out", str(out), "--json", *flags])
        said = capsys.readouterr()
        return code, json.loads(said.out), said.err

    return run


def points(path):
    network = clsc.read(path)
    assert not network.warnings
    return {name: (x, y) for name, x, y in clsc.solve(network).locations[["location", "x", "y"]].values}


def rows_of(path, sheet):
    return list(openpyxl.load_workbook(path, data_only=True)[sheet].values)


def test_a_network_without_coordinates_points_to_the_command(tmp_path):
    with pytest.raises(clsc.InputError, match="clsc locate"):
        clsc.read(workbook(tmp_path / "in.xlsx", LOOP))


@pytest.mark.parametrize("out", ["out.xlsx", "out"])
@pytest.mark.parametrize("make, name", [(workbook, "in.xlsx"), (folder, "in")])
def test_the_copy_is_a_network(tmp_path, run, make, name, out):
    code, _, said = run(make(tmp_path / name, LOOP), tmp_path / out)
    assert code == 0 and "Located 3 of 3" in said and "GeoNames" in said
    assert points(tmp_path / out) == POINTS


def test_the_general_form(tmp_path, run):
    sites = [["site", "town", "country"], ["Works", "Paris", "FR"]]
    run(
        folder(tmp_path / "in", {"demand": LOOP["demand"], "sites": sites, "transport": [["rate"], [1]]}),
        tmp_path / "o",
    )
    assert points(tmp_path / "o")["Works"] == (2.3488, 48.85341)


def test_all_else_in_the_workbook_stays(tmp_path, run):
    listed = [["Our places"], [], ["location", "lat", "lon"], ["Kassel", 51.0, 9.0], ["Shop A"]]
    source = workbook(tmp_path / "in.xlsx", LOOP | {"locations": listed})
    run(source, tmp_path / "out.xlsx")
    before, after = zipfile.ZipFile(source), zipfile.ZipFile(tmp_path / "out.xlsx")
    assert {name for name in before.namelist() if before.read(name) != after.read(name)} == {
        "xl/_rels/workbook.xml.rels",
        "xl/workbook.xml",
        "xl/worksheets/sheet5.xml",
    }
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["locations"]
    assert sheet["A1"].font.bold and sheet["A1"].comment and sheet.column_dimensions["A"].width > 30
    assert list(sheet.values)[2:] == [
        ("location", "lat", "lon", "match note"),
        ("Kassel", 51, 9, None),
        ("Shop A", 50.933, 6.95, "Köln, DE (GeoNames)"),
        ("Shop B", 51.0547, 13.7269, "01067 Dresden, Sachsen, DE (GeoNames)"),
    ]


def test_doubts_are_listed_left_blank_and_can_be_settled_in_the_copy(tmp_path, run):
    demand = [["retailer", "demand"], ["Neustadt", "many"], ["Kasel", 1], ["=1+1", 1], ["Total", 2]]
    _, document, said = run(folder(tmp_path / "in", {"demand": demand}), tmp_path / "out.xlsx")
    found = [(place["cell"], place["status"], len(place["candidates"])) for place in document["places"]]
    assert found == [
        ("demand.csv!A2", "ambiguous", 2),
        ("demand.csv!A3", "unknown", 1),
        ("demand.csv!A4", "unknown", 0),
    ]
    assert "49.3500, 8.1400" in said and "Kassel, DE" in said
    assert {row[1:3] for row in rows_of(tmp_path / "out.xlsx", "locations")[1:]} == {(None, None)}
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book["locations"]["A4"].data_type == "s"
    book["locations"]["E1"], book["locations"]["E3"] = "city", "Kassel"
    book.save(tmp_path / "out.xlsx")
    run(tmp_path / "out.xlsx", tmp_path / "again.xlsx")
    assert rows_of(tmp_path / "again.xlsx", "locations")[2] == (
        "Kasel",
        51.31667,
        9.5,
        "Kassel, DE (GeoNames)",
        "Kassel",
    )


@pytest.mark.parametrize("other, status", [("Austin", "ambiguous"), ("Köln", "located")])
def test_a_large_city_is_not_assumed_when_the_rest_is_where_a_namesake_is(tmp_path, run, other, status):
    source = folder(tmp_path / "in", {"demand": [["retailer", "demand"], ["Paris", 1], [other, 1]]})
    assert run(source, tmp_path / "out")[1]["places"][0]["status"] == status


def test_namesakes_in_different_towns_get_their_own_coordinates(tmp_path, run):
    tables = LOOP | {"centers": [["center", "type", "city"], ["Shop A", "distribution", "Kassel"]]}
    run(workbook(tmp_path / "in.xlsx", tables), tmp_path / "out.xlsx")
    network = clsc.read(tmp_path / "out.xlsx")
    flows = clsc.solve(network).flows.set_index(["destination", "destination_type"])
    assert not network.warnings
    assert flows.cost["Shop A", "distribution"] == 0
    assert flows.cost["Shop A", "retailer"] == pytest.approx(10 * 183, rel=0.01)


@pytest.mark.parametrize(
    "demand",
    [
        [["retailer", "Washer", "Dryer", "city"], ["Köln", 1, 2, ""], ["Shop B", 3, 4, "Kassel"]],
        [["", "Köln", "Kassel"], ["Washer", 1, 2], ["Dryer", 3, 4]],
    ],
)
def test_demand_as_a_matrix(tmp_path, run, demand):
    plants = [["plant", "product", "type"], ["Kassel", "Washer", "new"], ["Kassel", "Dryer", "new"]]
    run(workbook(tmp_path / "in.xlsx", LOOP | {"demand": demand, "plants": plants}), tmp_path / "out.xlsx")
    assert points(tmp_path / "out.xlsx")["Köln"] == (6.95, 50.933)


def test_a_csv_file_keeps_its_separator_and_decimal_mark(tmp_path, run):
    listed = [["location", "latitude", "longitude"], ["Kassel", "51,5", "-9,25"]]
    run(folder(tmp_path / "in", LOOP | {"locations": listed}, ";"), tmp_path / "out")
    assert "Shop A;50,9330;6,95;" in (tmp_path / "out/locations.csv").read_text(encoding="utf-8")
    assert points(tmp_path / "out") == POINTS | {"Kassel": (-9.25, 51.5)}


def test_refusals(tmp_path, run):
    source = workbook(tmp_path / "in.xlsx", LOOP)
    flat = workbook(tmp_path / "flat.xlsx", LOOP | {"locations": [["location", "x", "y"], ["Kassel", 1, 2]]})
    for arguments, reason in (
        ((source, flat), "--force"),
        ((source, source, "--force"), "never replaced"),
        ((source, tmp_path / "out.ods"), "ends in .xlsx"),
        ((flat, tmp_path / "out.xlsx"), "x and y"),
    ):
        code, document, _ = run(*arguments)
        assert code == 2 and reason in document["problems"][0]


def test_the_extra_is_named_when_it_is_missing(monkeypatch):
    monkeypatch.setattr(gazetteer, "find_spec", lambda name: None)
    with pytest.raises(clsc.InputError, match=r"clsc\[places\]"):
        gazetteer.require_data()
