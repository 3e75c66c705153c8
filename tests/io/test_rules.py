import math

import pytest

from clsc.network import Filter, Rule
from tests.io.books import network_of, problems_of, small


def with_rule(kind, **cells):
    return small(rules=[["rule", "kind", *cells], ["mine", kind, *cells.values()]])


def test_a_rule_is_read_with_its_filters_in_standard_spelling():
    (rule,) = network_of(with_rule("Centres", max=2, type="DC | Collection", site="hamburg|South")).rules
    assert rule == Rule(
        "mine", "centers", -math.inf, 2, Filter(type=("distribution", "collection"), site=("hamburg", "South"))
    )


def test_a_co2_rule_may_count_production_alone():
    sheets = with_rule("co2", max=5, site="Kassel")
    del sheets["transport"][1], sheets["transport"][-1]
    assert network_of(sheets).rules[0].filter.site == ("Kassel",)


@pytest.mark.parametrize(
    ("kind", "cells", "expected"),
    [
        ("centers", {}, "neither min nor max"),
        ("centers", {"min": 3, "max": 2}, "rules!C2: min is 3, above max 2"),
        ("flwo", {"max": 1}, 'Did you mean "flow"?'),
        ("flow", {"max": 1, "destination": "Hamberg"}, 'rules!D2: there is no destination "Hamberg". Did you mean'),
        ("centers", {"max": 1, "product": "Washer"}, "a centers rule cannot be filtered by product"),
        ("fixed_cost", {"max": 1, "leg": "supply"}, "cannot be filtered by leg"),
        ("throughput", {"min": 1, "leg": "supply"}, "delivery and collection only"),
        ("centers", {"max": 1, "site": "South|Kassel"}, '"Kassel" is not a center'),
        ("centers", {"max": 1, "site": "South", "type": "distribution"}, "matches nothing"),
        ("plants", {"max": 1, "site": "Köln", "product": "Washer"}, "matches nothing"),
        ("fixed_cost", {"max": 1, "site": "South", "product": "Washer"}, "matches nothing"),
        ("throughput", {"min": 1, "site": "South", "leg": "delivery"}, "matches nothing"),
        ("flow", {"max": 1, "leg": "delivery", "origin": "South"}, "leg=delivery; origin=South matches nothing"),
        ("co2", {"max": 1, "leg": "delivery", "site": "Kassel"}, "matches nothing"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(kind, cells, expected):
    (problem,) = problems_of(with_rule(kind, **cells))
    assert expected in problem
