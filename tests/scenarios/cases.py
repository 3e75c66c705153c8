"""Scenarios on the hand-costed loop."""

import os
import signal
import textwrap

import pandas as pd

from clsc.io import Network
from tests.results.cases import loop_tables

# With Old at 20, it beats Bin by 100. With 70 returns, they no longer fit into Bin.
CHEAP_OLD = ("cheap Old", "centers", "center=Old", "fixed_cost", "set", 20)
MORE_RETURNS = ("more/returns", "demand", "retailer=North", "returns", "multiply", 2)
NO_ROOM = ("no room", "centers", "center=Hub", "capacity", "set", 10)
MISSPELT = ("misspelt", "centers", "center=Hubb", "capacity", "set", 10)


def study_network(*scenarios):
    columns = ["scenario", "table", "where", "column", "operation", "value"]
    return Network.from_tables({**loop_tables(), "scenarios": pd.DataFrame(scenarios, columns=columns)})


def extension(folder, in_cheap_old):
    """An extension file that runs the given statements in the scenario "cheap Old" alone."""
    path = folder / "extra.py"
    start = "import os, pathlib, time\ndef extend(model, network):\n    if network.centers.fixed_cost[2] == 20:\n"
    path.write_text(start + textwrap.indent(textwrap.dedent(in_cheap_old).strip(), " " * 8) + "\n")
    return path


def interrupting_extension(folder):
    """Sends this process Ctrl-C once "cheap Old" has a design, and keeps that solve from ending."""
    statements = f"""
        import clsc.solver.solving as solving
        method = solving.run_method
        def stalled(job):
            method(job)
            os.kill({os.getpid()}, {signal.SIGINT:d})
            time.sleep(600)
        solving.run_method = stalled
    """
    return extension(folder, statements)


def costs(comparison):
    return {name: result.cost and round(result.cost, 4) for name, result in comparison.results.items()}
