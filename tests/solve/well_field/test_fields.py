"""Maps of superposed wells."""

from dataclasses import replace

import numpy as np
import pytest
from sites import CONFINED, site
from solve.well_field.cases import TIMES, TWO_AQUIFERS, method_of, scheduled, superposed, theis_sum

from fdsim.model import Observation
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.refinement import solve

WINDOW = (-100.0, 600.0), (-100.0, 600.0)


def fields_of(case, times):
    kept = superposed(case).discretisation
    return method_of(case, kept).prism_fields(times, WINDOW, kept.time_tolerance)


def test_a_map_covers_the_aquifer_in_the_window_and_matches_theis_within_its_error():
    wells, river = scheduled(40, seed=1), {"x_min": {"at": -20, "type": "fixed-head"}}
    fields = fields_of(site(CONFINED, wells, [{"x": 0}], TIMES, boundaries=river), TIMES[::3])
    first, second, third = fields.points[fields.triangles].swapaxes(0, 1) @ [1, 1j]
    areas = ((second - first).conj() * (third - first)).imag / 2
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(620 * 700)
    images = [well | {"x": -40 - well["x"]} for well in wells]
    exact = theis_sum(wells, *fields.points.T, TIMES[::3]) - theis_sum(images, *fields.points.T, TIMES[::3])
    assert (np.abs(fields.drawdown - exact.T[..., None]) <= fields.error + 1e-7).all()
    assert fields.error.max() < 1e-3 * exact.max()


@pytest.mark.parametrize(
    ("limit", "times"), [({}, TIMES[2:5]), ({"max_drawdown": 1.5}, TIMES[2:5]), ({"max_drawdown": 1.5}, None)]
)
def test_a_map_of_coupled_wells_matches_observations_at_its_nodes(limit, times):
    real = {"radius": 0.15, "casing_radius": 0.2, "rate": 600, "screen": [-26, -4], "inflow": "uniform-head"}
    wells = [{"x": 100, "y": 100} | real | limit, {"x": 300, "y": 200, "rate": 200, "screen": [-10, 0]}]
    case = site(TWO_AQUIFERS | {"top": {"resistance": 500}}, wells, [{"well": "W0"}], times)
    fields = fields_of(case, None if times is None else times[1:])
    nodes = np.argsort(np.hypot(*(fields.points - 100).T))[[0, 30, 300]]
    points = [Observation("", *fields.points[n], (z, z)) for n in nodes for z in fields.levels]
    model = build_model(case)
    solution = solve(replace(model, observations=tuple(points)), build_numerics(case))
    drawdown, error = (each[:, nodes].reshape(len(each), -1).T for each in (fields.drawdown, fields.error))
    later = slice(-drawdown.shape[1], None)
    assert (np.abs(drawdown - solution.drawdown[:, later]) <= error + solution.error[:, later]).all()
    assert error.max() < 3e-3 * drawdown.max()
