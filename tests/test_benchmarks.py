"""The benchmark's networks can be read, and its tables tell the truth about its records."""

import pytest

from benchmarks import cases, command, families, records, speed_tables, suites, targets
from clsc import Network
from clsc.solver.diagnose import quick_reasons
from tests.shared_data import needs_shared


@pytest.mark.parametrize("number", range(8))
def test_each_mixed_form_is_valid_and_has_its_traits(number):
    network = Network.from_tables(families.mixed(number))
    assert (network.warnings, quick_reasons(network)) == ((), [])
    assert network.single_sourcing == families.mixed_traits(number)[2]


def test_a_name_gives_the_seed_and_the_count():
    assert cases.tables("cs12-years-3x2")["demand"].equals(families.years(3, 2, "CS12")["demand"])
    assert cases.tables("cs12-futures-1x7")["scenarios"]["scenario"].nunique() == 7
    with pytest.raises(LookupError):
        cases.tables("recycled-1")


def test_the_gap_at_a_moment_is_the_last_one_before_it():
    history = [(1.0, None, 80.0), (2.0, 120.0, 100.0), (5.0, 101.0, 100.0)]
    assert [command.gap_after(history, seconds) for seconds in (0.5, 1.5, 4.9, 9)] == [None, None, 0.2, 0.01]


def test_the_first_design_is_the_earlier_of_what_the_history_and_the_progress_lines_show():
    history, waiting = [(7.0, None, 80.0), (9.0, 120.0, 100.0)], "   2.0 s  no design yet\n"
    assert command.first_design(history, waiting + "   4.1 s  best 120\n") == 4.1
    assert (command.first_design(history, waiting), command.first_design(history[:1], waiting)) == (9.0, None)


@needs_shared
def test_the_tables_mark_what_is_earlier_missed_or_not_run(tmp_path):
    log, page = tmp_path / "log", tmp_path / "page.md"
    start = {"suite": "start", "case": "", "solver": "auto", "machine": "", "help": 0.1, "compiling": 9}
    run = {"suite": "general", "status": "feasible", "cost": 4e7, "bound": 3.8e7, "gap": 0.05, "gigabytes": 1}
    for record in (
        start | {"unit": 4},
        run | {"case": "recycling", "solver": "direct", "seconds": 120},
        start | {"unit": 2},
        run | {"case": "recycling", "solver": "auto", "seconds": 47, "first_design": 1},
    ):
        records.append(log, record)
    page.write_text("<!-- general -->\n<!-- end -->", encoding="utf-8")
    assert speed_tables.write_page(page, records.runs(log)) == ["general, recycling: gap 5.00% after 23.5 units"]
    recycling, years = page.read_text(encoding="utf-8").splitlines()[3:5]
    assert recycling.endswith("| 23.5 | 1 | **no** | 5.00% † |") and years.endswith("| not run | not run |")


@pytest.mark.parametrize(("gap", "missed"), [(0.01, []), (0.03, ["gap 3.00% after 20.0 units"])])
def test_a_run_that_aims_closer_than_its_target_is_judged_by_the_target(gap, missed):
    run = {"status": "feasible", "cost": 1 + gap, "bound": 1, "gap": gap, "seconds": 40, "unit": 2}
    assert list(targets.misses(next(suites.mixed()), run | {"first_design": 1})) == missed


@pytest.mark.parametrize(("seconds", "missed"), [(3.9, []), (4.4, ["no design until 2.2 units"])])
def test_a_strained_network_needs_a_design_in_time_and_no_bound(seconds, missed):
    run = {"status": "feasible", "cost": 1, "bound": None, "gap": None, "seconds": 9, "unit": 2}
    assert list(targets.misses(next(suites.early()), run | {"first_design": seconds})) == missed
