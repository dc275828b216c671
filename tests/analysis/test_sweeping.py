"""Sweeps on this machine's cores."""

import csv
import os
from dataclasses import replace

import numpy as np
import pytest
from analysis.sites import CONDUCTIVITY, STORAGE, confined

import fdsim
from fdsim.analysis.sweeping.journal import fingerprint
from fdsim.analysis.sweeping.members import Outcome, Task, member_values, run_member
from fdsim.analysis.sweeping.result import SweepResult
from fdsim.analysis.sweeping.workers import run_locally
from fdsim.shapes import build_model, build_numerics

RATE = "wells.PW.rate"


def swept(*parameters, **plan):
    return fdsim.Case.from_dict(confined(sweep={"parameters": list(parameters), **plan}))


def members(*parameters, **plan):
    case = swept(*parameters, **plan)
    return member_values(case, case.sweep)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_lists_combine_as_a_grid_or_side_by_side():
    lists = {"path": RATE, "values": [1, 2]}, {"path": CONDUCTIVITY, "values": [3, 4]}
    assert [tuple(member.values()) for member in members(*lists)] == [(1, 3), (1, 4), (2, 3), (2, 4)]
    assert [tuple(member.values()) for member in members(*lists, combine="list")] == [(1, 3), (2, 4)]


@pytest.mark.parametrize(
    ("distribution", "quartiles"),
    [
        ({"uniform": ["10 m3/h", 480]}, [300, 360, 420]),
        ({"log_uniform": [1, 1e4]}, [10, 100, 1000]),
        ({"normal": {"mean": 100, "standard_deviation": "1 m3/h"}}, [83.8, 100, 116.2]),
        ({"log_normal": {"median": 100, "sigma": 1}}, [50.9, 100, 196.3]),
    ],
)
def test_draws_follow_their_distribution(distribution, quartiles):
    drawn = [member[RATE] for member in members({"path": RATE, **distribution}, draws=100_000)]
    assert np.percentile(drawn, [25, 50, 75]) == pytest.approx(quartiles, rel=0.05)


def test_draws_are_seeded_independent_and_unchanged_by_adding_more():
    first, second = ({"path": path, "uniform": [1, 2]} for path in (RATE, CONDUCTIVITY))
    few, many = members(first, draws=5), members(second, first, draws=2000)
    assert [member[RATE] for member in many[:5]] == [member[RATE] for member in few]
    assert abs(np.corrcoef([list(member.values()) for member in many], rowvar=False)[0, 1]) < 0.1
    assert members(first, draws=5, seed=1) != few


@pytest.mark.parametrize(
    ("parameters", "plan", "message"),
    [
        ([{"path": RATE}], {}, "give values or uniform"),
        ([{"path": RATE, "valeus": [1]}], {}, 'did you mean "values"'),
        ([{"path": RATE, "values": [1]}] * 2, {}, "twice"),
        (
            [{"path": RATE, "values": [1]}, {"path": STORAGE, "values": [1, 2]}],
            {"combine": "list"},
            "lengths",
        ),
        ([{"path": RATE, "uniform": [1, 2]}], {"draws": 10**9}, "limit"),
        ([{"path": RATE, "uniform": [2, 1]}], {}, "low below high"),
        ([{"path": RATE, "uniform": ["1 m", 2]}], {}, RATE),
        ([{"path": RATE, "log_uniform": [0, 1]}], {}, "above zero"),
        ([{"path": "wells.PW.rat", "values": [1, 2]}], {}, 'did you mean "rate"'),
        ([{"path": "units.length", "values": ["m", "ft"]}], {}, "one set of units"),
    ],
)
def test_a_bad_sweep_is_refused(parameters, plan, message):
    with pytest.raises(fdsim.CaseError, match=message):
        fdsim.sweep(swept(*parameters, **plan))


