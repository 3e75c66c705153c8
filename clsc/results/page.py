"""The parts of a page that works offline. Every function takes plain text and escapes it, unless it says markup."""

from __future__ import annotations

import json
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from clsc import __version__

ASSETS = Path(__file__).with_name("assets")
# The browser itself then refuses any request, whatever a name or a later plotly.js might try.
POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"


class Page:
    """Collects charts and scripts while the markup is put together."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.charts: list[Mapping[str, Any]] = []
        self.data: dict[str, str] = {}  # JSON texts, by name
        self._scripts: list[str] = []

    def chart(self, name: str, figure: Mapping[str, Any]) -> str:
        """Markup for a Plotly figure, given as its JSON specification."""
        self.charts.append({"id": name, **figure})
        return f'<div class="chart" id="{name}" style="height:{figure["layout"]["height"]}px"></div>'

    def script(self, asset: str, **data: str) -> None:
        """Run a script, which finds each JSON text as `embedded(name)`."""
        self.data |= data
        self._scripts.append(f"<script>{_asset(asset)}</script>")

    def render(self, markup: Iterable[str], credit: str = "") -> bytes:
        head = (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
            f"<title>{escape(self.title)}</title><style>{_asset('page.css')}</style></head>"
        )
        footer = f"<footer>Made with clsc {__version__}. {escape(credit)}</footer>"
        parts = [head, "<body><main>", *markup, footer, "</main>"]
        library = b""
        scripts = ""
        if self.charts or self._scripts:
            library = b"<script>" + plotly_path().read_bytes() + b"</script>"
            data = "".join(_embedded(*pair) for pair in {**self.data, "charts": to_json(self.charts)}.items())
            scripts = f"{data}<script>{_asset('charts.js')}</script>"
        ending = "\n".join([scripts, *self._scripts, "</body></html>\n"])
        return "\n".join(parts).encode(errors="replace") + library + ending.encode()


def to_json(data: Any) -> str:
    return json.dumps(data, allow_nan=False, separators=(",", ":"))


def header(eyebrow: str, title: str, lead: str) -> str:
    return f'<header><p class="eyebrow">{escape(eyebrow)}</p><h1>{escape(title)}</h1><p>{escape(lead)}</p></header>'


def tiles(figures: Iterable[tuple[str, str, str]]) -> str:
    """Headline figures: a label, the figure, and a remark."""
    cells = [
        f"<div><span>{escape(label)}</span><strong>{escape(figure)}</strong><span>{escape(remark)}</span></div>"
        for label, figure, remark in figures
    ]
    in_row = math.ceil(len(cells) / math.ceil(len(cells) / 5)) if cells else 1
    return f'<div class="tiles" style="--in-row:{in_row}">{"".join(cells)}</div>'


def section(title: str, lead: str, *markup: str) -> str:
    return f'<section><h2>{escape(title)}</h2><p class="lead">{escape(lead)}</p>{"".join(markup)}</section>'


def side_by_side(*markup: str) -> str:
    return f'<div class="row">{"".join(f"<div>{part}</div>" for part in markup if part)}</div>'


def subheading(text: str) -> str:
    return f"<h3>{escape(text)}</h3>"


def bullets(lines: Iterable[str], style: str = "") -> str:
    return f'<ul class="{style}">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>'


def colour_key(colours: Mapping[str, str]) -> str:
    entries = (
        f'<span class="leg"><i style="background:{escape(colours[name])}"></i>{escape(name)}</span>' for name in colours
    )
    return f'<p class="key">{"".join(entries)}</p>' if colours else ""


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: Collection[int] = (0,)) -> str:
    """Columns are aligned to the right, as suits figures, except those in `left`."""

    def line(tag: str, cells: Sequence[str]) -> str:
        starts = (f'<{tag} class="left">' if position in left else f"<{tag}>" for position in range(len(cells)))
        return "".join(f"{start}{escape(cell)}</{tag}>" for start, cell in zip(starts, cells, strict=True))

    body = "".join(f"<tr>{line('td', row)}</tr>" for row in rows)
    return f'<div class="table"><table><thead><tr>{line("th", headers)}</tr></thead><tbody>{body}</tbody></table></div>'


def _embedded(name: str, json_text: str) -> str:
    safe = json_text.replace("<", "\\u003c")  # no name can end the element
    return f'<script type="application/json" id="{name}-data">{safe}</script>'


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def plotly_path() -> Path:
    """Found without importing plotly, which would take longer than writing the page."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'plotly'", name="plotly")
    return Path(package.origin).with_name("package_data") / "plotly.min.js"
