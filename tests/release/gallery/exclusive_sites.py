"""Collect in Hamburg or in Berlin, but not in both."""

import pyomo.environ as pyo


def extend(model, network):
    hamburg, berlin = model.open_center["Hamburg", "collection"], model.open_center["Berlin", "collection"]
    model.not_both = pyo.Constraint(expr=hamburg + berlin <= 1)
