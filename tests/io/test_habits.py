"""What other programs and other habits leave in a file, and where the model would decide for the user."""

import datetime
import gc
import re

import pytest
import xlwt
from odf import opendocument, style, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

import clsc
from clsc.io.files import xlsx
from clsc.io.files.grid import DATES, NO_STORED_VALUE, Unreadable
from clsc.io.files.sources import open_sheets
from clsc.io.findings import Findings
from clsc.io.tables.schema import Column, TableSchema
from clsc.io.tables.single import read_sheet
from tests.io.books import assert_same, edited, network_of, problems_of, small, workbook_of, write_csv, write_xlsx
from tests.io.test_untidy import each_sheet, rewritten

CLEAN = network_of(small())
LANE = ["leg", "origin", "destination", "product", "unit_cost", "allowed"]


def grid_of(path):
    return open_sheets(path, Findings())[0].load()


@pytest.mark.parametrize(
    ("names", "page"),
    [
        *((("Köln", "München"), page) for page in ("mac_roman", "cp850", "cp437")),
        *((("Besançon", "Málaga"), page) for page in ("mac_roman", "cp850", "cp1252")),
        *((("Wrocław", "Łódź"), page) for page in ("cp852", "cp1250")),
        *((("Новосибирск", "Москва"), page) for page in ("cp866", "cp1251")),
    ],
)
def test_mac_and_dos_code_pages_are_told_from_those_of_windows(names, page, tmp_path):
    renamed = dict(zip(("Köln", "München"), names, strict=True))
    sheets = each_sheet(lambda rows: [[renamed.get(cell, cell) for cell in row] for row in rows])
    assert clsc.read(write_csv(sheets, tmp_path, encoding=page)).retailers[1:] == names


@pytest.mark.parametrize("mark", ["NA", "n/a", "NULL", "\\N", "-"])
def test_marks_for_a_missing_figure_are_blanks_with_one_warning(mark):
    network = network_of(edited(("centers!E4", mark), ("centers!F3", mark), ("centers!F4", mark)))
    assert_same(network, CLEAN)
    (warning,) = network.warnings
    assert warning.startswith("centers!E4: ") and "A blank capacity means no limit" in warning


def test_a_mark_is_a_blank_choice_but_a_name_stays_a_name():
    network = network_of(edited(("centers!C3", "NA"), ("centers!H1", "group"), ("centers!H2", "NA")))
    assert (network.centers.status[1], network.centers.group[0]) == ("candidate", "NA")


@pytest.mark.parametrize(("cell", "figure"), [("5.50-", -5.5), ("5.5- EUR", -5.5), ("$ -", 0), ("- €", 0), ("5.-", 5)])
def test_the_figures_of_accounts(cell, figure):
    assert network_of(edited(("plants!F5", cell))).plants.remake_cost[3] == figure


def test_three_decimals_beside_whole_hundreds_are_doubted(tmp_path):
    network = clsc.read(write_csv(edited(("demand!C2", "1.234")), tmp_path))
    assert network.demand[0, 0] == 1.234
    assert "If it means 1234" in network.warnings[0]
    assert not clsc.read(write_csv(edited(("demand!C2", "1.234"), ("demand!C3", "800.5")), tmp_path)).warnings


def test_a_pivot_table_is_read_without_its_totals(tmp_path):
    pivot = [
        ["Sum of demand", "Column Labels"],
        ["Row Labels", "Washer", "Dryer", "Grand Total"],
        ["Hamburg", 1, 2, 3],
        ["Köln", 4, 5, 9],
        ["Grand Total", 5, 7, 12],
    ]
    assert clsc.read(write_xlsx(small(demand=pivot), tmp_path)).demand.tolist() == [[1, 4], [2, 5]]


def test_other_figures_in_a_matrix_are_no_products():
    def matrix(title):
        return small(demand=[["retailer", title, "Washer", "Dryer"], ["Köln", 7, 1, 2]], products=None)

    for title in ("Customer number", "Year", "Population"):
        network = network_of(matrix(title))
        assert network.products == ("Washer", "Dryer") and title in network.warnings[0]
    assert problems_of(matrix("Floors"))[0].startswith('demand!B1: there is no product "Floors"')


