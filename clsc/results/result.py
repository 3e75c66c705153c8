"""The public face of a result. Its methods import what they need when they are called."""

from __future__ import annotations

import os
from pathlib import Path

from clsc.results.data import ResultData


class Result(ResultData):
    """Made by `clsc.solve`, `clsc.evaluate` and `Result.read`."""

    def summary(self) -> str:
        """A few lines for a terminal."""
        from clsc.results.summary import terminal_summary

        return terminal_summary(self)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write result.xlsx, result.json and report.html, and return where they really went, in that order."""
        from clsc.io.output import OutputFolder
        from clsc.results.files import write_result

        return write_result(self, OutputFolder(folder, protected=self._source))

    @staticmethod
    def read(path: str | os.PathLike[str]) -> Result:
        """Read a result.json, a result.xlsx, or the folder that holds them."""
        from clsc.results.reading import read_fields

        return Result(**read_fields(path))
