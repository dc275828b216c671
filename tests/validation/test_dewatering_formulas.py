"""The formulas for a Dupuit water table and for excavations, against limits and known values."""

import csv
from pathlib import Path

import numpy as np
import pytest
from fdsim.validation.dewatering.exact import exact_dewatering
from fdsim.validation.dewatering.problems import DEWATERING_PROBLEMS
from fdsim.validation.formulas.dupuit import boussinesq, boussinesq_inflow, dupuit_thiem, recharge_mound
from fdsim.validation.problems import Problem
from scipy.integrate import simpson
from scipy.special import erfc

import fdsim
from fdsim.shapes import build_model

REFERENCES = Path(__file__).resolve().parents[3] / "shared" / "reference-cases"
SAND = {"conductivity": 15, "thickness": 12}
DRAINING = SAND | {"specific_yield": 0.2}


def answer(name, **values):
    return exact_dewatering(build_model(Problem(**DEWATERING_PROBLEMS[name]).case().with_values(values)))


def test_the_well_s_rate_crosses_every_circle():
    radius = np.array([1, 20, 200])[:, None] * [1 - 1e-5, 1, 1 + 1e-5]
    head = 12 - dupuit_thiem(radius=radius, rate=900, outer_radius=300, **SAND)
    slope = (head[:, 2] - head[:, 0]) / (radius[:, 2] - radius[:, 0])
    assert 2 * np.pi * radius[:, 1] * 15 * head[:, 1] * slope == pytest.approx(900)


def test_the_mound_is_an_ellipse():
    x = np.linspace(0, 600, 7)
    head = 12 - recharge_mound(x=x, recharge=0.03, length=600, **SAND)
    assert head**2 + 0.03 / 15 * (x - 300) ** 2 == pytest.approx(12**2 + 0.03 / 15 * 300**2)


def test_a_small_lowering_spreads_as_in_a_confined_aquifer():
    x = np.array([0, 10, 50, 150])
    drawdown = boussinesq(x=x, time=2, drawdown=1e-7, specific_storage=1e-3, **DRAINING)
    assert drawdown / 1e-7 == pytest.approx(erfc(x / np.sqrt(4 * 180 / 0.212 * 2)), abs=1e-7)


def test_lowering_to_the_base_gives_blasius_s_constant():
    inflow = boussinesq_inflow(time=2, drawdown=12, **DRAINING)
    assert inflow / np.sqrt(15 * 0.2 * 12**3 / 2) == pytest.approx(0.332057336, rel=1e-7)


@pytest.mark.parametrize("level", [11, 6, -30])
def test_the_inflow_is_the_water_that_the_ground_has_lost(level):
    x, layer = np.linspace(0, 30, 4001) ** 2, DRAINING | {"specific_storage": 2e-3, "drawdown": level}
    drawdown = boussinesq(x=x, time=2, **layer)
    lost = simpson(0.2 * drawdown + 2e-3 * (12 * drawdown - drawdown**2 / 2), x=x)
    assert 2 * 2 * boussinesq_inflow(time=2, **layer) == pytest.approx(lost, rel=1e-7)


def test_a_square_pit_acts_as_a_circle_of_0_59_sides():
    _, flows = answer("square-pit")
    shore = 600 * np.sqrt(np.sinc(2 / 16))  # the circle with the area of the island's 16 sides
    expected = np.pi * 15 * (12**2 - 3**2) / np.log(shore / (0.5901703 * np.sqrt(200)))
    assert flows["stream:river"] == -flows["excavation:pit"] == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize("name", DEWATERING_PROBLEMS)
def test_each_problem_has_a_drawdown_and_a_flow(name):
    drawdown, flows = answer(name)
    assert 1 < np.abs(drawdown).max() < 12
    assert flows
    assert all(rate.shape == drawdown.shape[1:] and rate.all() for rate in flows.values())


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("dupuit-thiem", {"wells.PW.rate": 1500}, "runs dry"),
        ("dupuit-thiem", {"wells.PW.x": 3}, "centre"),
        ("dupuit-thiem", {"streams.river.conductance": 3}, "bed"),
        ("boussinesq", {"aquifer.layers.layer-1.conductivity_y": 1}, "anisotropy"),
        ("boussinesq", {"aquifer.specific_yield": 1e-3}, "end of the strip"),
        ("boussinesq", {"excavations.trench.outline": [[0, 0], [8, 6], [0, 9]]}, "does not cross"),
    ],
)
def test_a_site_without_a_formula_gets_no_answer(name, values, reason):
    with pytest.raises(fdsim.CaseError, match=reason):
        answer(name, **values)


@pytest.mark.skipif(not REFERENCES.is_dir(), reason="no reference cases beside the project")
@pytest.mark.parametrize("name", ["dupuit-trench", "dupuit-ring-by-a-river"])
def test_formula_matches_reference(name):
    drawdown, flows = exact_dewatering(build_model(fdsim.load(REFERENCES / name)))
    for file in (REFERENCES / name).glob("expected*.csv"):
        rows = list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))
        found, key = (flows[rows[0]["term"]], "rate") if "term" in rows[0] else (drawdown.ravel(), "drawdown")
        assert found == pytest.approx([float(row[key]) for row in rows], rel=1e-5, abs=1e-6)
