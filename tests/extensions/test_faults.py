"""A fault in a user's file gets one message, which points at their line."""

import pytest

import clsc
from tests.networks import random_network

HEAD = "import pyomo.environ as pyo\nimport clsc\ndef extend(model, network):\n"


def solve_with(tmp_path, text, **options):
    file = tmp_path / "mine.py"
    file.write_text(text, encoding="utf-8")
    return clsc.solve(random_network(0, retailers=3, centers=3, plants=2), extensions=[file], **options)


@pytest.mark.parametrize(
    "body, line, words",
    [
        ("    model.x = pyo.Var(\n", 4, "SyntaxError"),
        ("    x = 1\n    pyo.Constraint(expr=y <= 1)\n", 5, "NameError"),
        ("    model.open_centers\n", 4, "open_centers"),
        ("    model.open_center['C1', 'colection'].fix(1)\n", 4, 'Did you mean "collection"'),
        ("    clsc.total_flow(model, leg='recover')\n", 4, 'Did you mean "recovery"'),
        (
            "    def rule(m, n):\n        return 1 / n\n    model.c = pyo.Constraint([0], rule=rule)\n",
            5,
            "ZeroDivision",
        ),
        ("    model.c = pyo.Constraint(expr=True)\n", 4, "Boolean"),
        ("    model.delivery['P0', 99, 'R0'].fix(1)\n", 4, "delivery has no index"),
        ("    raise SystemExit(0)\n", 4, "SystemExit"),
    ],
)
def test_an_error_points_at_the_users_line(tmp_path, body, line, words, caplog):
    with pytest.raises(clsc.InputError) as caught:
        solve_with(tmp_path, HEAD + body)
    assert f"mine.py, line {line}:" in str(caught.value)
    assert words in str(caught.value)
    assert not caplog.records


@pytest.mark.parametrize(
    "text, words",
    [
        ("def extnd(model, network): pass\n", "must define `def extend"),
        ("def extend(model): pass\n", "mine.py: TypeError"),
        (HEAD + "    model.one_recovery_plant.deactivate()\n", "switched off one_recovery_plant"),
        (HEAD + "    model.profit = pyo.Objective(expr=model.fixed_cost)\n", "one active objective"),
        (HEAD + "    model.supply = pyo.Var()\n", "replaced model.supply"),
        (HEAD + "    model.fixed_cost = pyo.Var()\n", "fixed_cost"),
        (
            HEAD + "    from pyomo.gdp import Disjunction\n    model.x = pyo.Var()\n"
            "    model.d = Disjunction(expr=[[model.x <= 1], [model.x >= 2]])\n",
            "bounds",
        ),
    ],
)
def test_an_extension_that_spoils_the_model_is_refused(tmp_path, text, words):
    with pytest.raises(clsc.InputError, match=words):
        solve_with(tmp_path, text)


@pytest.mark.parametrize("method", ["direct", "benders", "hbd", "sns"])
def test_an_unbounded_model_names_the_variable(tmp_path, method):
    body = (
        "    model.sold = pyo.Var(within=pyo.NonNegativeIntegers)\n    model.bought = pyo.Var()\n"
        "    model.c = pyo.Constraint(expr=model.sold <= model.bought + sum(model.remade.values()))\n"
        "    clsc.add_cost(model, 'trade', model.bought - 2 * model.sold)\n"
    )
    with pytest.raises(clsc.InputError, match="unbounded: sold"):
        solve_with(tmp_path, HEAD + body, method=method)


def test_a_file_can_import_the_one_beside_it(tmp_path):
    (tmp_path / "my_prices.py").write_text("FEE = 12.5\n")
    result = solve_with(tmp_path, "from my_prices import FEE\n" + HEAD + "    clsc.add_cost(model, 'fee', FEE)\n")
    assert result.costs["fee"] == 12.5
