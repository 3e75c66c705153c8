"""The experiment's bookkeeping, with the solves replaced by fixed figures."""

import pytest

from benchmarks import published, records

COSTS = {"auto": 100.0, "sns": 100.5, "rns": 102.0, "sns-th": 100.5, "rns-th": None}


@pytest.fixture
def experiment(monkeypatch, tmp_path):
    """Runs the command on CL1, and returns the runs performed and the tables."""
    performed = []

    def perform_all(runs, jobs, log):
        performed[:] = runs
        for run in runs:
            proof = {"bound": 100.0, "gap": 0.0} if run.variant == "auto" else {"bound": None, "gap": None}
            records.append(log, {**run._asdict(), **proof, "cost": COSTS[run.variant], "seconds": 1.0, "jobs": jobs})

    def run(*arguments):
        subsets = ["--classes", "cl1", "--hbd-classes", "--ablation-classes", "--direct-classes"]
        published.main([*subsets, "--out", str(tmp_path), *arguments])
        return list(performed), (tmp_path / "published.md").read_text(encoding="utf-8")

    monkeypatch.setattr(published, "_perform_all", perform_all)
    monkeypatch.setattr(published, "_calibration", lambda: {"unit": 2.0, "command_seconds": 4.0, "machine": "test"})
    return run


def test_a_rerun_does_only_what_is_missing_or_was_cut_short(experiment, tmp_path):
    first, _ = experiment("--instances", "1")
    log = tmp_path / "published.jsonl"
    log.write_bytes(log.read_bytes()[:-20])
    second, _ = experiment("--instances", "2")
    assert second == [first[-1], *(run._replace(seed=2) for run in first)]
    assert experiment("--instances", "2")[0] == []


def test_excess_is_over_the_proven_bound_and_a_failure_misses_the_target(experiment):
    _, tables = experiment("--instances", "1")
    assert "| CL1 | 0.00 | - | 0.50 | 2.00 | 0.50 | inf |" in tables
    assert "| CL1 | 1 | 0 | 1 | 0 |" in tables
    verdicts = [line.split(" | ")[-1] for line in tables.splitlines() if "on the large classes (%) |" in line]
    assert verdicts == ["met |", "**missed** |", "met |", "**missed** |"]
