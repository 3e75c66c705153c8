import pytest

import clsc
from clsc.io import limits
from tests.io.books import network_of, problems_of
from tests.io.general.studies import small

DEPOT = {"site": "South", "type": "depot"}
RULE = {"rule": "r", "max": 1}
NO_POINTS = {"sites": [["site"], ["Works"]], "processes": None, "recipes": None}


def adding(table, **cells):
    return small((table, cells))


def without(table, row):
    sheets = small()
    del sheets[table][row]
    return sheets


@pytest.mark.parametrize(
    ("sheets", "cell", "words"),
    [
        (small(processes=[["process"], ["pass|dispose"]]), "demand!C2", '"Pump", but nothing gives it'),
        (without("processes", 2), "demand!D2", '"used Pump", but nothing takes it'),
        (without("processes", 3), "recipes!D4", '"Scrap", which has nowhere to go'),
        (adding("recipes", process="strip", product="Acid", input=1), "recipes!C5", '"Acid", but nothing gives it'),
        (adding("recipes", process="make", product="Pump", output=1), "recipes!A5", "have no recipe"),
        (adding("recipes", process="strip", product="Pump", output=1), "recipes!D5", "an earlier row"),
        (adding("recipes", process="strip", product="Pump", output=1, delay=0.5), "recipes!E5", "whole number"),
        (adding("processes", process="shred"), "processes!D6", '"shred" has no recipe'),
        (adding("processes", process="dispose", product="Scrp"), "processes!E6", 'Did you mean "Scrap"?'),
        (adding("processes", process="make", type="depots"), "processes!B6", 'Did you mean "depot"?'),
        (adding("processes", process="make", type="plant", group="big"), "processes!A6", "no site has"),
        (adding("processes", process="pass", type="depot|plant"), "processes!D6", "processes!D5 give different"),
        (
            small(("transport", {"origin": "Works"}), ("transport", {"destination": "Bonn", "rate": 2})),
            "transport!A4",
            'from "Works" to "Bonn"',
        ),
        (adding("transport", origin="Nroth"), "transport!A3", 'Did you mean "North"?'),
        (adding("lanes", origin="Works", destination="Bon", unit_cost=1), "lanes!B2", 'Did you mean "Bonn"?'),
        (adding("lanes", origin="Works", destination="Bonn", origin_type="depot"), "lanes!C2", 'no "Works" of type'),
        (adding("lanes", origin="Works", destination="Bonn", mode="ship", allowed="no"), "lanes!C2", 'no mode "ship"'),
        (adding("sites", site="East", period=2030), "sites!A5", "no row without a period"),
        (adding("sites", **DEPOT), "sites!A5", "repeated"),
        (adding("sites", **DEPOT, period=1, group="big"), "sites!G5", "same in every period"),
        (adding("sites", **DEPOT, size="L", expandable_to=90), "sites!I5", "several sizes"),
        (adding("sites", site="Shop", type="Retailer", x=1, y=1), "sites!B5", "kept for the rows of demand"),
        (adding("demand", retailer="Ulm", demand=1), "demand!A4", 'no location "Ulm"'),
        (adding("demand", retailer="Bonn", period=1, group="east"), "demand!G4", "one group"),
        (small(("periods", {"period": 2030}), ("sites", DEPOT | {"period": 2031})), "sites!H5", 'no period "2031"'),
        (
            small(("scenarios", {"scenario": "High", "probability": 0.5}), ("sites", DEPOT | {"scenario": "Hihg"})),
            "sites!H5",
            'Did you mean "High"?',
        ),
        (small(scenarios=[["scenario", "probability"], ["A", 0.7], ["B", 0.6]]), "scenarios!B3", "add up to 1.3"),
        (small(scenarios=[["scenario", "probability"], ["A", 0.2], ["A", 0.3]]), "scenarios!B3", "already has"),
        (small(scenarios=[["scenario", "probability"], ["A", 1.5]]), "scenarios!B2", "between 0 and 1"),
        (adding("rules", **RULE, kind="flow", size="L"), "rules!D2", "cannot be filtered by size"),
        (adding("rules", **RULE, kind="runs", process="make", type="depot"), "rules!E2", "matches nothing"),
        (adding("rules", **RULE, kind="flow", within=1), "rules!D2", "matches nothing"),
        (adding("rules", **RULE, kind="sites", share_of="other"), "rules!D2", 'no rule "other"'),
        (adding("rules", **RULE, kind="sites", period=2030), "rules!D2", 'no period "2030"'),
        (adding("settings", setting="model", value="crp"), "settings!A2", "not known"),
        (small(demand=[["retailer", "demand"], ["Bonn", 1]], **NO_POINTS), "transport:", "clsc locate"),
        (
            small(
                demand=[["retailer", "demand"], ["Bonn", 1]],
                transport=None,
                lanes=[["origin", "Works"], ["Bonn", 1]],
                **NO_POINTS,
            ),
            "lanes!A2",
            "origins go down",
        ),
        (adding("transport", rate=2), "transport!A3", "repeated from transport!A2"),
        (small(sites=[["site", "year"], ["Works", 1999]], processes=None, recipes=None), "sites!A2", "your own use"),
        (small(transport=None), "The network", "no lanes"),
        (small(sites=None), "The table", '"sites" is missing'),
        (small(demand=None, **NO_POINTS), "The table", '"demand" is missing'),
    ],
)
def test_a_fault_is_told_once_with_its_cell(sheets, cell, words):
    problems = problems_of(sheets)
    assert problems[0].startswith(cell)
    assert words in problems[0]
    assert {problem.split(":")[0] for problem in problems} == {problems[0].split(":")[0]}


