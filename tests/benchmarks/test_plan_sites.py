"""MODFLOW gets sound Voronoi cells and the same sites as fdsim. Nothing here asserts a time."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from benchmarks.peers import modflow
from benchmarks.plan.comparison import PROBLEMS, TOLERANCE, plan_sites
from benchmarks.plan.disv import Model
from benchmarks.plan.voronoi import as_pairs

CONTACT, STREAM, WALL, VALLEY_HEAD = PROBLEMS
each_problem = pytest.mark.parametrize("problem", PROBLEMS, ids=["contact", "stream", "wall", "valley-head"])


def coarse(problem):
    settings = problem.settings
    grading, steps = replace(settings.grading, growth=0.25, core=0.4), (20,) * len(settings.steps)
    return replace(problem, settings=replace(settings, grading=grading, steps=steps))


def coarse_model(problem):
    return Model(problem.site, coarse(problem).settings)


@each_problem
def test_cells_tile_the_site_and_are_centred_on_wells_and_observations(problem):
    grid = coarse_model(problem).grid
    polygons = grid.polygons()
    assert shapely.contains_xy(polygons, as_pairs(grid.centres)).all()
    assert not shapely.is_ccw(shapely.get_exterior_ring(polygons)).any()
    whole = shapely.union_all(polygons)
    assert not whole.interiors
    assert shapely.area(polygons).sum() == pytest.approx(whole.area, rel=1e-9)
    for place in problem.site["wells"] + problem.site["observations"]:
        assert grid.centres[grid.cell_at(place)] == complex(place["x"], place["y"])


def test_the_closed_faces_make_up_the_wall():
    model = coarse_model(WALL)
    polygons, wall = model.grid.polygons(), shapely.LineString(WALL.site["barriers"][0]["line"])
    closed = shapely.union_all(shapely.intersection(*polygons[model.closed_faces().T]))
    near = shapely.Point(0, 0).buffer(5000)
    assert shapely.hausdorff_distance(closed & near, wall & near) < 0.05


def test_no_cell_straddles_the_contact():
    model = coarse_model(CONTACT)
    (zone,), polygons = CONTACT.site["zones"], model.grid.polygons()
    shares = shapely.area(polygons & shapely.Polygon(zone["outline"])) / shapely.area(polygons)
    is_gravel, is_near = (
        model.material("conductivity")[0] == zone["conductivity"],
        abs(model.grid.centres) < 5000,
    )
    assert shares[is_near] == pytest.approx(is_gravel[is_near].astype(float), abs=1e-3)


def test_without_modflow_the_table_has_our_figures_alone(monkeypatch, tmp_path):
    monkeypatch.setattr(modflow, "version", lambda: None)
    table = plan_sites(tmp_path, [STREAM])
    row = dict(zip(table.header, *table.rows, strict=True))
    assert 0 < float(row["Our error"]) <= TOLERANCE
    assert row["Ratio"] == row["MODFLOW's error"] == "n/a"


@pytest.mark.skipif(modflow.version() is None, reason="needs FloPy, and mf6 on PATH")
def test_a_coarse_modflow_model_is_near_the_formulas_and_gives_only_a_bound(tmp_path):
    table = plan_sites(tmp_path, [coarse(STREAM), coarse(WALL)])
    for cells in table.rows:
        row = dict(zip(table.header, cells, strict=True))
        assert TOLERANCE < float(row["MODFLOW's error"]) < 0.1
        assert row["Ratio"].startswith("over ")


def test_a_screen_shares_its_rate_among_its_layers():
    model = coarse_model(VALLEY_HEAD)
    rates = model.rates(0)[:, model.grid.cell_at(VALLEY_HEAD.site["wells"][-1])]
    assert rates.sum() == pytest.approx(500)
    assert np.average(model.bottoms + model.thickness / 2, weights=rates) == pytest.approx(-37.5)
