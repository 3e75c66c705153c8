"""Joins the checked tables of the general form into a network, and reports what is wrong between them."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from clsc.io import limits
from clsc.io.findings import Findings
from clsc.io.general_form.calendar import Calendar, read_calendar
from clsc.io.general_form.checks import check_balance, idle_goods
from clsc.io.general_form.demand import Demand, retailer_labels
from clsc.io.general_form.goods import read_goods, read_products
from clsc.io.general_form.lanes import LaneRows, Trade
from clsc.io.general_form.layers import EVERY, LAYERED, Layers
from clsc.io.general_form.processes import ProcessRows, default_processes
from clsc.io.general_form.reach import check_reach
from clsc.io.general_form.recipes import read_recipes
from clsc.io.general_form.sites import SiteRows, type_codes
from clsc.io.geography import Geography
from clsc.io.geography import Places as Whereabouts
from clsc.io.rules import read_rules
from clsc.io.settings import has_same_map, setting_values, settings_of
from clsc.io.sharing import shared
from clsc.io.tables.general_schema import GENERAL
from clsc.io.tables.repeats import combined_codes, report_repeats
from clsc.io.tables.table import Table, Tables, table_or_empty
from clsc.network import DEMAND, RETURNS, Ints, Mask, Network
from clsc.network.parts import RETAILER, Period, Places

Figures = TypeVar("Figures")


class Study:
    """All that holds in every period and scenario. From it come the periods of each scenario that columns describe.

    A faulty value counts as blank, so that the faults between tables are found in one pass. A study whose tables a
    scenario has changed takes from its `base` the lanes that are left alone.
    """

    def __init__(
        self, given: Tables, findings: Findings, unusable: Collection[str] = (), base: Study | None = None
    ) -> None:
        self.given = given
        tables = {name: table_or_empty(given, name) for name in GENERAL.tables}
        if not tables["processes"].size:
            tables["processes"] = default_processes(tables["processes"])
        self.calendar = read_calendar(tables, findings)
        limits.check_horizon(0, len(self.calendar.periods))
        products, product_of_row = read_products(tables, findings)
        report_repeats(tables["demand"], findings, product_of_row)
        _refuse_repeats(tables, findings)
        self.goods = read_goods(tables, products, product_of_row, findings)
        self.layers = _layers(tables, self.calendar, products, findings)
        tables |= {name: layers.table for name, layers in self.layers.items()}
        self._demand = Demand(self.layers["demand"], products, len(self.calendar.periods), findings)
        self._sites = SiteRows(self.layers["sites"], findings)
        self._known: dict[tuple[Any, ...], Any] = {}
        values = setting_values(given)
        geography = Geography(tables, values["distance_unit"], values["detour_factor"], findings, rows_first=True)
        network, whereabouts, ever = self._outline(tables, geography, findings, base)
        trade = _trade(network, ever)
        known = base._lanes if base and self._has_places_of(base, trade) else None
        if base and known and self._has_lanes_of(base, trade):
            self._lanes: LaneRows = known
        else:
            self._lanes = LaneRows(
                self.layers["transport"], self.layers["lanes"], trade, geography, whereabouts, findings
            )
            self._lanes.distances |= known.distances if known else {}
        network = replace(network, periods=self.periods(EVERY, findings))
        if not unusable and not base:
            check_balance(tables, network, ever, findings)
            check_reach(
                tables, network, self._lanes, (self._sites.leading_rows, _placing_rows(tables["demand"])), findings
            )
        idle = idle_goods(tables["demand"], network, ever) if tables["rules"].size and not findings.errors else None
        self.network = replace(network, rules=read_rules(tables["rules"], network, findings, idle))

    def changed(self, tables: Tables, findings: Findings) -> Network:
        """The network of tables that a scenario has changed."""
        return Study(tables, findings, base=self).network

    def _outline(
        self, tables: Tables, geography: Geography, findings: Findings, base: Study | None
    ) -> tuple[Network, Whereabouts, Mask]:
        """The network without periods and rules; where its ends are; and where there is ever demand or returns."""
        demand, goods = tables["demand"], self.goods
        at_sites = geography.places("sites").take(self._sites.leading_rows)
        at_retailers = geography.places("demand").take(_placing_rows(demand))
        retailers = demand.texts("retailer").names
        retailer_labels(demand, "location", findings)
        markets = Places(
            retailers,
            (RETAILER,) * len(retailers),
            tuple(retailer_labels(demand, "group", findings)),
            tuple(at_retailers.locations.tolist()),
            at_retailers.points,
        )
        sites = self._sites.sites(tuple(at_sites.locations.tolist()), at_sites.points)
        ever, retail = self._demand.ever(), np.zeros((2, len(goods.names)), dtype=bool)
        retail[DEMAND, np.flatnonzero(ever[DEMAND].any(axis=1))] = True
        retail[RETURNS, goods.returned_as[ever[RETURNS].any(axis=1)]] = True
        # What the processes follow from, besides their two tables.
        self._givens: tuple[Any, ...] = (
            sites.name,
            sites.type,
            sites.group,
            goods.names,
            goods.space.tolist(),
            retail.tolist(),
        )
        if base and self._has_tables_of(base, "processes", "recipes") and self._givens == base._givens:
            self._processes: ProcessRows = base._processes
        else:
            recipes = read_recipes(tables["recipes"], goods.names, findings)
            self._processes = ProcessRows(self.layers["processes"], sites, goods, recipes, retail, findings)
        values = setting_values(self.given)
        settings = settings_of(values, "network", values["sourcing"])
        processes = self._processes.processes
        network = Network(
            settings, goods.names, goods.returned_as, markets, sites, processes, (), geographic=geography.geographic
        )
        return network, Whereabouts.joined([at_sites, at_retailers]), ever

    def _has_tables_of(self, base: Study, *names: str) -> bool:
        same_tables = all(self.given.get(name) is base.given.get(name) for name in names)
        return same_tables and self.calendar.periods == base.calendar.periods

    def _has_places_of(self, base: Study, trade: Trade) -> bool:
        ends = base._lanes.trade.ends
        return has_same_map(self.given, base.given) and shared(trade.ends, ends) is ends

    def _has_lanes_of(self, base: Study, trade: Trade) -> bool:
        """A lane to a retailer that needs nothing in this scenario does no harm."""
        theirs = base._lanes.trade
        if not self._has_tables_of(base, "transport", "lanes") or trade.goods != theirs.goods:
            return False
        sides = zip((trade.gives, trade.takes), (theirs.gives, theirs.takes), strict=True)
        return all(
            (ours <= own).all() and np.array_equal(ours[:, : trade.sites], own[:, : trade.sites]) for ours, own in sides
        )

    def periods(self, scenario: int, findings: Findings) -> tuple[Period, ...]:
        names, periods = self.calendar.periods, []
        for number, lanes in enumerate(self._lanes.blocks(len(names), scenario, findings)):
            demand, sites, processes = (self.layers[name].stack(number, scenario) for name in LAYERED[:3])
            is_last = number == len(names) - 1
            figures = (
                *self._once("demand", self._demand.figures, demand),
                self._once("sites", self._sites.figures, sites),
                self._once("processes", self._processes.figures, processes, is_last, findings=findings),
            )
            periods.append(Period(names[number], self.calendar.may_change[number], *figures, lanes))
        if findings.errors:  # so that they are found again next time
            self._known.clear()
            self._lanes.forget()
        return tuple(periods)

    def _once(self, table: str, compute: Callable[..., Figures], *key: Any, **more: Any) -> Figures:
        """The figures of a layer, which hold the first layer's arrays wherever they are equal."""
        if (table, *key) not in self._known:
            figures = compute(*key, **more)
            self._known[table, *key] = shared(figures, self._known.setdefault((table,), figures))
        return self._known[table, *key]


