"""Each collection center is built in one of three sizes, and the larger ones cost extra."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import clsc

TIERS = [(25_000, 0), (45_000, 80_000), (150_000, 200_000)]  # the most units, and the extra cost


def extend(model, network):
    towns = [town for town, kind in model.open_center if kind == "collection"]
    model.extra = pyo.Var(towns, bounds=(0, 200_000))

    def one_size(model, town):
        units = clsc.total_flow(model, leg="collection", destination=town)
        return [[units <= most, model.extra[town] == cost] for most, cost in TIERS]

    model.size = Disjunction(towns, rule=one_size)
    clsc.add_cost(model, "larger buildings", sum(model.extra.values()))
