"""From an `Outcome` to a `Result`, and from a `Result` to words, a workbook and a page."""

from clsc.results.building import build_result

__all__ = ["build_result"]
