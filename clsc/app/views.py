"""The session as the page shows it. Figures are put into words here, as in the report."""

from __future__ import annotations

import json
import math
from typing import Any

from clsc.app.books import Book, by_cell
from clsc.app.differences import difference
from clsc.app.session import Run, Session
from clsc.decomposition.search import relative_gap
from clsc.examples import EXAMPLES
from clsc.io.limits import FILE_BYTES
from clsc.results.page import Page
from clsc.results.report_page import report_sections
from clsc.results.result import Result
from clsc.results.wording import gap_text, money, number, percent, verdict


def state(session: Session) -> dict[str, Any]:
    """Small, since it is sent ten times a second. Books and runs never change, and are fetched once by number."""
    book, latest = session.book, session.latest
    runs = {run.number: run for run in (session.base, latest, *session.kept.values()) if run and run.result}
    return {
        "version": session.version,
        "closed": session.closed,
        "reading": session.reading,
        "watched": session.watched is not None,
        "book": book and book.number,
        "question": session.question,
        "changes": book.levers.describe(session.question) if book and book.levers else {},
        "progress": None if session.progress is None else _progress(session.progress),
        "base": session.base and session.base.number,
        "drawn": session.drawn and session.drawn.number,
        "latest": latest and _listing(latest),
        "runs": [_listing(run) | {"kept": run.number in session.kept} for _, run in sorted(runs.items())],
    }


def start_view() -> dict[str, Any]:
    return {"examples": EXAMPLES, "most_bytes": FILE_BYTES}


def book_view(book: Book) -> dict[str, Any]:
    levers = book.levers.all.values() if book.levers else ()
    return {
        "number": book.number,
        "name": book.name,
        "read_at": book.read_at,
        "problems": list(map(by_cell, book.problems)),
        "warnings": list(map(by_cell, book.warnings)),
        "scenarios": book.scenarios,
        "levers": [{"id": one.id, "kind": one.kind, "label": one.label, "value": one.value} for one in levers],
    }


def design_view(run: Run, base: Run | None) -> dict[str, Any]:
    """The report's own sections, and the difference from the workbook as it is."""
    result, page = run.result, Page(run.name)
    assert result
    sections = report_sections(page, result)
    sections["changes"] = sections.pop("changes", "")  # last, since the tab is for the charts
    sites = result.table("sites")
    # The open rows come last, so each site keeps that of the last period in which it is open.
    rows = [*sites.where(~sites["open"]).rows(), *sites.where(sites["open"]).rows()]
    states = {(row.site, row.type, row.product): _state(row, result) for row in rows}
    emitted = sum(result.emissions.values())
    return {
        "map": sections.get("map", ""),
        "map_data": json.loads(page.data.get("map", "null")),
        "report": "".join(markup for name, markup in sections.items() if name not in ("headline", "map")),
        "charts": page.charts,
        "sites": list(states.items()),
        "cost_for_each_co2": abs((result.cost or 0) / emitted) if emitted else 1,
        "difference": difference(base if base and run.question else None, run),
    }


def _state(site: Any, result: Result) -> str:
    if not site.open:
        return ""
    until = f"open until {site.period}" if site.period not in (None, *result.periods[-1:]) else "open"
    return ", ".join(filter(None, (until, site.size, site.utilisation >= 0 and f"{percent(site.utilisation)} full")))


def _listing(run: Run) -> dict[str, Any]:
    result = run.result
    listing = {"number": run.number, "name": run.name, "book": run.book.name, "changes": run.changes}
    if result is None:
        return listing | {"status": "failed", "verdict": "There is no answer.", "reasons": run.problems}
    figures = _progress({"cost": result.cost, "bound": result.bound, "seconds": result.seconds})
    said = {"status": result.status, "verdict": verdict(result), "reasons": result.reasons}
    return listing | figures | said | {"cost": _cost(result)}


def _cost(result: Result) -> str:
    return "" if result.cost is None else money(result.cost, result.currency)


def _progress(news: dict[str, Any]) -> dict[str, str]:
    cost, bound = (math.inf if news.get(name) is None else news[name] for name in ("cost", "bound"))
    gap = relative_gap(cost, bound)
    return {
        "cost": number(cost) if math.isfinite(cost) else "",
        "bound": number(bound) if math.isfinite(bound) else "",
        "gap": gap_text(gap) if math.isfinite(gap) else "",
        "seconds": f"{news.get('seconds', 0):.1f} s",
        "message": news.get("message", ""),
    }
