"""Case files, their errors, and dotted paths."""

import json
import tomllib
from math import inf
from pathlib import Path

import numpy as np
import pytest
from case.sites import AQUIFERS, model, refusal, site

from fdsim import limits
from fdsim.case import Case, load
from fdsim.errors import CaseError
from fdsim.shapes import build_model

TEXT = """\
format = 1
title = "Forage d'été"
[aquifer]
shape = "layered"
[[aquifer.layers]]
name = "sand"
thickness = 20
conductivity = "10 ft/day"
specific_storage = 1e-5
[[wells]]
name = "PW"
x = 0
schedule = [
  { start = 0, rate = 500 },  # a ] in a comment
  { start = 1, rate = 0 },
]
[[observations]]
name = "P1"
x = 30
[[observations]]
name = "Piézo 2.b"
x = 60
[time]
outputs = [1, 2]
"""


def problems(tmp_path, text):
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    with pytest.raises(CaseError) as caught:
        load(tmp_path)
    return [problem.removeprefix(str(tmp_path / "case.toml")) for problem in caught.value.problems]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_case_files_as_people_save_them(tmp_path, encoding, line_end):
    folder = tmp_path / "essai d'été"
    folder.mkdir()
    (folder / "case.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert load(folder).resolved() == Case.from_dict(tomllib.loads(TEXT)).resolved()


def test_all_problems_come_at_once_with_line_key_and_fix(tmp_path):
    text = TEXT.replace("conductivity", "conductivty").replace("thickness = 20", "thickness = -20")
    text = text.replace("rate = 0", 'rate = "3 m"').replace("x = 60", "x = true")
    assert problems(tmp_path, text) == [
        ", line 7: aquifer.layers.sand.thickness: must be positive, not -20",
        ', line 8: aquifer.layers.sand.conductivty: unknown key; did you mean "conductivity"?',
        ', line 15: wells.PW.schedule.1.rate: the unit "m" is a length; '
        "give a volume per time (m3/d, L/s, gpm)",
        ", line 22: observations.Piézo 2.b.x: must be a length (m, ft), not true",
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 2\nnovelty = 1", "line 1: format: 2 is newer than this fdsim"),
        ("x = 30", "x = 30 m", "line 19: cannot read `x = 30 m`: put a number and its unit in quotes"),
        ("x = 30", "x = 30,5", "decimal point"),
        ("x = 30", "x = 30\nx = 31", "stands twice"),
        ('"P1"', "“P1”", "straight quotes"),
        ('"layered"', '"layerd"', 'did you mean "layered"'),
        ("[[wells]]", "[wells]", "double brackets"),
        ("[[wells]]", "[[well]]", 'did you mean "wells"'),
        ("specific_storage = 1e-5", "Ss = 1e-5", 'did you mean "specific_storage"'),
        ("specific_storage = 1e-5", "", "line 5: aquifer.layers.sand.specific_storage: is missing"),
        ("x = 60", "x = 60\nz = 3", "line 23: observations.Piézo 2.b.z: z = 3 is outside the aquifer"),
        ("x = 60", "x = nan", "must be a number"),
        ("x = 60", "x = " + "9" * 5000, "not valid TOML"),
        ("x = 60", "x = " + "[" * 5000, "nested"),
        ("x = 60", " " * 200_000 + "x", "line 22"),
        ("x = 60", "a." * 5000 + "a = 1", "nested"),
        ('"P1"', '"P\\u001b[2J"', "P\\x1b[2J"),
        ("[1, 2]", "{ from = 1, to = 1e9, step = 1 }", "past the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_gives_one_clear_problem(tmp_path, old, new, words):
    [problem] = problems(tmp_path, TEXT.replace(old, new))
    assert words in problem


def test_missing_and_oversized_files(tmp_path, monkeypatch):
    with pytest.raises(CaseError, match="no such file"):
        load(tmp_path)
    monkeypatch.setattr(limits, "CASE_FILE_BYTES", 100)
    assert "past the limit" in problems(tmp_path, TEXT)[0]


def test_too_many_wells_are_refused():
    wells = [{"x": 1 + index / 10, "rate": 1} for index in range(limits.WELLS + 1)]
    assert "past the limit of 1000" in refusal("fault", {"wells": wells})


def test_paths_read_and_set_any_number():
    case = Case.from_dict(tomllib.loads(TEXT))
    sand = "aquifer.layers.sand"
    assert case.value(f"{sand}.conductivity_z") == case.value(f"{sand}.conductivity") == 3.048
    assert (case.value("wells.PW.skin"), case.value("observations.Piézo 2.b.x")) == (0, 60)
    changed = case.with_values(
        {f"{sand}.transmissivity": "200 m2/d", "wells.PW.schedule[1].rate": np.float64(7)}
    )
    assert (changed.value(f"{sand}.conductivity_z"), changed.value("wells.PW.schedule.1.rate")) == (10, 7)
    assert case.value(f"{sand}.conductivity") == 3.048
    assert case.unit(f"{sand}.specific_storage") == "1/m"
    assert case.limits(f"{sand}.conductivity") == (0, inf)
    assert case.convert("wells.PW.schedule.0.rate", "1 m3/h") == 24
    with pytest.raises(CaseError, match='did you mean "sand"'):
        case.with_values({"aquifer.layers.snad.thickness": 1})
    with pytest.raises(CaseError, match="must be positive"):
        case.with_values({f"{sand}.thickness": 0})


def test_fit_paths_are_checked_and_bounds_converted():
    fit = {"parameters": ["aquifer.dip"], "bounds": {"aquifer.length": ["1 km", inf]}}
    assert site("fault", {"fit": fit}).fit.bounds == {"aquifer.length": (1000, inf)}
    assert 'did you mean "dip"' in refusal("fault", {"fit.parameters": ["aquifer.dipp"]})


@pytest.mark.parametrize("shape", AQUIFERS)
def test_the_resolved_case_is_json_and_reads_back(shape):
    resolved = json.loads(json.dumps(site(shape).resolved(), allow_nan=False))
    assert resolved["numerics"]["tolerance"] == 1e-3
    assert Case.from_dict(resolved).resolved() == resolved


def test_a_written_case_finds_its_data_from_elsewhere(tmp_path):
    (tmp_path / "p.csv").write_text("1,2\n3,4\n")
    out = tmp_path / "results"
    out.mkdir()
    case = site("fault", {"observations.P1.data": "p.csv", "aquifer.width": inf}, tmp_path)
    (out / "case.toml").write_text(case.to_toml(out), encoding="utf-8")
    assert load(out).measurements["P1"].drawdown.tolist() == [2, 4]


def test_output_times():
    def times(outputs, **more):
        return model("fault", {"time.outputs": outputs, **more}).times.tolist()

    assert times({"from": 1, "to": 200, "per_decade": 1}) == [1, 10, 100, 200]
    assert times({"from": 0, "to": "1 d", "step": "12 h"}) == [0, 0.5, 1]
    schedule = [{"start": 0, "rate": 1}, {"start": 0.3, "rate": 0}]
    assert times([1, 0.1 + 0.2, 0.3], **{"wells.PW.rate": None, "wells.PW.schedule": schedule}) == [0.3, 1]


def test_every_reference_case_builds():
    folder = Path(__file__).parents[3] / "shared" / "reference-cases"
    if not folder.is_dir():
        pytest.skip("the reference cases are not beside this checkout")
    for file in folder.glob("*/case.toml"):
        if not file.parent.name.startswith(("dupuit-", "test-")):  # their physics is not in fdsim
            assert build_model(load(file)).observations


def test_setting_a_key_replaces_its_alternative():
    steady = site("anticline", {"time.steady": True, "wells.PW.schedule": [{"start": 0, "rate": 5}]})
    assert steady.resolved()["time"] == {"steady": True}
    assert "rate" not in steady.resolved()["wells"][0]
    transient = steady.with_values({"time.outputs": [1], "wells.PW.rate": 7})
    assert transient.with_values({"time.steady": False}).resolved()["time"]["outputs"] == [1]
    assert "schedule" not in transient.resolved()["wells"][0]


@pytest.mark.parametrize(
    ("shape", "changes", "words"),
    [
        ("layered", {"aquifer.shape": "confined"}, 'did you mean "layered"'),
        ("layered", {"aquifer.top": "unconfined"}, 'did you mean "water-table"'),
        ("layered", {"boundaries.x_max": {"at": 99, "type": "river"}}, 'did you mean "fixed-head"'),
        ("layered", {"aquifer.layers.0": {"specific_yield": 0.2}}, "move it under [aquifer]"),
        ("layered", {"aquifer": {"shape": "layered", "thickness": 5}}, "move it under [[aquifer.layers]]"),
        ("layered", {"numerics": {"title": "Site"}}, "move it above the first"),
        ("wedge", {"fit.parameters": ["conductivity"]}, 'did you mean "aquifer.conductivity"'),
        ("layered", {"aquifer.conductivity": 1}, 'did you mean "aquifer.layers.sand.conductivity"'),
        ("layered", {"boundaries.x_min": {"at": 150, "type": "no-flow"}}, "check boundaries.x_min"),
        ("layered", {"wells.PW.screen": [22, 30]}, "z is up"),
    ],
)
def test_a_newcomers_mistake_gets_its_remedy(shape, changes, words):
    assert words in refusal(shape, changes)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("x = 0", "x = 0\nscreen = [-30, -5]", ", line 13: wells.PW.screen: z = -30 is outside"),
        ("[time]", "[[zones]]\nz = [5, 9]\nconductivity = 1\n[time]", ", line 24: zones.0.z: holds none"),
        ("[time]", "[grid]\nz = [-9, 0]\n[time]", ", line 24: grid.z: runs from -9"),
        ("x = 30", "x = 0", ", line 17: observations.P1: lies on"),
    ],
)
def test_positions_are_checked_as_a_case_is_read(tmp_path, old, new, words):
    [problem] = problems(tmp_path, TEXT.replace(old, new))
    assert problem.startswith(words)
    with pytest.raises(CaseError, match=words.split(": ", 1)[1]):
        Case.from_dict(tomllib.loads(TEXT.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("rate = 0", 'rate = "3 m"'),
        ("x = 30", 'x = 30\ndata = "absent.csv"'),
        ("specific_storage = 1e-5", ""),
        ("outputs", "output"),
    ],
)
def test_a_position_is_reported_together_with_other_problems(tmp_path, old, new):
    found = problems(tmp_path, TEXT.replace(old, new).replace("x = 60", "x = 60\nz = 3"))
    assert len(found) == 2
    assert sum("z = 3 is outside the aquifer" in problem for problem in found) == 1


def test_positions_are_not_judged_in_an_aquifer_that_is_in_doubt(tmp_path):
    text = TEXT.replace('"layered"', '"layered"\ntop_elevatoin = 10').replace("x = 60", "x = 60\nz = 3")
    [problem] = problems(tmp_path, text)
    assert 'did you mean "top_elevation"' in problem


def test_a_copy_may_be_changed_in_steps_and_its_positions_are_checked_when_it_runs():
    halfway = site("fault", {"aquifer.length": 40})
    assert halfway.warnings == ()
    with pytest.raises(CaseError, match="x = 50 is outside"):
        build_model(halfway)
    assert build_model(halfway.with_values({"wells.PW.x": 10, "observations.P1.x": 30})).box[0] == (0, 40)


@pytest.mark.parametrize(
    ("shape", "changes", "words"),
    [
        ("layered", {"aquifer.top_elevation": 0, "wells.PW.screen": [5, 15]}, "write depth = [5, 15] in"),
        ("layered", {"aquifer.top_elevation": 90, "wells.PW.screen": [5, 15]}, "write depth = [5, 15] in"),
        ("layered", {"observations.P1.screen": [-15, -5]}, "write depth = [5, 15] in place of screen"),
        ("layered", {"aquifer.top_elevation": 90, "observations.P1.z": 8}, "write depth = 8 in place of z"),
        ("anticline", {"wells.PW.screen": [15, 25]}, "write depth = [15, 25]"),
        ("fault", {"wells.PW.screen": [30, 40]}, "give east, north and depth"),
    ],
)
def test_a_screen_typed_as_depths_gets_a_pointer_to_depth(shape, changes, words):
    assert words in refusal(shape, changes)
