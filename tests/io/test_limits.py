"""Oversized input is refused clearly, in a process whose memory is capped."""

import os
import subprocess
import sys
import zipfile

import pytest

from clsc.io import limits
from tests.io.books import small, write_csv, write_ods, write_xlsx

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")

READ_WITH_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (700 * 2**20,) * 2)
import clsc
try:
    print(clsc.read(sys.argv[1]))
except clsc.InputError as error:
    print(error)
"""


def replace_part(path, part, blocks):
    with zipfile.ZipFile(path) as source:
        contents = {name: source.read(name) for name in source.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name, content in contents.items():
            with target.open(name, "w") as stream:
                stream.writelines(blocks(content) if name == part else [content])
    return path


def with_more_demand_rows(folder, rows):
    def blocks(content):
        return [content.replace(b"</sheetData>", rows.encode() + b"</sheetData>")]

    return replace_part(write_xlsx(small(), folder), "xl/worksheets/sheet3.xml", blocks)


def large_file(folder):
    with open(folder / "book.xlsx", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    return folder / "book.xlsx"


def large_when_unpacked(folder):
    padding = [b" " * limits.MEGABYTE] * (limits.UNPACKED_BYTES // limits.MEGABYTE)
    return replace_part(write_xlsx(small(), folder), "xl/styles.xml", lambda content: [content, *padding])


def many_rows(folder):
    file = write_csv(small(), folder) / "demand.csv"
    file.write_text("retailer,demand\n" + "a,1\n" * limits.ROWS)
    return file.parent


def repeated_rows(folder):
    def blocks(content):
        return [content.replace(b"<table:table-row>", b'<table:table-row table:number-rows-repeated="900000000">')]

    return replace_part(write_ods(small(), folder), "content.xml", blocks)


def scattered_cells(folder):
    cells = (f'<row r="{row}">{"<c/>" * (row % 400)}<c><v>1</v></c></row>' for row in range(10, 410))
    column = (f'<row r="{row}"><c r="A{row}"><v>1</v></c></row>' for row in range(410, 30_000))
    return with_more_demand_rows(folder, "".join([*cells, *column]))


def one_far_cell(folder):
    return with_more_demand_rows(folder, '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')


def network_of_size(retailers, centers):
    def write(folder):
        demand = [["retailer", "product", "demand"], *([f"R{number}", "Washer", 0] for number in range(retailers))]
        sites = [["center", "type"], *([f"C{number}", "collection"] for number in range(centers))]
        return write_csv(small(demand=demand, centers=sites), folder)

    return write


@pytest.mark.parametrize(
    ("write", "expected"),
    [
        (large_file, "the limit is 100 MB"),
        (large_when_unpacked, "the limit is 500 MB"),
        (many_rows, "more than 1,000,000 rows"),
        (repeated_rows, "more than 1,000,000 rows"),
        (scattered_cells, "the limit is 10,000,000 cells"),
        (network_of_size(10_000, 2_001), "the limit is 40,000,000"),
        (network_of_size(10_000, 2_000), "not enough memory"),
        (one_far_cell, "<Network crp"),
    ],
)
def test_size_under_a_memory_cap(write, expected, tmp_path):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", READ_WITH_CAP, write(tmp_path)]
    finished = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=60)
    assert (finished.returncode, finished.stderr) == (0, "")
    assert expected in finished.stdout
