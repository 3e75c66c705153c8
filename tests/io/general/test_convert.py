import csv

import numpy as np
import pytest

import clsc
from clsc.cli import main
from clsc.io import scenario_tables
from clsc.io.convert import general_tables
from tests.io import books
from tests.io.general.loops import random_loop
from tests.io.general.studies import small
from tests.shared_data import SHARED, needs_shared

CHANGE = ["scenario", "table", "where", "column", "operation", "value"]


def converted(loop):
    return clsc.Network.from_tables(general_tables(loop))


def optimum(network):
    result = clsc.solve(network, method="direct", gap=1e-6)
    assert result.status == "optimal"
    return result.cost


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 42])
def test_a_random_loop_keeps_its_optimum_in_each_scenario(seed):
    loop = books.network_of(random_loop(seed))
    general = converted(loop)
    for name in ("base", "other"):
        ours, theirs = (optimum(clsc.Network.from_tables(scenario_tables(one, name))) for one in (general, loop))
        assert ours == pytest.approx(theirs, rel=1e-5)


def test_hedging_and_today_are_kept():
    rows = [[*CHANGE, "probability"], ["more", "demand", None, "returns", "multiply", 1.5, 0.3]]
    loop = books.network_of(
        books.small(scenarios=rows, settings=[["setting", "value"], ["hedge", "yes"], ["tail", 0.5]])
    )
    general = converted(loop)
    assert general.sites.today.tolist() == loop.sites.today.tolist()
    assert optimum(general) == pytest.approx(optimum(loop), rel=1e-5)


def test_the_tables_stay_short():
    rows = [
        CHANGE,
        ["fuel", "transport", None, "rate", "multiply", 1.2],
        ["shut", "centers", "center=South", "status", "set", "closed"],
    ]
    tables = general_tables(books.network_of(books.small(scenarios=rows)))
    assert "lanes" not in tables
    assert len(tables["transport"]) == 4
    assert tables["scenarios"].column.tolist() == ["rate", "status"]
    assert tables["sites"].site.tolist()[2:5] == ["South", "Kassel (Washer)", "Kassel (Dryer)"]


def test_the_command_converts_a_loop_once(tmp_path, capsys):
    out = tmp_path / "general.xlsx"
    assert main(["convert", str(books.write_xlsx(books.small(), tmp_path)), "--out", str(out)]) == 0
    assert clsc.read(out).settings.model == "network"
    assert main(["convert", str(books.write_csv(small(), tmp_path)), "--out", str(tmp_path / "again.xlsx")]) == 2
    assert "general form already" in capsys.readouterr().err


@needs_shared
@pytest.mark.parametrize("case", ["tiny-crp", "tiny-urp", "tiny-clp", "tiny-general", "five-markets"])
def test_a_reference_case_keeps_its_optimum(case):
    with open(SHARED / "cases" / "expected.csv") as file:
        known = next(row for row in csv.DictReader(file) if row["case"] == f"{case}.xlsx")
    cost = optimum(converted(clsc.read(SHARED / "cases" / f"{case}.xlsx")))
    assert float(known["lower"]) * (1 - 1e-5) <= cost <= float(known["upper"]) * (1 + 1e-5)


@needs_shared
@pytest.mark.parametrize("case", ["giengen", "cs12-general", "cl12-clp"])
def test_a_large_case_keeps_every_figure(case):
    loop = clsc.read(SHARED / "cases" / f"{case}.xlsx")
    assert_same_figures(converted(loop), loop)


def assert_same_figures(general, loop):
    """Sites, retailers and goods keep their order, so figures can be compared by position."""
    (ours,), (theirs,) = general.periods, loop.periods
    products = [general.products.index(name) for name in loop.products]
    good_of = np.append(products, general.returned_as[products])
    np.testing.assert_allclose(ours.quantity[:, products], theirs.quantity)
    books.assert_same(ours.sites, theirs.sites)
    for site in range(len(loop.sites)):
        for part in ("unit_cost", "space", "co2"):
            figures = (getattr(one.periods[0].processes, part)[one.processes.site == site] for one in (general, loop))
            np.testing.assert_allclose(*map(np.sort, figures))
    for good, own in enumerate(good_of):
        costs, known = lane_costs(general, own), lane_costs(loop, good)
        exists = np.isfinite(costs)
        np.testing.assert_allclose(costs[exists], known[exists])
        if ours.quantity.all():  # a retailer without quantities has no lanes in the general form
            assert exists.sum() == np.isfinite(known).sum()


def lane_costs(network, good):
    costs = np.full((len(network.ends),) * 2, np.inf)
    for block in network.periods[0].lanes:
        if block.good == good:
            costs[np.ix_(block.origins, block.destinations)] = block.cost
    return costs
