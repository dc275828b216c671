"""A steady test whose readings stand in the case file, one for each piezometer."""

from math import log, pi

import numpy as np
import pytest
from case.sites import refusal, site, tables

import fdsim
from fdsim.analysis.classical.from_case import culmination_estimate

STEADY = {"time.steady": True}


def test_a_reading_takes_a_unit_and_a_weight():
    case = site("anticline", STEADY | {"observations.P1.data": {"drawdown": "52 cm", "weight": 2}})
    for same in (case, fdsim.Case.from_dict(case.resolved())):
        assert (same.measurements["P1"].drawdown.tolist(), same.measurements["P1"].weight) == ([0.52], 2)
    assert case.with_values({"observations.P1.data.drawdown": 0.6}).measurements["P1"].drawdown == [0.6]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"observations.P1.data": {"drawdown": 1}}, "set steady = true"),
        (STEADY | {"observations.P1.data": 0.52}, "write { drawdown = 0.52 }"),
        (STEADY | {"observations.P1.data": {"drawdwon": 1}}, 'did you mean "drawdown"'),
        (STEADY | {"observations.P1.data": {"drawdown": 1, "file": "p.csv"}}, "one or the other"),
        (STEADY | {"observations.P1.data": {"drawdown": "1 h"}}, "give a length"),
    ],
)
def test_a_misplaced_reading_gets_its_remedy(changes, words):
    assert words in refusal("anticline", changes)


def test_readings_are_fitted_reported_and_kept_in_the_fitted_case(tmp_path):
    """A well 100 m from a river, in an aquifer of conductivity 5: the readings are from its image well."""
    readings = {x: 100 / (2 * pi * 5 * 20) * log((x + 150) / (x - 50)) for x in (60, 80, 120, 200)}
    case = fdsim.Case.from_dict(
        tables("layered")
        | {
            "boundaries": {"x_min": {"at": -50, "type": "fixed-head"}},
            "observations": [{"name": f"P{x}", "x": x, "data": {"drawdown": s}} for x, s in readings.items()],
            "time": {"steady": True},
            "fit": {"parameters": ["aquifer.layers.sand.conductivity"]},
        }
    )
    fdsim.fit(case).write(tmp_path, fields=False)
    fitted = fdsim.load(tmp_path / "fitted")
    assert fitted.value("aquifer.layers.sand.conductivity") == pytest.approx(5, rel=2e-3)
    assert fitted.measurements["P60"].drawdown == [readings[60]]
    assert "Residuals" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_culmination_point_is_found_from_readings():
    changes = STEADY | {"aquifer.conductivity": 10, "wells.PW.x": 0, "wells.PW.rate": 400}
    points = [{"name": f"P{index}", "x": x} for index, x in enumerate(np.geomspace(2, 20, 9))]
    drawdown = fdsim.run(site("sloping", changes | {"observations": points})).drawdown[:, 0]
    measured = [point | {"data": {"drawdown": s}} for point, s in zip(points, drawdown, strict=True)]
    estimate = culmination_estimate(site("sloping", changes | {"observations": measured}))
    assert estimate.conductivity == pytest.approx(10, rel=0.1)