def _refuse_repeats(tables: dict[str, Table], findings: Findings) -> None:
    """Repeated rows are then left out, so that they are not reported again as ties."""
    transport = tables["transport"]
    if not transport.faulty:  # there only a tie between different figures is a fault
        tables["transport"] = _first_rows(transport, transport.values)
    for name in ("products", "processes", "transport", "lanes"):
        report_repeats(tables[name], findings)
        if findings.errors and name != "products":
            tables[name] = _first_rows(tables[name], tables[name].schema.key)


def _first_rows(table: Table, columns: Collection[str]) -> Table:
    """Without the rows that agree with an earlier one in all these columns."""
    if table.size < 2:
        return table
    codes = [
        np.unique(table.given(name), return_inverse=True)[1]
        if table.schema[name].kind == "number"
        else table.texts(name).codes
        for name in columns
    ]
    rows = np.unique(combined_codes(codes), return_index=True)[1]
    return table if len(rows) == table.size else table.take(np.sort(rows))


def _layers(tables: Tables, calendar: Calendar, products: list[str], findings: Findings) -> dict[str, Layers]:
    layers = {}
    for name in LAYERED:
        table, period, scenario = calendar.place(tables[name], findings)
        codes = {"type": type_codes(table)} if name == "sites" else {}
        if name == "demand" and len(products) == 1:
            codes["product"] = np.zeros(table.size, dtype=np.int64)
        layers[name] = Layers(table, period, scenario, codes)
        if name == "sites" or table.values.keys() & {"period", "scenario"}:
            layers[name].refuse_repeats(codes, findings)
    return layers


def _placing_rows(demand: Table) -> Ints:
    """For each retailer, a row that gives its location if any does."""
    retailers = demand.texts("retailer")
    rows, given = retailers.first_rows(), np.flatnonzero(~demand.is_blank("location") & ~retailers.blank)[::-1]
    rows[retailers.codes[given]] = given
    return rows


def _trade(network: Network, ever: Mask) -> Trade:
    sites, processes = len(network.sites), network.processes
    gives, takes = np.zeros((2, len(network.goods), len(network.ends)), dtype=bool)
    for deals, amounts in ((gives, processes.outputs), (takes, processes.inputs)):
        deals[amounts.good, processes.site[amounts.process]] = True
    for product, returned in enumerate(network.returned_as.tolist()):
        takes[product, sites:] = ever[DEMAND, product]
        gives[returned, sites:] |= ever[RETURNS, product]
    return Trade(network.ends, sites, network.goods, gives, takes)
