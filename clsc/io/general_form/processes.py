"""Which site runs which process on which good, and at what figures in each period."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.io import limits
from clsc.io.findings import Findings
from clsc.io.general_form.goods import Goods
from clsc.io.general_form.layers import Layers, Stack
from clsc.io.general_form.picks import covered, groups_of, parts_of, picked
from clsc.io.general_form.precedence import variants, winners
from clsc.io.general_form.recipes import BUILT_IN, Recipe, amounts_of, built_in
from clsc.io.tables.spelling import listing, suggestion
from clsc.io.tables.table import Table, index_of, texts_of
from clsc.names import name_key
from clsc.network import DEMAND, RETURNS, Mask
from clsc.network.parts import Processes, ProcessFigures, Sites

_WEIGHTS = {"site": 8, "group": 4, "type": 2}  # and 1 for a named product
MAKE, PASS, DISPOSE, STORE = range(len(BUILT_IN))


def default_processes(table: Table) -> Table:
    return replace(table, size=2, values={"process": texts_of(["make", "dispose"])})


class ProcessRows:
    """A *claim* is a row's word on one process at one site. `retail` is (2, goods): asked for, and sent back."""

    def __init__(
        self, layers: Layers, sites: Sites, goods: Goods, recipes: dict[str, Recipe], retail: Mask, findings: Findings
    ) -> None:
        self.layers, self._sites, self._goods = layers, sites, goods
        self._names = (*BUILT_IN, *recipes)
        claims = np.array(self._claims(recipes, retail, findings), dtype=np.int64).reshape(-1, 5)
        self._key, self._score, site, kind, good = claims.T
        code = (site * len(self._names) + kind) * (len(goods.names) + 1) + good + 1
        _, first, self._process = np.unique(code, return_index=True, return_inverse=True)
        site, self._kind, good = site[first], kind[first], good[first]
        names = tuple(self._names[number] for number in self._kind.tolist())
        runs = [recipes.get(name) or built_in(name, own) for name, own in zip(names, good.tolist(), strict=True)]
        inputs, outputs = amounts_of([run.inputs for run in runs]), amounts_of([run.outputs for run in runs])
        self.processes = Processes(site, names, good, inputs, outputs)
        self._own_space = np.where(self._kind == STORE, 0.0, np.append(goods.space, 1.0)[good])

    def _claims(self, recipes: dict[str, Recipe], retail: Mask, findings: Findings) -> list[tuple[int, ...]]:
        """Key, score, site, kind of process and good."""
        table = self.layers.keys
        covers, is_named = covered(table, "product", self._goods.names, findings)
        named = [np.flatnonzero(own).tolist() for own in covers]
        product, process = table.texts("product").codes.tolist(), table.texts("process").codes.tolist()
        kinds = self._kinds(findings)
        rows = [(key, kind) for key in range(table.size) for kind in kinds[process[key]]]
        # Passing or storing what can never be there would only enlarge the model.
        made = [good for key, kind in rows if kind == MAKE and is_named[product[key]] for good in named[product[key]]]
        arises = retail[DEMAND] | retail[RETURNS]
        arises[made + [amount[0] for recipe in recipes.values() for amount in recipe.outputs]] = True
        blank = [np.flatnonzero(mask).tolist() for mask in (retail[DEMAND], arises, retail[RETURNS], arises)]
        places = self._places(findings)
        claims: list[tuple[int, ...]] = []
        for key, kind in rows:
            own = kind < len(BUILT_IN) and bool(is_named[product[key]])
            goods = [-1] if kind >= len(BUILT_IN) else named[product[key]] if own else blank[kind]
            score, sites = places[key]
            limits.check_size(len(claims) + len(sites) * len(goods), limits.PROCESSES, "processes, by site and product")
            claims += [(key, score + own, site, kind, good) for site in sites for good in goods]
        table.report(
            findings.warnings,
            "product",
            "not used",
            [key for key, kind in rows if is_named[product[key]] and min(kinds[process[key]]) == kind >= len(BUILT_IN)],
            lambda row: f'"{table.texts("process")[row]}" follows its recipe, so the product here is ignored.',
        )
        return claims

    def _kinds(self, findings: Findings) -> list[list[int]]:
        """For each distinct cell of the column `process`, and for a blank, the processes that it names."""
        table, index = self.layers.keys, index_of(self._names)
        texts = table.texts("process")
        cells = [parts_of(text, index) for text in texts.names]
        unknown = {code: name for code, parts in enumerate(cells) for name in parts if name_key(name) not in index}

        def describe(row: int) -> str:
            name = unknown[texts.codes[row]]
            remedy = f" Give its inputs and outputs in recipes, or write {listing(BUILT_IN)}."
            return f'the process "{name}" has no recipe.{suggestion(name, self._names) or remedy}'

        table.report(findings.errors, "process", "unknown", texts.first_rows()[list(unknown)], describe)
        return [[index[key] for key in map(name_key, parts) if key in index] for parts in (*cells, [])]

    def _places(self, findings: Findings) -> list[tuple[int, list[int]]]:
        """Each row's score and sites."""
        table, sites = self.layers.keys, self._sites
        filters = []
        for column, labels in (("site", sites.name), ("group", sites.group), ("type", sites.type)):
            groups = groups_of(labels)
            cells = picked(
                table, column, groups, labels, "site" if column == "site" else f"{column} of sites", findings
            )
            sets = [None if keys is None else {site for key in keys for site in groups[key]} for keys in cells]
            filters.append([sets[code] for code in table.texts(column).codes.tolist()])
        places, apart = [], []
        for row, chosen in enumerate(zip(*filters, strict=True)):
            given = [own for own in chosen if own is not None]
            common = sorted(set.intersection(*given)) if given else list(range(len(sites)))
            places.append((sum(weight for weight, own in zip(_WEIGHTS.values(), chosen, strict=True) if own), common))
            if not common and given and all(given):
                apart.append(row)
        table.report(
            findings.errors,
            "site",
            "nothing",
            apart,
            lambda row: "no site has this name, group and type at once. Correct one, or leave it blank.",
        )
        return places

    def figures(self, stack: Stack, is_last: bool, findings: Findings) -> ProcessFigures:
        table, present = self.layers.merged(stack)
        claims = np.flatnonzero(present[self._key])
        key, process = self._key[claims], self._process[claims]
        columns = table.numbers("unit_cost"), table.limits("capacity"), table.given("space"), table.numbers("co2")
        best, tied, leaders = winners(process, self._score[claims], variants(*columns)[key])
        ties = {
            int(key[claim]): (int(key[leader]), process[claim]) for claim, leader in zip(tied, leaders, strict=True)
        }
        table.report(findings.errors, "process", "tie", sorted(ties), lambda row: self._tie(table, *ties[row]))
        row = np.full(len(self.processes), -1)
        row[process[best]] = key[best]
        unit_cost, capacity, space, co2 = (np.append(column, 0.0)[row] for column in columns)
        capacity[(self._kind == STORE) & is_last] = 0.0
        return ProcessFigures(unit_cost, capacity, np.where(np.isnan(space) | (row < 0), self._own_space, space), co2)

    def _tie(self, table: Table, other: int, process: int) -> str:
        good = self.processes.good[process]
        what = self.processes.name[process] + (f" of {self._goods.names[good]}" if good >= 0 else "")
        return (
            f"this row and {table.cell('process', other)} give different figures for {what} at "
            f"{self._sites.label(self.processes.site[process])}, and neither is more specific. Narrow or remove one."
        )