def test_a_repeated_key_names_the_column_that_tells_the_rows_apart():
    rows = [["Köln", "Washer", 5, f"line {number}", "web", year] for number, year in enumerate((2026, 2027))]
    rows += [["Köln", "Dryer", 5, "line 2", "web", 2026]]
    (problem,) = problems_of(small(demand=[["retailer", "product", "demand", "source", "channel", "year"], *rows]))
    assert 'The rows differ in the column "year"' in problem


@pytest.mark.parametrize(("elsewhere", "name"), [("01067", "01067"), (1067, "1067")])
def test_leading_zeros_that_a_format_shows(elsewhere, name, tmp_path):
    book = workbook_of(
        edited(("demand!A2", 1067), ("locations!A6", elsewhere), ("locations!B6", 51), ("locations!C6", 9))
    )
    book["demand"]["A2"].number_format = book["demand"]["C2"].number_format = "00000"
    book.save(tmp_path / "book.xlsx")
    network = clsc.read(tmp_path / "book.xlsx")
    assert (network.retailers[0], network.demand[0, 0]) == (name, 1200)


def test_only_what_is_read_is_worth_a_warning_when_hidden(tmp_path):
    book = workbook_of(edited(("demand!E1", "notes"), ("demand!E2", "old"), ("demand!E9", "older")))
    sheet = book["demand"]
    sheet["E2"].font = Font(strike=True)
    sheet.row_dimensions[9].hidden = sheet.column_dimensions["E"].hidden = sheet.column_dimensions["D"].hidden = True
    book.save(tmp_path / "book.xlsx")
    (warning,) = clsc.read(tmp_path / "book.xlsx").warnings
    assert warning.startswith("demand!D2: this column is hidden")


def marked_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("sheet")
    sheet.write(0, 0, 1067, xlwt.easyxf(num_format_str="00000"))
    sheet.write(1, 0, "old", xlwt.easyxf("font: struck_out on"))
    sheet.row(1).hidden = True
    book.save(path)


def marked_ods(path):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="sheet")
    struck = style.Style(name="struck", family="table-cell")
    struck.addElement(style.TextProperties(textlinethroughstyle="solid"))
    book.automaticstyles.addElement(struck)
    for row, cell, shown in (
        (table.TableRow(), table.TableCell(valuetype="float", value=1067), "01067"),
        (table.TableRow(visibility="collapse"), table.TableCell(valuetype="string", stylename="struck"), "old"),
    ):
        cell.addElement(text.P(text=shown))
        row.addElement(cell)
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


@pytest.mark.parametrize("write", [marked_xls, marked_ods])
def test_the_looks_of_other_kinds_of_workbook(write, tmp_path):
    write(tmp_path / "book")
    grid = grid_of(tmp_path / "book")
    assert (grid.rows, grid.looks.hidden_rows, grid.looks.struck) == ([["01067"], ["old"]], [1], [(1, 0)])


@pytest.mark.parametrize("chunk", [50, 1 << 20])
def test_the_scan_of_a_sheet_finds_what_openpyxl_does(chunk, tmp_path, monkeypatch):
    rich = CellRichText("a ", TextBlock(InlineFont(b=True), "b"))
    cells = [1.5, -2e-9, True, " x<&>ö ", rich, "#N/A", "=1+1", 46000, 7, "long " * 40]
    book = workbook_of({"sheet": [cells, [], [None] * 30 + [1]]})
    book["sheet"]["H1"].number_format, book["sheet"]["I1"].number_format = "dd/mm/yyyy", "000"
    book["sheet"]["A1"].font, book["sheet"].row_dimensions[3].hidden = Font(strike=True), True
    book.save(tmp_path / "book.xlsx")
    monkeypatch.setattr(xlsx, "_CHUNK", chunk)
    scanned = grid_of(tmp_path / "book.xlsx")
    parsed = grid_of(rewritten(tmp_path / "book.xlsx", lambda xml: re.sub('<c r="(\\w+)"', "<c r='\\1'", xml)))
    assert scanned == parsed
    assert scanned.rows[0][:7] == [1.5, -2e-9, True, " x<&>ö ", "a b", Unreadable("#N/A"), NO_STORED_VALUE]
    assert isinstance(scanned.rows[0][7], DATES) and scanned.rows[0][8] == "007"
    assert scanned.cell(1, -1) == "sheet!AE3"


