"""A result's three files."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from clsc.io.output import OutputFolder
from clsc.results.report_page import report_page
from clsc.results.result import Result
from clsc.results.workbook import result_workbook


def write_result(result: Result, output: OutputFolder, subfolder: str = ".") -> list[Path]:
    # The document goes first: the other two can be made again from it.
    document = output.save(f"{subfolder}/result.json", json_bytes(result.to_dict()))
    workbook = output.save(f"{subfolder}/result.xlsx", result_workbook(result))
    return [workbook, document, output.save(f"{subfolder}/report.html", report_page(result))]


def json_bytes(document: Mapping[str, Any]) -> bytes:
    """Strict JSON with a line for each field. Indenting further would take the slow, pure-Python encoder."""
    lines = [f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items()]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
