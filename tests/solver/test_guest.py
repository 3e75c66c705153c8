"""When `solve` returns or raises, the caller's process is as it was."""

import gc
import subprocess
import sys
import textwrap
import threading

import pytest

import clsc
from clsc.solver.supervise import WORKER_NAME
from tests.networks import random_network


def workers():
    return [thread for thread in threading.enumerate() if thread.name == WORKER_NAME]


def run(script):
    return subprocess.run([sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True)


def endless(model, network):
    @model.Constraint([0])
    def never_ready(model, _):
        while True:
            pass


@pytest.mark.parametrize("collecting", [True, False])
def test_work_that_is_deaf_to_the_deadline_has_ended_and_the_collector_is_as_it_was(collecting, caplog):
    def pausing(model, network):
        gc.disable()
        endless(model, network)

    before = workers()
    (gc.enable if collecting else gc.disable)()
    try:
        result = clsc.solve(random_network(0), extensions=[pausing], time_limit=0.5)
        assert gc.isenabled() == collecting
    finally:
        gc.enable()
    assert result.status == "no_solution" and set(workers()) <= set(before) and not caplog.records


@pytest.mark.parametrize("failing", ["say", "update"])
def test_an_error_in_a_progress_callback_ends_the_search_and_is_raised(failing):
    class Waiting:
        def propose(self, model, search):
            search.say("Waiting.")
            while not search.stopped:
                pass

    def fail(self, _):
        raise ZeroDivisionError

    progress = type("Progress", (), dict.fromkeys(("say", "update"), lambda self, _: None) | {failing: fail})()
    before = workers()
    with pytest.raises(ZeroDivisionError):
        clsc.solve(random_network(0), warm_start=Waiting(), progress=progress, time_limit=None)
    assert set(workers()) <= set(before)


def test_a_script_that_interrupts_highs_exits_cleanly_and_never_loaded_the_unused_parts_of_scipy():
    done = run("""
        import sys, threading
        import clsc
        from tests.networks import random_network

        class Impatient:
            say = print

            def update(self, search):
                if search.history:
                    search.interrupt()

        network = random_network(0, "clp", ("tight",), retailers=60, centers=12)
        result = clsc.solve(network, method="direct", gap=0, progress=Impatient())
        print(result.interrupted, threading.active_count(), "pyomo.core" in sys.modules, "scipy.stats" in sys.modules)
        from scipy.stats import norm
    """)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "True 1 True False"), done.stderr


def test_a_job_without_extensions_needs_no_pyomo():
    done = run("""
        import sys
        import clsc
        from clsc.solver.solving import Job, Options, Search
        from tests.networks import random_network

        job = Job(random_network(0), Options(), Search())
        print(job.additions, job.linear, job.site_cuts, "pyomo" in sys.modules)
    """)
    assert done.stdout == "() True None False\n", done.stderr
