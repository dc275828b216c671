"""MODFLOW gets the same dewatering sites as fdsim. Nothing here asserts a time."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from benchmarks.dewatering import ring, walled_pit
from benchmarks.dewatering.sites import TOE, WALLED_PIT
from benchmarks.measure import cost_of
from benchmarks.peers import modflow

needs_modflow = pytest.mark.skipif(modflow.version() is None, reason="needs FloPy, and mf6 on PATH")


def test_cells_follow_the_pit_the_wall_and_its_toe():
    model, pit = walled_pit.Model(2), shapely.Polygon(WALLED_PIT["excavations"][0]["outline"])
    polygons = model.grid.polygons()
    assert shapely.area(polygons[model.held()[0] != 0]).sum() == pytest.approx(pit.area)
    closed = shapely.intersection(*polygons[model.closed_faces().T])
    assert shapely.length(closed).sum() == pytest.approx(pit.length)
    assert np.isclose(model.bottoms, TOE).any()


def test_extrapolation_removes_errors_of_first_and_second_order():
    answers = [np.array([[7 + 3 / n - 5 / n**2]]) for n in (4, 8, 12)]
    assert walled_pit.extrapolated((4, 8, 12), answers).item() == pytest.approx(7)


@needs_modflow
def test_the_river_supplies_the_wells_and_the_pit_and_the_ground_round_it_is_dry(tmp_path):
    model = walled_pit.Model(2)
    model.write(tmp_path)
    cost_of(["mf6"], tmp_path)
    *_, river, pit = model.read(tmp_path).ravel()
    assert river == pytest.approx(-pit - model.rates(0).sum(), rel=1e-4)
    assert model.dry_area(tmp_path) > 2000


@needs_modflow
@pytest.mark.long
def test_both_programs_come_to_one_answer_for_the_walled_pit(tmp_path):
    table = walled_pit.walled_pit(tmp_path, (4, 6, 8), (1e-2,))
    *differences, _ = (float(row[-1]) for row in table.rows)
    assert differences == sorted(differences, reverse=True)
    assert differences[-1] < 1e-2


@needs_modflow
@pytest.mark.long
def test_a_coarse_model_of_the_ring_is_near_ours_and_gives_only_a_bound(tmp_path):
    grading = replace(ring.SETTINGS.grading, growth=0.12)
    table = ring.ring(tmp_path, replace(ring.SETTINGS, grading=grading, steps=(20,) * 7), tighter=3)
    peer, own = (dict(zip(table.header, row, strict=True)) for row in table.rows)
    assert float(own["Error"]) < ring.TOLERANCE < float(peer["Error"]) < 0.05
    assert own["Ratio"].startswith("over ")
