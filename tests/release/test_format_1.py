"""Cases and results of format 1 open whole, and what is written today holds all that they hold."""

import json
import shutil
from functools import partial
from pathlib import Path

import pytest

import fdsim
from fdsim.analysis.sweeping import running
from fdsim.analysis.sweeping.members import Task
from fdsim.cli import main
from fdsim.output.view.scene import Series

KEPT = Path(__file__).with_name("format-1")
CASES = sorted(path.parent.name for path in KEPT.glob("*/case.toml"))


def status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def keys(data, path=""):
    """The dotted path of every key in a JSON document."""
    if isinstance(data, list):
        return set().union(*(keys(item, path) for item in data))
    if isinstance(data, dict):
        return {path}.union(*(keys(item, f"{path}.{key}") for key, item in data.items()))
    return {path}


def test_every_shape_is_kept():
    shapes = {fdsim.load(KEPT / name).resolved()["aquifer"]["shape"] for name in CASES}
    assert shapes == {"fault", "anticline", "layered", "wedge", "sloping"}


@pytest.mark.parametrize("name", CASES)
def test_a_kept_case_gives_its_kept_drawdown(name):
    assert status("check", KEPT / name) == 0


def test_a_kept_fitted_case_gives_its_kept_results(tmp_path):
    results = shutil.copytree(KEPT / "layered", tmp_path / "case") / "results"
    shutil.copy(results / "observations.csv", results / "fitted" / "expected.csv")
    assert status("check", results / "fitted") == 0


def test_kept_fields_open_at_every_time(tmp_path):
    results = KEPT / "fault" / "results"
    series = Series(results)
    assert series.times == [5, 21]
    early, late = (series.scene(step) for step in (0, 1))
    assert 0 < early.drawdown.max() < late.drawdown.max()
    assert {marker.label for marker in late.markers} == {"PW", "P1", "surface"}
    assert status("view", results, "--save", tmp_path / "view.png") == 0
    assert (tmp_path / "view.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "command", "folder"),
    [
        ("fault", ["run", "--no-report"], "results"),
        ("layered", ["fit", "--no-report", "--no-fields"], "results"),
        ("wedge", ["sweep", "--workers", "1"], "sweep-results"),
    ],
)
def test_kept_results_are_replaced_by_files_with_the_same_columns_and_keys(tmp_path, name, command, folder):
    case = shutil.copytree(KEPT / name, tmp_path / name)
    assert status(*command, case) == 0
    for kept in (path for path in (KEPT / name / folder).rglob("*") if path.is_file()):
        fresh = case / kept.relative_to(KEPT / name)
        assert fresh.is_file()
        if kept.suffix in (".csv", ".json"):
            old, new = (path.read_text(encoding="utf-8") for path in (kept, fresh))
            if kept.suffix == ".csv":
                assert new.startswith(old.splitlines()[0]), kept.name
            else:
                assert keys(json.loads(old)) <= keys(json.loads(new)), kept.name


def test_a_kept_journal_resumes(tmp_path, monkeypatch):
    # Members are reused only by the version that solved them.
    monkeypatch.setattr(running, "Task", partial(Task, version="0.1.0"))
    case = shutil.copytree(KEPT / "wedge", tmp_path / "wedge")
    result = fdsim.sweep(case, workers=1, journal=case / "sweep-results" / ".fdsim-journal")
    assert result.resumed == 2 and result.drawdown[0, 0, 0] == 1.265171839418431
