"""At least 18% of all units shipped are remanufactured."""

import pyomo.environ as pyo


def extend(model, network):
    made, remade = sum(model.made.values()), sum(model.remade.values())
    model.remade_share = pyo.Constraint(expr=remade >= 0.18 * (made + remade))
