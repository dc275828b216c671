"""Every name in the manual or in an `__all__` of version 0.1 is imported from its old place, and called."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from analysis.sites import confined

import fdsim
from fdsim import validation

KEPT = Path(__file__).with_name("format-1")
BARE = {"fields": False, "report": False}

WELL = {"time": 1.0, "rate": 100.0, "transmissivity": 50.0, "storativity": 1e-3}
RADIAL, PLAN = WELL | {"radius": 10.0}, WELL | {"x": 10.0, "y": 0.0}
LAYER = {"time": 1.0, "rate": 100.0, "thickness": 10.0, "conductivity": 5.0}
STORED = LAYER | {"radius": 10.0, "specific_storage": 1e-4}
FAULT = {"well_x": 50.0, "dip": 30.0, "length": 300.0, "thickness": 10.0, "specific_yield": 0.2}
HELD = {"time": 1.0, "drawdown": 1.0, "transmissivity": 50.0, "storativity": 1e-3, "well_radius": 0.1}
FOLD = {"edges": [-100.0, -50.0, 50.0, 100.0], "heights": [20.0, 40.0, 20.0], "conductivity": 5.0}
AQUITARD = {"aquitard_conductivity": 0.1, "aquitard_specific_storage": 1e-3}
FORMULAS = {
    "chen": FOLD | {"x": 10.0, "y": 0.0, "rate": 100.0, "well_x": 0.0},
    "culmination_point": {"rate": 100.0, "transmissivity": 50.0, "slope": 0.01},
    "hantush_jacob": RADIAL | {"resistance": 100.0},
    "hantush_partial_penetration": STORED | {"screen": (0.0, 5.0)},
    "hantush_sloping": LAYER | {"x": 10.0, "y": 0.0, "slope": 0.01, "specific_yield": 0.2},
    "hantush_wedge": PLAN | {"decay_length": 500.0},
    "huang": PLAN | FAULT | {"x": 60.0, "width": 300.0},
    "huang_series": PLAN | FAULT | {"x": 60.0, "width": 300.0},
    "image_well": PLAN | {"boundary_x": 100.0, "boundary": "no-flow"},
    "jacob_lohman": HELD | {"radius": 10.0},
    "jacob_lohman_rate": HELD,
    "leaky_well_function": {"u": 0.1, "beta": 0.1},
    "malama": STORED | AQUITARD | {"specific_yield": 0.2},
    "neuman": STORED | {"specific_yield": 0.2},
    "papadopulos_cooper": WELL | {"well_radius": 0.1},
    "strip": PLAN | {"edges": (-100.0, 100.0), "boundaries": ("no-flow", "fixed-head")},
    "theis": RADIAL,
    "theis_schedule": {"radius": 10.0, "time": 1.0, "schedule": [(0.0, 100.0)]}
    | {"transmissivity": 50.0, "storativity": 1e-3},
    "two_zones": PLAN | {"contact_x": 50.0, "far_transmissivity": 5.0, "far_storativity": 1e-3},
    "unconfined_drawdown": {"corrected": 1.0, "thickness": 10.0},
    "zhao": LAYER | FAULT | {"x": 60.0, "y": 0.0, "specific_storage": 1e-4},
}
# What version 0.1 gives for those arguments.
VALUES = {
    "chen": 0.2517775,
    "culmination_point": 31.83099,
    "hantush_jacob": 0.6644155,
    "hantush_partial_penetration": 1.117934,
    "hantush_sloping": 0.2915744,
    "hantush_wedge": 1.121263,
    "huang": 0.8587769,
    "huang_series": 0.8587769,
    "image_well": 1.326026,
    "jacob_lohman": 0.436504,
    "jacob_lohman_rate": 38.44194,
    "leaky_well_function": 1.80499,
    "malama": 0.2828949,
    "neuman": 0.2922587,
    "papadopulos_cooper": 2.583726,
    "strip": 0.9976703,
    "theis": 1.117934,
    "theis_schedule": 1.117934,
    "two_zones": 1.387363,
    "unconfined_drawdown": 1.055728,
    "zhao": 0.8170674,
}


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_gives_what_it_gave(name):
    assert np.ravel(getattr(validation, name)(**FORMULAS[name]))[0] == pytest.approx(VALUES[name], rel=1e-5)


def test_cases_and_runs(tmp_path):
    from fdsim.case import Case, Measurements, load
    from fdsim.results.result import Result
    from fdsim.shapes import build_model, build_numerics
    from fdsim.simulation import run

    assert (Case, load) == (fdsim.Case, fdsim.load)
    case = load(KEPT / "layered")
    assert isinstance(case.measurements["P1"], Measurements)
    assert Measurements(np.array([1.0]), np.array([0.5]), 2.0).weight == 2
    assert build_model(case).wells[0].name == case.resolved()["wells"][0]["name"]
    assert build_numerics(case).tolerance == case.value("numerics.tolerance")
    with pytest.raises(fdsim.CaseError):
        case.with_values({"numerics.tolerance": -1})
    (tmp_path / "case.toml").write_text(case.to_toml(tmp_path), encoding="utf-8")
    for result in (run(case), fdsim.run(load(tmp_path))):
        assert isinstance(result, Result) and isinstance(result, fdsim.Result)
    fdsim.Result.write(result, tmp_path / "out", **BARE)
    assert (tmp_path / "out" / "observations.csv").exists()


def test_exact_drawdown():
    case = fdsim.Case.from_dict(confined())
    assert validation.exact_drawdown(case)[:, -1] == pytest.approx(fdsim.run(case).drawdown[:, -1], rel=1e-3)


@pytest.mark.parametrize("module", ["fdsim", "fdsim.analysis.fitting"])
def test_fits(module, tmp_path):
    from fdsim.analysis.estimates import Estimate
    from fdsim.analysis.fit_result import FitResult

    result = import_module(module).fit(fdsim.load(KEPT / "layered"))
    assert isinstance(result, FitResult) and isinstance(result, fdsim.Result)
    assert {type(estimate) for estimate in result.parameters.values()} == {Estimate}
    result.write(tmp_path, **BARE)
    assert (tmp_path / "fit.json").exists()


@pytest.mark.parametrize("module", ["fdsim", "fdsim.analysis.sweeping"])
def test_sweeps(module, tmp_path):
    from fdsim.analysis.sweep_result import SweepResult

    result = import_module(module).sweep(fdsim.load(KEPT / "wedge"), workers=1)
    assert isinstance(result, SweepResult) and result.status == ("done", "done")
    result.write(tmp_path, plot=False)
    assert (tmp_path / "bands.csv").exists()


def test_classical_procedures():
    from fdsim.analysis import classical

    times = np.geomspace(1e-3, 1e3, 70)
    wedge = validation.hantush_wedge(**FORMULAS["hantush_wedge"] | {"time": times})
    found = classical.wedge_inflection_point(times, wedge, rate=100, thickness=10, x=10)
    assert isinstance(found, classical.WedgeEstimate)
    assert found.transmissivity == pytest.approx(50, rel=0.05)

    site = FORMULAS["hantush_sloping"] | {"slope": 0.1}
    corrected = validation.hantush_sloping(**site | {"time": times})
    drawdown = validation.unconfined_drawdown(corrected=corrected, thickness=10)
    found = classical.sloping_type_curve(times, drawdown, rate=100, thickness=10, x=10)
    assert isinstance(found, classical.SlopingEstimate)
    assert found.conductivity == pytest.approx(5, rel=0.05)

    distances = np.array([10.0, 20, 30, 45, 60])
    levels = 100 / (2 * np.pi * 50) * np.log(distances) - 0.01 * distances
    found = classical.culmination_point(distances, levels, rate=100, slope=0.01, thickness=10)
    assert isinstance(found, classical.CulminationEstimate)
    assert found.culmination_distance == pytest.approx(100 / (2 * np.pi * 50 * 0.01), rel=0.1)


def test_the_modules_that_run_as_commands(tmp_path):
    from fdsim.validation.campaign import main

    subprocess.run([sys.executable, "-m", "fdsim.case.reference", tmp_path / "keys.md"], check=True)
    assert "conductivity" in (tmp_path / "keys.md").read_text(encoding="utf-8")
    assert main(["--cases", "1", "--seed", "0", "--keep", str(tmp_path / "failures")]) == 0


def test_no_name_has_left_its_all():
    assert {*FORMULAS, "exact_drawdown"} <= set(validation.__all__)
    assert {"Case", "CaseError", "Result", "fit", "load", "run", "sweep"} <= set(fdsim.__all__)
