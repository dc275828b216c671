"""`fdsim fit`, `sweep` and `classical`, as a user runs them."""

import json

import pytest
from analysis.sites import CONDUCTIVITY, STORAGE, confined, measured, saved

import fdsim
from fdsim.cli import main


def status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def test_the_fit_example_recovers_its_truth_and_its_fitted_case_runs_again(tmp_path, capsys):
    folder = tmp_path / "test"
    assert status("new", "pumping-test", folder) == 0
    assert status("fit", folder, "--no-fields") == 0
    assert "95% interval" in capsys.readouterr().out
    results = folder / "results"
    found = json.loads((results / "fit.json").read_text())
    for estimate, truth in zip(found["parameters"].values(), (25, 4e-5, 400), strict=True):
        assert estimate["determined"]
        assert estimate["low"] < truth < estimate["high"]
    assert "Correlation of the estimates" in (results / "report.html").read_text(encoding="utf-8")

    assert status("run", results / "fitted", "--out", tmp_path / "again", "--no-fields", "--no-report") == 0
    assert (tmp_path / "again" / "observations.csv").read_text() == (results / "observations.csv").read_text()


def test_an_undetermined_parameter_has_no_interval_in_the_file(tmp_path):
    vertical = f"{CONDUCTIVITY}_z"
    fdsim.fit(measured(confined(), tmp_path, [STORAGE, vertical])).write(
        tmp_path / "out", fields=False, report=False
    )
    found = json.loads((tmp_path / "out" / "fit.json").read_text())["parameters"][vertical]
    assert (found["determined"], found["low"], found["high"]) == (False, None, None)


def test_a_sweep_with_a_failed_member_exits_1_and_resumes(tmp_path, capsys):
    site = confined(sweep={"parameters": [{"path": CONDUCTIVITY, "values": [10, 0, 20]}]})
    folder = saved(fdsim.Case.from_dict(site), tmp_path)
    assert status("sweep", folder, "--workers", 1) == 1
    assert "1 of 3 members failed. Member 2" in capsys.readouterr().err
    table = (folder / "sweep-results" / "sweep.csv").read_text()
    assert status("sweep", folder) == 1
    assert "2 were kept" in capsys.readouterr().out
    assert (folder / "sweep-results" / "sweep.csv").read_text() == table


@pytest.mark.parametrize(
    "command", ["fit", "sweep", "classical wedge", "classical sloping", "classical culmination"]
)
def test_a_case_that_does_not_suit_the_command_is_bad_input(tmp_path, command):
    folder = saved(fdsim.Case.from_dict(confined()), tmp_path)
    assert status(*command.split(), folder) == 2
    assert [path.name for path in folder.iterdir()] == ["case.toml"]


def by_hand(procedure, aquifer, distances, time, folder, capsys):
    """The procedure's estimates from drawdown that the solver simulated."""
    site = {
        "aquifer": {"thickness": 20, "conductivity": 20, **aquifer},
        "wells": [{"x": 0, "rate": 200, "radius": 0.1}],
        "observations": [{"name": f"P{x}", "x": x} for x in distances],
        "time": time,
    }
    saved(measured(site, folder), folder)
    assert status("classical", procedure, folder) == 0
    assert "transmissivity" in capsys.readouterr().out
    assert status("classical", procedure, folder, "--json") == 0
    return list(json.loads(capsys.readouterr().out).values())


def test_the_inflection_point_recovers_a_simulated_wedge(tmp_path, capsys):
    wedge = {"shape": "wedge", "decay_length": -500, "storativity": 1e-3}
    time = {"outputs": {"from": 1e-3, "to": 20, "per_decade": 12}}
    for found in by_hand("wedge", wedge, [-100, 100], time, tmp_path, capsys):
        assert found["conductivity"] == pytest.approx(20, rel=0.01)
        assert found["storativity"] == pytest.approx(1e-3, rel=0.03)
        assert found["decay_length"] == pytest.approx(-500, rel=0.03)


def test_the_type_curve_recovers_a_simulated_slope(tmp_path, capsys):
    sloping = {"shape": "sloping", "slope": 0.05, "specific_yield": 0.2}
    time = {"outputs": {"from": 0.1, "to": 1000, "per_decade": 12}}
    (found,) = by_hand("sloping", sloping, [40], time, tmp_path, capsys)
    assert found["conductivity"] == pytest.approx(20, rel=0.02)
    assert found["specific_yield"] == pytest.approx(0.2, rel=0.1)
    assert found["slope"] == pytest.approx(0.05, rel=0.05)


def test_the_culmination_point_recovers_a_simulated_slope(tmp_path, capsys):
    sloping = {"shape": "sloping", "slope": 0.005, "specific_yield": 0.2}
    (found,) = by_hand("culmination", sloping, [-20, 3, 10, 20, 50], {"steady": True}, tmp_path, capsys)
    assert found["conductivity"] == pytest.approx(20, rel=0.03)