def test_members_match_single_runs_and_a_failure_does_not_stop_the_rest(tmp_path):
    case = swept({"path": CONDUCTIVITY, "values": [10, -1, "1 m/h", 40]}, percentiles=[0, 50, 100])
    result = fdsim.sweep(case, workers=2)
    assert result.status == ("done", "failed", "done", "done")
    assert "positive" in result.messages[1]
    singles = [fdsim.run(case.with_values({CONDUCTIVITY: value})).drawdown for value in (10, 24, 40)]
    assert result.drawdown[[0, 2, 3]] == pytest.approx(np.array(singles))
    assert result.bands == pytest.approx(np.sort(singles, axis=0))

    result.write(tmp_path)
    table = rows(tmp_path / "sweep.csv")
    assert len(table) == 4 * 2 * 30
    assert [row[CONDUCTIVITY] for row in table[::60]] == ["10", "-1", "24", "40"]
    assert float(table[-1]["drawdown"]) == pytest.approx(singles[2][1, -1])
    assert (table[60]["status"], table[60]["drawdown"]) == ("failed", "")
    assert rows(tmp_path / "bands.csv")[-1]["members"] == "3"


def test_an_interrupted_sweep_resumes_and_never_reuses_another_cases_members(tmp_path):
    case, journal = swept({"path": RATE, "values": [100, 200, 300, 400, 500]}), tmp_path / "journal"

    def interrupt(stage, fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fdsim.sweep(case, workers=1, journal=journal, progress=interrupt)
    journal.write_bytes(journal.read_bytes()[:-50])  # as a kill in the middle of the third line leaves it
    result = fdsim.sweep(case, workers=1, journal=journal)
    assert result.resumed == 2
    assert result.drawdown[:, 0, -1] / result.drawdown[0, 0, -1] == pytest.approx([1, 2, 3, 4, 5])
    assert fdsim.sweep(case, journal=journal).resumed == 5
    assert fdsim.sweep(case.with_values({STORAGE: 2e-4}), workers=1, journal=journal).resumed == 0


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.fixture
def task():
    case = fdsim.Case.from_dict(confined())
    return Task(0, build_model(case), build_numerics(case))


def test_only_the_member_that_kills_its_process_fails(task):
    tasks = [Task(0, Fatal(), task.numerics), replace(task, member=1), Task(2, None, task.numerics)]
    outcomes = sorted(run_locally(iter(tasks), 1), key=lambda pair: pair[0])
    assert [outcome.status for _, outcome in outcomes] == ["failed", "done", "failed"]
    assert "process died" in outcomes[0][1].message


def test_the_same_value_under_another_key_is_another_member(task):
    wells = [replace(task.model.wells[0], **{key: 0.5}) for key in ("slug", "max_rise")]
    tasks = [task, *(replace(task, model=replace(task.model, wells=(well,))) for well in wells)]
    assert len({fingerprint(one) for one in tasks}) == 3


def test_a_worker_of_another_version_refuses(task):
    assert "install 0.0.0" in run_member(replace(task, version="0.0.0")).message


@pytest.mark.parametrize("times", [[1.0, 2.0], [float("nan")]])
def test_bands_count_only_the_members_with_a_result(tmp_path, times):
    def outcome(status, drawdown):
        return Outcome(status, "", ["P"], times[: len(drawdown)], [drawdown], [drawdown])

    outcomes = [outcome("done", [1.0] * len(times)), outcome("stopped", [3.0] * (len(times) - 1))]
    result = SweepResult(fdsim.Case.from_dict(confined()), [{"a": "=1"}, {"a": [1, 2]}], outcomes, [50], 0)
    assert result.bands.ravel().tolist() == [2.0, 1.0][-len(times) :]
    assert "leave them out" in result.warnings[-1]
    result.write(tmp_path)
    assert [row["a"] for row in rows(tmp_path / "members.csv")] == ["'=1", "[1, 2]"]
    assert (tmp_path / "bands.png").read_bytes().startswith(b"\x89PNG")
