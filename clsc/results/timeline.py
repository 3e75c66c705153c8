"""The plan over the periods, as a table with a bar for each site."""

from __future__ import annotations

import math
from html import escape
from typing import Any

from clsc.results.data import ResultData
from clsc.results.page import section
from clsc.results.wording import counted, number, percent, site_label

MOST_SITES = 150
_DONE = {"open": "opens", "resize": "resized", "expand": "expands", "close": "closes"}


def timeline_section(result: ResultData) -> str:
    sites = result.table("sites")
    states = {(_key(row), row.period): row for row in sites.where(sites["open"]).rows()}
    changes = {(_key(row), row.period): row for row in result.table("changes").rows()}
    keys = list(dict.fromkeys(key for key, _ in [*changes, *states]))  # those that change first, in order of time
    if not keys:
        return ""
    lead = "When each site opens, grows and closes, with its size and capacity."
    if len(keys) > MOST_SITES:
        lead += f" The workbook has {counted(len(keys) - MOST_SITES, 'more site')}."
    head = "".join(
        f'<th style="width:{80 / len(result.periods):.3g}%">{escape(period)}</th>' for period in result.periods
    )
    rows = "".join(
        f'<tr><td class="left">{escape(site_label(*key[:3]) + (f" in {key[3]} alone" if key[3] else ""))}</td>'
        + "".join(
            _cell(states.get((key, period)), changes.get((key, period)), period == result.periods[0])
            for period in result.periods
        )
        + "</tr>"
        for key in keys[:MOST_SITES]
    )
    table = (
        f'<table class="timeline"><thead><tr><th class="left">Site</th>{head}</tr></thead><tbody>{rows}</tbody></table>'
    )
    return section("The plan", lead, f'<div class="table">{table}</div>')


def _key(row: Any) -> tuple[Any, ...]:
    return row.site, row.type, row.product, row.scenario


def _cell(site: Any, change: Any, is_first: bool) -> str:
    if site is None:
        return '<td class="close">closes</td>' if change else "<td></td>"
    size = " ".join(filter(None, (site.size, number(site.capacity))))
    text = ", ".join(filter(None, (_DONE[change.action], size))) if change else (size or "open") if is_first else ""
    used = f"handles {number(site.used)}" if math.isnan(site.utilisation) else f"{percent(site.utilisation)} used"
    return f'<td class="{change.action if change else "stays"}" title="{used}">{escape(text)}</td>'
