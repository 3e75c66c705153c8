"""Against a real Dask scheduler and two workers, each a process on loopback with a folder of its own."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from clsc.errors import InputError
from clsc.scenarios import run_scenarios, runners
from tests.scenarios.cases import CHEAP_OLD, MORE_RETURNS, costs, extension, interrupting_extension, study_network

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
psutil = pytest.importorskip("psutil")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the worker processes by name."""
    processes = {}

    def start(name, program, *arguments):
        (tmp_path / name).mkdir()
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *loopback, *arguments]
        processes[name] = subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)

    try:
        file = tmp_path / "scheduler.json"
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", file)
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        for name in ("one", "two"):
            start(name, "worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        sockets = [each for process in processes.values() for each in psutil.Process(process.pid).net_connections()]
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        yield address, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def test_a_killed_worker_loses_nothing_and_a_crashing_scenario_kills_no_worker(cluster, tmp_path):
    address, processes = cluster
    killed = tmp_path / "killed"
    file = extension(
        tmp_path,
        f"""
        if network.returns.sum() > 40:
            os._exit(9)
        if not os.path.exists({str(killed)!r}):
            pathlib.Path("busy").touch()
            time.sleep(600)
        """,
    )

    def kill_the_busy_worker():
        (busy,) = wait_for(lambda: list(tmp_path.glob("*/busy")))
        killed.touch()
        processes[busy.parent.name].kill()

    def remove_the_extension(message):
        file.unlink(missing_ok=True)  # so the workers can have it only as text

    network = study_network(CHEAP_OLD, MORE_RETURNS, ("crash", *CHEAP_OLD[1:]), ("crash", *MORE_RETURNS[1:]))
    with ThreadPoolExecutor() as threads:
        killing = threads.submit(kill_the_busy_worker)
        comparison = run_scenarios(
            network, tmp_path / "out", scheduler=address, extensions=[file], say=remove_the_extension
        )
        killing.result()
    assert costs(comparison) == {"base": 1680, "cheap Old": 1580, "more/returns": 2112.5, "crash": None}
    assert "exit code 9" in comparison.failures["crash"]
    assert comparison.worst_regret["cheap Old"] == pytest.approx(380)
    assert sum(processes[name].poll() is None for name in ("one", "two")) == 1


def test_the_run_waits_without_workers_and_ends_without_a_scheduler(cluster, tmp_path):
    address, processes = cluster

    def kill_after_the_quick_ones(message):
        said.append(message)
        if "no workers" in message:
            processes["scheduler"].kill()
        elif sum("optimal" in line for line in said) == 2:
            processes["one"].kill()
            processes["two"].kill()

    said = []
    options = {"extensions": [extension(tmp_path, "time.sleep(600)")], "say": kill_after_the_quick_ones}
    comparison = run_scenarios(study_network(MORE_RETURNS, CHEAP_OLD), tmp_path / "out", scheduler=address, **options)
    assert costs(comparison) == {"base": 1680, "more/returns": 2112.5, "cheap Old": None}
    assert "scheduler" in comparison.failures["cheap Old"]


def test_a_signal_fetches_the_best_design_from_its_worker(cluster, tmp_path):
    options = {"scheduler": cluster[0], "extensions": [interrupting_extension(tmp_path)]}
    comparison = run_scenarios(study_network(CHEAP_OLD), tmp_path / "out", **options)
    assert comparison.results["cheap Old"].interrupted
    assert costs(comparison)["cheap Old"] == 1580


def test_a_scheduler_that_does_not_answer_is_an_input_error(tmp_path, monkeypatch):
    monkeypatch.setattr(runners, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler"):
            run_scenarios(study_network(CHEAP_OLD), tmp_path, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
