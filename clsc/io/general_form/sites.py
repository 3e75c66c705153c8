"""The sites, their sizes, and their figures in each period."""

from __future__ import annotations

import numpy as np

from clsc.io.findings import Findings
from clsc.io.general_form.layers import EVERY, NEVER, Layers, Stack
from clsc.io.tables.repeats import combined_codes
from clsc.io.tables.spelling import listing, suggestion
from clsc.io.tables.table import Table
from clsc.network import Floats, Ints
from clsc.network.parts import RETAILER, SiteFigures, Sites

DEFAULT_TYPE = "site"


def type_codes(table: Table) -> Ints:
    types = table.texts("type")
    return np.where(types.equals(DEFAULT_TYPE), -1, types.codes)


class SiteRows:
    """A key of the sites table is a size, if it has a general row."""

    def __init__(self, layers: Layers, findings: Findings) -> None:
        self.layers = layers
        self._general = table = layers.merged(layers.stack(EVERY, EVERY)).table
        keys = np.flatnonzero(layers.is_general[layers.first] & ~table.texts("site").blank)
        codes = combined_codes([table.texts("site").codes, type_codes(table)])[keys]
        _, first, site = np.unique(codes, return_index=True, return_inverse=True)
        site = np.argsort(np.argsort(first))[site]
        order = np.argsort(site, kind="stable")
        self._sizes, self._size_site, self._leading = keys[order], site[order], keys[np.sort(first)]
        self._has_one_size = np.bincount(site) == 1
        self._site_of_key = np.full(table.size, -1)
        self._site_of_key[keys] = site
        self._check_layers(findings)
        self._check_sizes(findings)

    @property
    def site_of_row(self) -> Ints:
        return self._site_of_key[self.layers.key]

    @property
    def leading_rows(self) -> Ints:
        return self.layers.first[self._leading]

    def labels(self, column: str) -> list[str]:
        return self._general.texts(column).take(self._leading).tolist()

    def sites(self, location: tuple[str, ...], point: Floats) -> Sites:
        table, count = self._general, len(self._leading)
        marks = table.texts("today")
        marked = np.bincount(self._size_site, ~marks.blank[self._sizes], count) > 0
        exists = np.where(
            marked[self._size_site], marks.equals("yes")[self._sizes], table.texts("status").equals("open")[self._sizes]
        )
        today, sizes = np.full(count, -1), np.flatnonzero(exists)[::-1]
        today[self._size_site[sizes]] = sizes
        return Sites(
            name=tuple(self.labels("site")),
            type=tuple(kind or DEFAULT_TYPE for kind in self.labels("type")),
            group=tuple(self.labels("group")),
            location=location,
            point=point,
            product=("",) * count,
            size_site=self._size_site,
            size_name=tuple(table.texts("size").take(self._sizes).tolist()),
            today=today,
            today_given=bool(marked.any()),
        )

    def figures(self, stack: Stack) -> SiteFigures:
        table, sizes, leading = self.layers.merged(stack).table, self._sizes, self._leading
        status, capacity = table.texts("status"), table.limits("capacity")
        room = np.nan_to_num(table.given("expandable_to") - capacity, neginf=0.0)
        return SiteFigures(
            may_open=~status.equals("closed")[sizes],
            must_open=np.bincount(self._size_site, status.equals("open")[sizes], len(leading)) > 0,
            capacity=capacity[sizes],
            expandable_by=np.maximum(room[leading], 0.0) * self._has_one_size,
            **{
                name: table.numbers(name)[sizes]
                for name in ("fixed_cost", "min_throughput", "unit_cost", "opening_cost")
            },
            **{
                name: table.numbers(name)[leading]
                for name in ("closing_cost", "expansion_cost", "expansion_fixed_cost")
            },
        )

    def _check_layers(self, findings: Findings) -> None:
        layers, table = self.layers, self.layers.table
        names, types = table.texts("site"), table.texts("type")
        table.report(
            findings.errors,
            "type",
            "retailer",
            types.equals(RETAILER),
            lambda row: f'the type "{RETAILER}" is kept for the rows of demand. Move it there, or choose another word.',
        )
        if layers.is_flat:
            return
        known = self.labels("site")

        def describe(row: int) -> str:
            key = [f'{part} "{table.texts(part)[row]}"' for part in layers.key_columns if table.texts(part)[row]]
            remedy = " Give its type and size as there." if names[row] in known else suggestion(names[row], known)
            if not known:
                remedy = ' Add one, or put "note" in the title of that column if it is only for your own use.'
            when = "period" if layers.period[row] != EVERY else "scenario"
            return (
                f"{listing(key, 'and')} has no row without a {when}.{remedy or ' Add one: this row only changes it.'}"
            )

        placed = (layers.period != NEVER) & (layers.scenario != NEVER) & ~table.is_faulty(*layers.key_columns)
        table.report(findings.errors, "site", "no general row", placed & (self.site_of_row < 0), describe)
        for column in ("location", "group", "today"):
            codes = table.texts(column).codes
            differs = (codes >= 0) & (codes != codes[layers.first][layers.key])
            table.report(
                findings.errors,
                column,
                "varies",
                differs,
                lambda row, column=column: (  # type: ignore[misc]
                    f"{column} is the same in every period and scenario. Give it on the site's general row."
                ),
            )

    def _check_sizes(self, findings: Findings) -> None:
        table, sizes, site = self._general, self._sizes, self._size_site
        names = table.texts("site")
        marked = np.flatnonzero(table.texts("today").equals("yes")[sizes])
        table.report(
            findings.errors,
            "today",
            "twice",
            sizes[marked[1:][np.diff(site[marked]) == 0]],
            lambda row: f'"{names[row]}" has another size that is today\'s. Write yes for one size only.',
        )
        rows = self.layers.table
        several = np.append(~self._has_one_size, False)[self.site_of_row]
        rows.report(
            findings.errors,
            "expandable_to",
            "sizes",
            several & ~rows.is_blank("expandable_to"),
            lambda row: (
                f'"{rows.texts("site")[row]}" has several sizes, so it cannot also expand. Keep one of the two.'
            ),
        )
        capacity, most = table.limits("capacity"), table.given("expandable_to")
        table.report(
            findings.warnings,
            "expandable_to",
            "below",
            (most < capacity) & ~table.is_faulty("capacity"),
            lambda row: "expandable_to is the most in all, but it is below capacity, so nothing can be added.",
        )
        table.report(
            findings.warnings,
            "min_throughput",
            "above",
            table.numbers("min_throughput") > np.fmax(capacity, most),
            lambda row: f'min_throughput is above capacity, so "{names[row]}" cannot be open like this.',
        )
        for column in ("location", "group", "closing_cost"):
            own = table.given(column) if column == "closing_cost" else table.texts(column).codes
            ignored = sizes[~table.is_blank(column)[sizes] & (own[sizes] != own[self._leading[site]])]
            table.report(
                findings.warnings,
                column,
                "later row",
                ignored,
                lambda row, column=column: (  # type: ignore[misc]
                    f'the {column} of "{names[row]}" is that of its first row, so this one is ignored.'
                ),
            )