def test_any_sheet_can_be_read_by_a_schema(tmp_path):
    columns = Column("site", "name", "", required=True), Column("open", "choice", "", choices={"yes": (), "no": ()})
    path = write_xlsx({"sites": [["Site", "load", "open"], ["A", 1, "YES"], ["B", 2, "#N/A"]]}, tmp_path)
    findings = Findings()
    sites = read_sheet(TableSchema("sites", "", columns, ()), open_sheets(path, findings)[0], findings)
    assert sites.texts("open")[0] == "yes"
    assert findings.errors.lines()[0].startswith("sites!C3: open is #N/A")


def test_reading_leaves_the_garbage_collector_as_it_was(tmp_path):
    problems_of(write_csv(small(demand=None), tmp_path))
    assert gc.isenabled()


@pytest.mark.parametrize(("leg", "ends"), [("delivery", ("Hamburg", "München")), ("supply", ("Kassel", "Hamburg"))])
def test_allowed_does_not_outrank_max_distance(leg, ends):
    def warnings(product, price, longest):
        transport = [[*row, "max_distance" if row[0] == "leg" else None] for row in small()["transport"]]
        transport = [[*row, "product" if row[0] == "leg" else None] for row in transport] + [[leg, 1, longest, "Dryer"]]
        return network_of(small(transport=transport, lanes=[LANE, [leg, *ends, product, price, "yes"]])).warnings

    for product in (None, "Dryer"):
        assert re.match("lanes!F2: allowed is yes, .* max_distance is 100", warnings(product, None, 100)[-1])
    for harmless in (("Washer", None, 100), (None, 5, 100), (None, None, 5000)):
        assert not any("allowed" in warning for warning in warnings(*harmless))


def test_a_plant_that_pays_one_fixed_cost_for_each_product_is_named():
    costs = [("plants!H1", "fixed_cost"), ("plants!H2", 5000), ("plants!H3", 5000), ("plants!H4", 5000)]
    (warning,) = network_of(edited(*costs)).warnings
    assert warning.startswith('plants!H3: the plant "Kassel" pays its fixed cost of 5000 once for each product')


@pytest.mark.parametrize(("title", "cell"), [("cap t", 5), ("capacity month", "May"), ("position", 3)])
def test_a_column_of_the_user_that_resembles_one_with_a_unit_stays_ignored(title, cell):
    assert_same(network_of(edited(("plants!H1", title), ("plants!H2", cell))), CLEAN)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ('<c r="A1" t="n" s="0" cm="1"><v>7</v></c>', 7),
        ('<c r="A1">\n  <f t="shared" si="0"/>\n  <v>7</v>\n</c>', 7),
        ('<c r="A1"><f>IF(B1&lt;2,7,8)</f><v> 7 </v></c>', 7),
        ('<c r="A1" t="str"><f>B1</f><v xml:space="preserve"> a&amp;b</v></c>', " a&b"),
        ('<c r="A1" t="str"><f>B1</f><v/></c>', ""),
        ('<c r="A1"><f>B1</f></c>', NO_STORED_VALUE),
        ('<c r="A1" t="s"><v></v></c>', ""),
        ('<c r="A1" s="99"><v>7</v></c>', 7),
        ('<c r="A1" t="d"><v>2026-05-12T00:00:00</v></c>', datetime.datetime(2026, 5, 12)),
        ('<c r="A1" t="inlineStr"><is><t>a_x000D_b</t></is></c>', "a\rb"),
        ('<c r="A1" t="inlineStr"><is><t>東京</t><rPh sb="0" eb="2"><t>トウキョウ</t></rPh></is></c>', "東京"),
        ('<c r="A1" t="inlineStr">\n<is>\n<t>a</t>\n</is>\n</c>', "a"),
        ('<c r="A1" t="inlineStr"><is><t/></is></c>', ""),
        ('<c r="A1" t="inlineStr"><is><t><![CDATA[a<b]]></t></is></c>', "a<b"),
        ('<!-- <c r="C1"><v>9</v></c> --><c r="A1"><v>7</v></c>', 7),
    ],
)
def test_cells_as_other_programs_write_them(cell, value, tmp_path):
    rows = f'<sheetData><row r="1" hidden="false">{cell}<c r="B1"><v>1</v></c></row><row r="2"/></sheetData>'
    path = write_xlsx({"sheet": [[0]]}, tmp_path)
    grid = grid_of(rewritten(path, lambda xml: re.sub("<sheetData>.*</sheetData>", lambda _: rows, xml)))
    assert (grid.rows, grid.looks.hidden_rows) == ([[value, 1]], [])
