"""The decomposition knows nothing of supply chains."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import clsc.decomposition
from tests.decomposition.programs import optimum

SOURCES = sorted(Path(clsc.decomposition.__file__).parent.glob("*.py"))
MANUAL = Path(__file__).resolve().parents[2] / "docs" / "decomposition.md"
TRADE_WORDS = "supply|plant|center|retailer|product|demand|lane|site|network|warehouse|facilit|remanufactur|capacit"


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
def test_no_supply_chain_word_and_no_import_from_the_rest(source):
    text = source.read_text(encoding="utf-8")
    assert not re.findall(rf"(?<![a-z])(?<!itertools\.)(?:{TRADE_WORDS})\w*", text, re.IGNORECASE)
    assert not re.findall(r"^\s*(?:from|import) (?:clsc\b(?!\.decomposition)|\.\.).*", text, re.MULTILINE)


def test_the_manuals_unrelated_example_runs_and_is_optimal():
    names = {}
    for code in re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL):
        exec(code, names)
    assert names["answer"].objective == pytest.approx(optimum(names["m"]))


def test_the_tree_and_the_solver_load_without_pyomo():
    modules = ", ".join(f"clsc.decomposition.{name}" for name in ("tree", "whole", "propagation", "branching"))
    subprocess.run([sys.executable, "-c", f"import sys, {modules}; assert 'pyomo' not in sys.modules"], check=True)
