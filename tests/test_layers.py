"""Packages import only from those before them, and start-up pays only for what it uses."""

import graphlib
import subprocess
import sys

import grimp
import pytest

from clsc.cli import main

LAYERS = ("errors", "names", "decomposition", "network", "io", "models", "engine", "heuristics", "results", "solver")
LAYERS += ("scenarios", "examples", "app", "cli", "__main__")


@pytest.fixture(scope="module")
def imports():
    """What each module imports, inside functions and for types too."""
    graph = grimp.build_graph("clsc", cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def layer(module):
    return LAYERS.index(module.split(".")[1])


def test_packages_import_only_from_those_before_them(imports):
    pairs = [(module, used) for module in imports for used in imports[module] if "clsc" not in (module, used)]
    assert len(pairs) > 100
    assert [(module, used) for module, used in pairs if layer(used) > layer(module)] == []


def test_only_the_top_layers_go_through_the_public_names(imports):
    """Those load on use, from any layer up to the solver."""
    users = [module for module in imports if "clsc" in imports[module] and layer(module) <= LAYERS.index("solver")]
    assert set(users) <= {"clsc.results.page"}  # for the version


def test_no_modules_import_each_other_in_a_circle(imports):
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_a_plain_solve_on_the_engine_loads_neither_pyomo_nor_pandas(tmp_path):
    assert main(["new", str(tmp_path / "loop.xlsx")]) == 0
    script = """if True:
        import sys
        from clsc.cli import main
        assert main(["solve", "loop.xlsx"]) == 0
        print(*(name for name in ("pyomo", "pandas", "clsc.engine.search.driver") if name in sys.modules))
    """
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert run.stdout.splitlines()[-1] == "clsc.engine.search.driver"
