"""A signal in each phase. The process raises it on itself at that very point, so nothing depends on timing."""

import signal
import threading

import pytest

import clsc
import clsc.results.files
import clsc.solver.conclusion
from clsc.solver.methods.direct import solve_directly

both_signals = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])


def signal_before(monkeypatch, owner, name, number):
    """Twice, as impatient users do."""
    original = getattr(owner, name)

    def signalled(*arguments, **keywords):
        signal.raise_signal(number)
        signal.raise_signal(number)
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, name, signalled)


@both_signals
def test_while_reading_nothing_is_written(command, data, monkeypatch, number):
    signal_before(monkeypatch, clsc.io, "read", number)
    before = signal.getsignal(number)
    run = command("solve", data, "--json")
    assert (run.code, run.json["status"], run.json["interrupted"]) == (130, "no_solution", True)
    assert not data.with_name("data-result").exists()
    assert signal.getsignal(number) == before


@pytest.mark.parametrize("reaction", ["raise ImportError('broken')", "pass"])
def test_a_library_that_swallows_the_signal_changes_nothing(command, data, tmp_path, reaction):
    text = f"import signal\ntry:\n    signal.raise_signal(signal.SIGINT)\nexcept BaseException:\n    {reaction}\n"
    (tmp_path / "mine.py").write_text(text + "def extend(model, network): pass\n")
    run = command("solve", data, "--extend", tmp_path / "mine.py")
    assert (run.code, run.err) == (130, "Interrupted.\n")


@both_signals
def test_while_solving_the_best_design_is_written_with_its_true_gap(command, data, monkeypatch, number):
    def slow_method(job):
        aside = type(job)(job.network, job.options, job.search.aside())
        solve_directly(aside)
        job.search.offer(aside.search.cost, aside.search.best)
        job.search.raise_bound(aside.search.cost / 1.25)
        signal.raise_signal(number)
        while not job.search.stopped:
            threading.Event().wait(0.01)

    monkeypatch.setattr("clsc.solver.solving.run_method", slow_method)
    signal_before(monkeypatch, clsc.solver.conclusion, "verify", number)
    assert command("solve", data).code == 130
    result = clsc.Result.read(data.with_name("data-result"))
    assert (result.status, result.interrupted, result.gap) == ("feasible", True, pytest.approx(0.25))


@both_signals
def test_while_writing_the_files_are_finished(command, data, monkeypatch, number):
    signal_before(monkeypatch, clsc.results.files, "result_workbook", number)
    run = command("solve", data, "--json")
    assert (run.code, run.json["status"]) == (130, "optimal")
    assert len(list(data.with_name("data-result").iterdir())) == 3