def test_faults_of_all_tables_come_at_once():
    sheets = small(
        ("demand", {"retailer": "Ulm", "demand": "many", "x": 1, "y": 1}),
        ("sites", {"site": "East", "period": 2030}),
        ("processes", {"process": "shred"}),
        ("transport", {"origin": "Nroth"}),
        ("rules", RULE | {"kind": "flow", "site": "Nowhere"}),
    )
    tables = {problem.split("!")[0] for problem in problems_of(sheets)}
    assert tables == {"demand", "sites", "processes", "transport", "rules"}


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        (adding("sites", site="East", type="office", x=1, y=1), "has no process"),
        (adding("sites", site="East", type="depot"), 'no location "East"'),
        (adding("lanes", origin="Kiel", destination="Bonn", unit_cost=1), "this is no lane"),
        (adding("lanes", origin="North", destination="South", allowed="yes"), "give it a unit_cost"),
        (adding("recipes", process="melt", product="Scrap", input=1), 'no site runs "melt"'),
        (adding("rules", rule="r", kind="flow", min="30%"), "share_of"),
        (adding("settings", setting="hedge", value="yes"), "there are no scenarios"),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(sheets, words):
    (warning,) = network_of(sheets).warnings
    assert words in warning


def test_demand_that_may_go_unmet_needs_no_source():
    sheets = small(
        demand=[["retailer", "demand", "unmet_cost", "x", "y"], ["Bonn", 5, 9, 0, 0]],
        processes=[["process"], ["pass"]],
        recipes=None,
    )
    assert any("nothing gives it" in warning for warning in network_of(sheets).warnings)


@pytest.mark.parametrize(
    ("limit", "size", "words"),
    [("PERIOD_LANES", 10, "possible lanes"), ("PROCESSES", 5, "processes"), ("HORIZON_LANES", 100, "(2 × 3 × ")],
)
def test_a_network_beyond_a_limit_is_refused(limit, size, words, monkeypatch):
    sheets = small(
        periods=[["period"], [1], [2]],
        scenarios=[["scenario"], ["A"], ["B"]],
        settings=[["setting", "value"], ["hedge", "yes"]],
    )
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(clsc.InputError, match="too large") as caught:
        network_of(sheets)
    assert words in str(caught.value)


def test_the_limits_admit_the_largest_stated_networks():
    limits.check_horizon(2 * 20_000 * 10 * 130 + 100_000, 5)
    limits.check_horizon(600_000, 1, 200)
    with pytest.raises(clsc.InputError):
        limits.check_horizon(600_000, 10, 200)
