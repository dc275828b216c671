"""Fits and sweeps under a Dupuit water table and with excavations."""

import csv

import numpy as np
import pytest
from analysis.sites import CONDUCTIVITY, confined, saved
from analysis.test_commands import status

import fdsim

DISTANCES = 5, 20, 60
COARSE = {"tolerance": 0.02}


def well_site():
    """A well 100 m from open water."""
    sand = {"name": "sand", "thickness": 10, "conductivity": 20}
    return {
        "aquifer": {"shape": "layered", "top": "water-table", "water_table": "dupuit", "layers": [sand]},
        "boundaries": {"x_max": {"at": 100, "type": "fixed-head"}},
        "wells": [{"name": "PW", "x": 0, "rate": 700, "radius": 0.5}],
        "observations": [{"name": f"P{x}", "x": x} for x in DISTANCES],
        "time": {"steady": True},
        "numerics": COARSE,
    }


def dupuit_drawdown(conductivity):
    """By an image well in the discharge potential."""
    x = np.array(DISTANCES)
    return 10 - np.sqrt(100 - 700 / (np.pi * conductivity) * np.log((200 - x) / x))


def pit_site():
    """A trench across a confined strip, 100 m from open water: its inflow is T × width × drawdown / 100."""
    sides = {"x_max": {"at": 100, "type": "fixed-head"}, "x_min": {"at": -10, "type": "no-flow"}}
    sides |= {"y_min": {"at": -25, "type": "no-flow"}, "y_max": {"at": 25, "type": "no-flow"}}
    pit = {"name": "pit", "outline": [[-20, -30], [0, -30], [0, 30], [-20, 30]], "drawdown": 4}
    observations = [{"name": f"P{x}", "x": x} for x in DISTANCES]
    return confined(
        wells=[], boundaries=sides, excavations=[pit], observations=observations, time={"steady": True}
    )


def with_readings(site, drawdown, path):
    for observation, value in zip(site["observations"], drawdown, strict=True):
        observation["data"] = {"drawdown": value}
    return fdsim.Case.from_dict(site | {"fit": {"parameters": [path]}})


def test_a_dupuit_water_table_is_fitted_past_values_at_which_the_well_runs_dry():
    case = with_readings(well_site(), dupuit_drawdown(20), CONDUCTIVITY)
    result = fdsim.fit(case.with_values({CONDUCTIVITY: 100}))
    assert result.optimal
    assert result.case.value(CONDUCTIVITY) == pytest.approx(20, rel=0.005)


def test_an_excavation_is_fitted_and_its_inflow_gets_a_band():
    level, readings = "excavations.pit.drawdown", 3 * (1 - np.array(DISTANCES) / 100) + [0.01, -0.01, 0.0]
    result = fdsim.fit(with_readings(pit_site(), readings, level))
    assert result.case.value(level) == pytest.approx(3, rel=0.005)
    row, found = result.budget.terms.index("excavation:pit"), result.parameters[level]
    inflow = -result.band.rate_high[row, 0], -result.band.rate_low[row, 0]
    assert inflow == pytest.approx((100 * found.low, 100 * found.high), rel=0.002)


def test_a_dupuit_water_table_is_swept():
    plan = {"parameters": [{"path": CONDUCTIVITY, "values": [15, 40]}]}
    result = fdsim.sweep(well_site() | {"sweep": plan}, workers=1)
    assert result.status == ("done", "done")
    assert result.drawdown[..., 0] == pytest.approx(
        np.array([dupuit_drawdown(15), dupuit_drawdown(40)]), rel=0.02
    )


def test_a_sweep_gives_the_inflow_of_an_excavation(tmp_path, capsys):
    plan = {"parameters": [{"path": CONDUCTIVITY, "values": [10, 20, 40]}], "percentiles": [50]}
    folder = saved(fdsim.Case.from_dict(pit_site() | {"sweep": plan}), tmp_path)
    for _ in range(2):  # the second time from the journal
        assert status("sweep", folder, "--workers", 1) == 0
        assert "excavation:pit" in capsys.readouterr().out
        flows, bands = (
            list(csv.DictReader((folder / "sweep-results" / name).read_text().splitlines()))
            for name in ("flows.csv", "flow-bands.csv")
        )
        assert [float(row["rate"]) for row in flows] == pytest.approx([200, 400, 800], rel=1e-3)
        assert [(row["members"], float(row["p50"])) for row in bands] == [("3", pytest.approx(400, rel=1e-3))]
