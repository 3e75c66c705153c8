"""A small network as rows of cells, and writers that store such rows in every kind of file."""

import copy
import csv
import dataclasses

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from odf import opendocument, table, text

import clsc

_SMALL = {
    "settings": [["setting", "value"], ["model", "crp"], ["detour_factor", 1.25]],
    "products": [["product", "space", "return_space"], ["Washer", 2, 1.5], ["Dryer", 1, None]],
    "demand": [
        ["retailer", "product", "demand", "returns"],
        ["Hamburg", "Washer", 1200, 300],
        ["Hamburg", "Dryer", 800, 100],
        ["Köln", "Washer", 2500, 450.5],
        ["Köln", "Dryer", 640, 90],
        ["München", "Washer", 12500, 2000],
        ["München", "Dryer", 3100, 700],
    ],
    "centers": [
        ["center", "type", "status", "fixed_cost", "capacity", "handling_cost", "location"],
        ["Hamburg", "distribution", "open", 0, 90000, 1.5, None],
        ["Hamburg", "collection", None, 25000, 6000, None, None],
        ["South", "collection", "candidate", 1250000.5, None, None, "München"],
    ],
    "plants": [
        ["plant", "product", "type", "status", "make_cost", "remake_cost", "recovery_fraction"],
        ["Kassel", "Washer", "new", "open", 200, None, None],
        ["Kassel", "Dryer", "new", "open", 150, None, None],
        ["Kassel", "Washer", "remanufacturing", None, None, 80, 0.7],
        ["Köln", "Dryer", "remanufacturing", None, None, -5.5, 0.25],
    ],
    "locations": [
        ["location", "latitude", "longitude"],
        ["Hamburg", 53.551, 9.993],
        ["Köln", 50.9333, 6.95],
        ["München", 48.1374, 11.5755],
        ["Kassel", 51.3167, 9.5],
    ],
    "transport": [["leg", "rate"], ["supply", 0.01], ["delivery", 0.025], ["collection", 0.03], ["recovery", 0.0125]],
}


def small(**replaced):
    """The small network's sheets, with some replaced, added or (for None) removed."""
    return {name: rows for name, rows in (copy.deepcopy(_SMALL) | replaced).items() if rows is not None}


def edited(*changes, **replaced):
    """The small network after changes such as ("demand!C2", 5)."""
    sheets = small(**replaced)
    for place, value in changes:
        name, address = place.split("!")
        rows, row, column = sheets[name], int(address[1:]) - 1, ord(address[0]) - ord("A")
        rows += [[] for _ in range(row + 1 - len(rows))]
        for cells in rows:
            cells += [None] * (max(column + 1, len(rows[0])) - len(cells))
        rows[row][column] = value
    return sheets


def frames(sheets):
    return {name: pd.DataFrame(rows[1:], columns=rows[0], dtype=object) for name, rows in sheets.items()}


def network_of(sheets):
    return clsc.Network.from_tables(frames(sheets))


def problems_of(source):
    with pytest.raises(clsc.InputError) as caught:
        network_of(source) if isinstance(source, dict) else clsc.read(source)
    return caught.value.problems


def assert_same(one, other, path="network"):
    """Two networks hold the same data, wherever each came from."""
    if dataclasses.is_dataclass(one):
        for field in dataclasses.fields(one):
            if field.name not in ("warnings", "source", "_origin", "scenarios"):
                assert_same(getattr(one, field.name), getattr(other, field.name), f"{path}.{field.name}")
    elif isinstance(one, tuple) and one and not isinstance(one[0], str | float):
        for ours, theirs in zip(one, other, strict=True):
            assert_same(ours, theirs, path)
    elif isinstance(one, np.ndarray):
        np.testing.assert_allclose(one, other, rtol=1e-12, err_msg=path, strict=True)
    else:
        assert one == other, path


def workbook_of(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def write_xlsx(sheets, folder, name="book.xlsx"):
    workbook_of(sheets).save(folder / name)
    return folder / name


def write_xlsm(sheets, folder):
    return write_xlsx(sheets, folder, "book.xlsm")


def write_xls(sheets, folder):
    book = xlwt.Workbook()
    date_style = xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell == "#DIV/0!":
                    sheet.row(row).set_cell_error(column, cell)
                elif isinstance(cell, str) and cell.startswith("="):
                    sheet.write(row, column, xlwt.Formula(cell[1:]))
                elif cell is not None:
                    sheet.write(row, column, cell, *([date_style] if hasattr(cell, "year") else []))
    book.save(folder / "book.xls")
    return folder / "book.xls"


def _ods_cell(cell):
    if cell is None:
        return table.TableCell()
    if isinstance(cell, int | float):
        return table.TableCell(valuetype="float", value=cell)
    if hasattr(cell, "year"):
        return table.TableCell(valuetype="date", datevalue=cell.isoformat())
    if cell.startswith("="):
        return table.TableCell(formula=f"of:{cell}")
    element = table.TableCell(valuetype="string", **({"formula": "of:=1/0"} if cell == "#DIV/0!" else {}))
    element.addElement(text.P(text=cell))
    return element


def write_ods(sheets, folder):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for cells in rows:
            row = table.TableRow()
            for cell in cells:
                row.addElement(_ods_cell(cell))
            sheet.addElement(row)
        filler = table.TableRow(numberrowsrepeated=1_048_000)
        filler.addElement(table.TableCell(numbercolumnsrepeated=16_000))
        sheet.addElement(filler)
        book.spreadsheet.addElement(sheet)
    book.save(str(folder / "book.ods"))
    return folder / "book.ods"


def write_csv(sheets, folder, separator=",", encoding="utf-8", number=str):
    (folder / "book").mkdir(exist_ok=True)
    for name, rows in sheets.items():
        with open(folder / "book" / f"{name}.csv", "w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator).writerows(with_numbers_as(number, rows))
    return folder / "book"


def with_numbers_as(number, rows):
    return [[number(cell) if isinstance(cell, int | float) else cell for cell in row] for row in rows]


WORKBOOK_WRITERS = [write_xlsx, write_xlsm, write_xls, write_ods]
WRITERS = [*WORKBOOK_WRITERS, write_csv]
