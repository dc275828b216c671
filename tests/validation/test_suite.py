"""The solver passes the validation suite at second order, and the suite notices when it is wrong."""

import base64
import re
from dataclasses import replace

import numpy as np
import pytest
from fdsim.validation import exact_drawdown, suite
from fdsim.validation.problems import PROBLEMS

from fdsim import CaseError, cli
from fdsim.assembly import equations
from fdsim.shapes import build_model


def run_command(*arguments):
    with pytest.raises(SystemExit) as stop:
        cli.main(["validate", *map(str, arguments)])
    return stop.value.code


@pytest.mark.parametrize("name", PROBLEMS)
def test_problem_holds_at_second_order(name):
    outcome = suite.validate(name)
    assert outcome.true_error <= 1e-3
    assert list(outcome.misses()) == []
    errors = outcome.comparison.grid_errors
    coarsest = min(2, sorted(errors)[-3])  # the base grid counts only if the extrapolation used it
    refinement, error = np.log([each for each in errors.items() if each[0] >= coarsest]).T
    assert len(error) >= 3
    assert -np.diff(error) / np.diff(refinement) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("name", ["huang", "malama", "skin", "wedge"])
def test_error_follows_a_tighter_tolerance(name, monkeypatch):
    monkeypatch.setitem(PROBLEMS, name, replace(PROBLEMS[name], more={"numerics": {"tolerance": 1e-5}}))
    outcome = suite.validate(name)
    assert outcome.true_error <= 1e-5
    assert outcome.passed


def spoil_cells(monkeypatch, *, axis=None, storage=1.0):
    correct = equations.straight_cells

    def spoiled(lumping):
        conductances, elastic = correct(lumping)
        scaled = {
            step: value * (1.01 if axis is not None and step[axis] else 1)
            for step, value in conductances.items()
        }
        return scaled, None if elastic is None else elastic * storage

    monkeypatch.setattr(equations, "straight_cells", spoiled)


@pytest.mark.parametrize(("name", "axis"), [("theis", 0), ("huang", 1), ("neuman", 2), ("chen", 2)])
def test_one_percent_in_a_conductance_trips_the_suite(name, axis, monkeypatch):
    spoil_cells(monkeypatch, axis=axis)
    assert "error" in suite.validate(name).misses()


@pytest.mark.parametrize("name", ["theis", "huang", "wedge"])
def test_one_percent_in_elastic_storage_trips_the_suite(name, monkeypatch):
    spoil_cells(monkeypatch, storage=1.01)
    assert "error" in suite.validate(name).misses()


@pytest.mark.parametrize(
    ("name", "side"), [("huang", "water-table"), ("malama", "water-table"), ("zhao", "hanging-wall")]
)
def test_one_percent_in_the_storage_of_a_side_trips_the_suite(name, side, monkeypatch):
    correct = equations.boundary_term

    def spoiled(lumping, which):
        store = correct(lumping, which)
        return replace(store, weights=store.weights * (1.01 if which.name == side else 1))

    monkeypatch.setattr(equations, "boundary_term", spoiled)
    assert "error" in suite.validate(name).misses()


def test_one_percent_in_the_depletion_alone_trips_the_suite(monkeypatch):
    correct = suite.exact_flows
    monkeypatch.setattr(suite, "exact_flows", lambda case: {k: 1.01 * v for k, v in correct(case).items()})
    assert {"error", "estimate"} <= set(suite.validate("hunt").misses())


@pytest.mark.parametrize("name", ["hunt", "glover-balmer", "oblique-contact"])
def test_oblique_problems_have_mapped_features(name):
    assert build_model(PROBLEMS[name].case()).has_mapped_features


def test_command_prints_a_table_and_writes_a_page_that_stands_alone(tmp_path, capsys):
    assert run_command("theis", "culmination-point", "hunt", "--report", tmp_path / "plots.html") == 0
    assert re.search(r"theis +ok +\d\.\de-\d\d +\d\.\de-\d\d +100% +[12]\.\d\d", capsys.readouterr().out)
    page = (tmp_path / "plots.html").read_text(encoding="utf-8")
    sources = re.findall(r'src="data:image/png;base64,([^"]+)"', page)
    assert len(sources) == page.count("src=") == 3
    assert all(base64.b64decode(each).startswith(b"\x89PNG") for each in sources)


def test_command_exits_with_1_on_a_miss(monkeypatch, capsys):
    spoil_cells(monkeypatch, storage=1.01)
    assert run_command("theis") == 1
    assert "MISS" in capsys.readouterr().out


def test_command_lists_its_problems(capsys):
    assert run_command("--list") == 0
    listed = capsys.readouterr().out
    assert all(name in listed for name in PROBLEMS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["thies"], "theis"),
        (["--report", "case.toml"], "validation.html"),
        (["--report", "no/such.html"], "exists"),
    ],
)
def test_command_refuses_bad_input(arguments, message, capsys):
    assert run_command(*arguments) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("huang", {"aquifer.water_table": "moving"}, "moving water table"),
        ("zhao", {"aquifer.footwall.thickness": 20}, "wall of finite thickness"),
        ("huang", {"aquifer.specific_storage": 0}, "no elastic storage"),
        ("zhao", {"aquifer.width": 400}, "finite width"),
        ("chen", {"aquifer.width": 40}, "fold"),
        ("skin", {"wells.PW.quadratic_loss": 1e-6}, "nonlinear well"),
        ("malama", {"wells.PW.screen": [5, 20]}, "screen"),
        ("two-zones", {"zones.zone-1.x": [25, 60]}, "half plane"),
        ("hantush-jacob", {"aquifer.layers.layer-1.conductivity_z": 1}, "vertical flow"),
    ],
)
def test_a_case_without_a_formula_gets_no_exact_drawdown(name, values, reason):
    case = PROBLEMS[name].case().with_values(values)
    with pytest.raises(CaseError, match=reason):
        exact_drawdown(case)


def test_exact_drawdown_superposes_wells_off_the_origin_of_an_anisotropic_wedge(monkeypatch):
    wells = [
        {"name": "A", "x": 80, "y": -20, "rate": 300},
        {"name": "B", "x": -60, "schedule": [{"start": 0.1, "rate": -100}]},
    ]
    wedge = PROBLEMS["wedge"]
    monkeypatch.setitem(
        PROBLEMS,
        "wedge",
        replace(wedge, aquifer={**wedge.aquifer, "conductivity_y": 3}, more={"wells": wells}),
    )
    assert suite.validate("wedge").passed
