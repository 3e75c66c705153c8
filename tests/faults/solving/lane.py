"""Always true, but it needs the variables of the lanes."""

import pyomo.environ as pyo


def extend(model, network):
    model.harmless = pyo.Constraint(expr=sum(model.delivery.values()) + sum(model.collection.values()) >= 0)
