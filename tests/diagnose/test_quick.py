import math
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from clsc.decomposition.search import Search
from clsc.network import Network
from clsc.network.loop.translation import translate
from clsc.solver.diagnose import quick_reasons
from clsc.solver.job import Job
from clsc.solver.methods.direct import solve_directly
from clsc.solver.options import Options
from tests.diagnose.washers import network
from tests.networks import MODELS, random_network, random_quirks

CASES = {
    "collection centers can hold 50 of 80; short by 30": partial(network, centers={"capacity": [500, 500, 20, 30]}),
    "distribution centers can hold 150 of 200; short by 50": partial(
        network, centers={"capacity": [150, 900, 90, 90], "status": ["open", "closed", "open", "open"]}
    ),
    "together do not fit: the centers can hold 250 of 280": partial(
        network,
        "general",
        centers={"center": ["North", "South", "East", "West"], "type": "hybrid", "capacity": [100, 50, 50, 50]},
    ),
    "Demand of 100 cannot be met: no lane reaches Rostock for Washer": partial(
        network, barred=[("delivery", "North", "Rostock"), ("delivery", "South", "Rostock")]
    ),
    "no lane leaves Ulm for Washer": partial(
        network, barred=[("collection", "Ulm", "North"), ("collection", "Ulm", "South")]
    ),
    "the centers that can serve Ulm (South) have no lane to an available plant": partial(
        network, barred=[("collection", "Ulm", "North"), ("recovery", "South", "East"), ("recovery", "South", "West")]
    ),
    "no plant is available to take back used Washer": partial(network, plants={"status": ["open", "closed", "closed"]}),
    "no collection or hybrid center is available": partial(network, centers={"status": ["open"] * 2 + ["closed"] * 2}),
    "several are open: East, West": partial(network, plants={"status": "open"}),
    "the plants can supply 180 of 200; short by 20": partial(network, plants={"capacity": [100, 500, 500]}),
    "the largest can receive 70 of 80; short by 10": partial(network, plants={"capacity": [500, 70, 60]}),
    "The best placed, East, misses 10 returns from Ulm": partial(
        network,
        demand={"returns": [40, 10]},
        barred=[
            ("collection", "Ulm", "North"),
            ("collection", "Rostock", "South"),
            ("recovery", "South", "East"),
            ("recovery", "North", "West"),
        ],
    ),
    "Rostock is too big for any one center under single sourcing": partial(
        network, sourcing="single", demand={"demand": [100, 10]}, centers={"capacity": [90, 80, 99, 99]}
    ),
    "The returns of Ulm can use only South, which can hold 25 of 40; short by 15": partial(
        network, centers={"capacity": [500, 500, 500, 25]}, barred=[("collection", "Ulm", "North")]
    ),
}


@pytest.mark.parametrize("words", CASES)
def test_one_fault_gives_one_reason(words):
    (reason,) = quick_reasons(CASES[words]())
    assert words in reason


def test_capacities_that_are_exactly_enough_pass():
    barred = [("collection", "Ulm", "North")]
    assert not quick_reasons(network(centers={"capacity": [120, 80, 40, 40]}, barred=barred))


def test_a_network_that_plainly_fits_loads_no_solver():
    program = (
        "import sys; from tests.diagnose.washers import network; from clsc.solver.diagnose import quick_reasons\n"
        "assert not quick_reasons(network(barred=[('collection', 'Ulm', 'North')], centers={'capacity': 110}))\n"
        "assert 'networkx' not in sys.modules and 'pyomo' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True, cwd=__file__.rpartition("tests")[0])


def squeezed(seed):
    """Near the edge of feasibility, on either side."""
    rng = np.random.default_rng(seed)
    quirks = (*random_quirks(seed), *(("sparse", "plant_capacities") if seed % 3 else ()))
    made = random_network(seed, MODELS[seed % 4], quirks, retailers=4, centers=3, plants=2).loop
    centers = replace(made.centers, capacity=made.centers.capacity * rng.uniform(0.4, 1.2, len(made.centers)))
    plants = replace(made.plants, capacity=made.plants.capacity * rng.uniform(0.6, 1.3, len(made.plants)))
    return Network(**translate(replace(made, centers=centers, plants=plants)))


def test_no_feasible_network_is_rejected_and_most_infeasible_ones_are():
    outcomes = []
    for seed in range(80):
        job = Job(squeezed(seed), Options(), Search(gap=1e9))
        solve_directly(job)
        infeasible, reasons = job.search.bound == math.inf, quick_reasons(job.network)
        assert infeasible or not reasons, seed
        outcomes.append("caught" if reasons else "missed" if infeasible else "feasible")
    assert outcomes.count("feasible") >= 15
    assert outcomes.count("caught") >= max(15, 3 * outcomes.count("missed"))
