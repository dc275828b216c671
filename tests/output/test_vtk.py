"""The VTK series, read back with PyVista."""

import json
from functools import cache

import numpy as np
import pytest
import pyvista

import fdsim
from fdsim.results import fields
from fdsim.solve import refinement
from fdsim.solve.tensor import fields as tensor_fields
from fdsim.solve.tensor.method import TensorMethod
from tests.results.mapped_sites import AREA, TIMES, WELLS, confined, theis, walled_drawdown, walled_site
from tests.results.sites import SITES, site, solved


class Written:
    def __init__(self, result, directory, **options):
        result.write(directory / "first place", report=False, **options)
        self.result, self.directory = result, (directory / "first place").rename(directory / "moved")
        self.reader = pyvista.PVDReader(self.directory / "fields.pvd")

    def part(self, number, step=-1):
        self.reader.set_active_time_value(self.reader.time_values[step])
        return self.reader.read()[number]

    def aquifer(self, step=-1):
        return self.part(0, step)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return cache(lambda name: Written(solved(name), tmp_path_factory.mktemp("vtk")))


def volumes(mesh):
    return mesh.compute_cell_sizes(length=False, area=False)["Volume"]


def nearest(mesh, point):
    return np.linalg.norm(mesh.cell_centers().points - point, axis=1).argmin()


@pytest.mark.parametrize("name", SITES)
def test_a_moved_series_has_real_times_and_sound_cells(written, name):
    series = written(name)
    times = series.result.times
    assert series.reader.time_values == ([0.0] if times is None else times.tolist())
    mesh = series.aquifer()
    assert (volumes(mesh) > 0).all()
    assert all(np.isfinite(mesh[array]).all() for array in mesh.array_names)
    assert mesh["material"].min() == 0 and mesh["near_site"].any()
    assert mesh.connectivity()["RegionId"].max() == 0
    assert sum(path.stat().st_size for path in series.directory.rglob("*")) < 40e6


@pytest.mark.parametrize("name", SITES)
def test_the_field_agrees_with_the_observation_that_is_marked_in_it(written, name):
    series = written(name)
    wells = series.part(1)
    assert sorted(wells["kind"]) == [0, 1, 1]
    marker = wells.extract_cells((wells["kind"] == 1) & (wells["index"] == 0))
    probe = pyvista.PolyData(marker.points.mean(axis=0)[None]).sample(series.aquifer())
    assert probe["drawdown"][0] == pytest.approx(series.result.drawdown[0, -1], rel=0.03)


def test_a_fault_dips_and_both_sides_of_its_mirror_plane_are_there(written):
    mesh = written("fault").aquifer()
    east, north, up = mesh.points.T
    down_dip = east * np.cos(np.pi / 6) - up * np.sin(np.pi / 6)
    across = east * np.sin(np.pi / 6) + up * np.cos(np.pi / 6)
    extents = [(values.min(), values.max()) for values in (down_dip, north, across)]
    np.testing.assert_allclose(extents, [(0, 300), (-150, 150), (-10, 10)], atol=1e-9)
    assert volumes(mesh).sum() == pytest.approx(300 * 300 * 20)
    np.testing.assert_array_equal(np.sort(mesh["drawdown"][north > 0]), np.sort(mesh["drawdown"][north < 0]))


def test_the_mesh_loses_the_volume_that_has_drained(written):
    series = written("moving fault")
    budget = series.result.budget
    drained = budget.volume[next(i for i, term in enumerate(budget.terms) if term.startswith("water"))] / 0.2
    lost = [300 * 300 * 20 - volumes(series.aquifer(step)).sum() for step in range(3)]
    np.testing.assert_allclose(lost, drained, rtol=0.03)


def test_an_observation_on_the_water_table_falls_with_it_in_map_coordinates(written):
    series = written("moving fault")
    wells = series.part(1)
    middle = wells.extract_cells((wells["kind"] == 1) & (wells["index"] == 1)).points.mean(axis=0)
    fall = series.result.drawdown[1, -1]
    towards_dip = np.array([np.sin(np.radians(120)), np.cos(np.radians(120))])
    np.testing.assert_allclose(middle[:2] - (500_000, 5_800_000), fall * np.sqrt(3) * towards_dip, atol=1e-6)
    assert middle[2] == pytest.approx(120 - fall)


@pytest.mark.parametrize(
    ("name", "area"), [("steps", 50 * 20 + 100 * 40 + 50 * 20), ("fold", 100 * 30 + 100 * 35)]
)
def test_an_anticline_has_no_cells_above_its_top(written, name, area):
    assert volumes(written(name).aquifer()).sum() == pytest.approx(300 * area)


@pytest.mark.parametrize("name", ["steps", "fold"])
def test_the_flux_towards_the_well_carries_its_rate(written, name):
    mesh, inflow = written(name).aquifer(), 0.0
    for x in (-75.3, 75.3):
        cut = mesh.slice("x", origin=(x, 0, 0)).compute_cell_sizes()
        inflow -= np.sign(x) * cut["darcy_flux"][:, 0] @ cut["Area"]
    assert inflow == pytest.approx(100, rel=0.03)


def test_flux_in_a_fault_stays_in_its_plane(written):
    flux = written("fault").aquifer()["darcy_flux"]
    assert np.abs(flux @ (np.sin(np.pi / 6), 0, np.cos(np.pi / 6))).max() < 1e-6 * np.abs(flux).max()


def test_an_axisymmetric_case_is_revolved_and_stretched_by_its_anisotropy(written):
    series = written("layers")
    mesh = series.aquifer()
    west, east, south, north, bottom, top = mesh.bounds
    assert (west, south, north, bottom, top) == pytest.approx((-east, -2 * east, 2 * east, -30, 0))
    centres = mesh.cell_centers().points
    materials = json.loads((series.directory / "summary.json").read_text())["fields"]["materials"]
    np.testing.assert_array_equal(
        np.array(materials)[mesh["material"]], np.where(centres[:, 2] > -20, "sand", "silt")
    )
    cell = nearest(mesh, (10, 20, -10))
    flux, outwards = mesh["darcy_flux"][cell, :2], centres[cell, :2]
    assert flux @ outwards == pytest.approx(-np.linalg.norm(flux) * np.linalg.norm(outwards), rel=1e-4)
    near = mesh.extract_cells(mesh["near_site"] > 0)
    assert 60 < near.bounds[1] < 300 and near.bounds[1] <= east


def test_a_wedge_thins(written):
    x, _, z = written("wedge").aquifer().points.T
    top = (z > 0) & (np.abs(x) < 500)
    np.testing.assert_allclose(z[top], 20 * np.exp(-x[top] / 200))


def test_a_sloping_aquifer_tilts_and_flows_down_its_slope(tmp_path):
    mesh = Written(solved("slope"), tmp_path, whole_domain=True).aquifer()
    x, _, z = mesh.points.T
    above_base = z + 0.05 * x
    top = above_base > 1e-6
    assert top.sum() == mesh.n_points / 2
    np.testing.assert_allclose(above_base[top], 20 - mesh["drawdown"][top], atol=1e-5)
    upstream = mesh["darcy_flux"][mesh.cell_centers().points[:, 0].argmin()]
    np.testing.assert_allclose(upstream, 5 * 0.05 * np.array([1, 0, -0.05]), atol=1e-4)


@pytest.fixture
def tensor_grid(monkeypatch):
    def choose(site, numerics, earlier=None):
        return TensorMethod.like(site, numerics, earlier)

    monkeypatch.setattr(refinement, "choose_method", choose)
    monkeypatch.setattr(fields, "choose_method", choose)


def one_well(boundaries, **more):
    """A confined aquifer with T = 100 and S = 1e-3, in which Theis's solution and its images are exact."""
    return fdsim.run(fdsim.Case.from_dict(confined(WELLS[:1]) | {"boundaries": boundaries} | more))


@pytest.mark.parametrize("has_river", [False, True])
def test_the_field_is_extrapolated_and_within_its_stated_error(tensor_grid, tmp_path, has_river):
    series = Written(one_well({"x_min": {"at": -80, "type": "fixed-head"}} if has_river else {}), tmp_path)
    for step, time in enumerate(TIMES):
        mesh = series.aquifer(step)
        away = np.hypot(*mesh.points.T[:2]) > 0.1  # at a line sink, drawdown is infinite
        points, drawdown, error = mesh.points[away], mesh["drawdown"][away], mesh["error"][away]
        exact = theis(points, (0, 0), 500, time) - has_river * theis(points, (-160, 0), 500, time)
        assert (np.abs(drawdown - exact) <= error).all()
        assert np.abs(drawdown - exact)[np.hypot(*points.T[:2]) > 20].max() < 1e-3 * exact.max()
        assert np.median(error) < 2e-3 * exact.max()


def test_the_error_holds_around_a_well_whose_cells_are_long_and_thin(tensor_grid):
    domain = fields.solve_domain(fdsim.run(fdsim.Case.from_dict(confined(WELLS))))
    points = domain.points[0, :, 0]
    exact = sum(theis(points, (well["x"], well["y"]), well["rate"], TIMES[-1]) for well in WELLS)
    away = np.all([np.hypot(*(points[:, :2] - (well["x"], well["y"])).T) > 0.1 for well in WELLS], axis=0)
    assert (np.abs(domain.drawdown[-1, :, 0] - exact) <= domain.error[-1, :, 0])[away].all()


def test_with_no_room_for_a_second_grid_the_error_is_judged_by_the_observations(monkeypatch):
    monkeypatch.setattr(tensor_fields, "_MOST_VALUES", 0)
    result = one_well({})
    found = tensor_fields.solve_fields(result.model, result.numerics, result.solution, result.times, 1)
    points = found.points[0, :, 0, 0]
    near = (points[:, 0] > 20) & (points[:, 0] < 300)
    actual = np.abs(found.drawdown[-1, near, 0, 0] - theis(points[near], (0, 0), 500, TIMES[-1]))
    assert near.sum() > 2 and (actual < found.error[-1, near, 0, 0]).all()


def test_without_an_estimate_the_field_has_no_error(tmp_path):
    mesh = Written(one_well({}, numerics={"estimate_error": False}), tmp_path).aquifer()
    assert list(mesh.point_data) == ["drawdown"]


def test_the_far_field_is_written_only_on_request(tmp_path):
    result = one_well({})
    near = Written(result, tmp_path / "near").aquifer()
    whole = Written(result, tmp_path / "whole", whole_domain=True).aquifer()
    assert 300 < near.bounds[1] < 1500 and whole.bounds[1] > 4 * near.bounds[1]
    assert np.abs(whole["drawdown"]).min() == 0 < near["drawdown"].min()


def test_prisms_are_wedges_with_their_error_and_flux(tmp_path, monkeypatch):
    series = Written(walled_site(monkeypatch), tmp_path)
    mesh = series.aquifer()
    assert set(mesh.celltypes) == {pyvista.CellType.WEDGE} and (volumes(mesh) > 0).all()
    assert volumes(mesh).sum() == pytest.approx(AREA * 30)
    np.testing.assert_allclose(mesh["error"], 1e-3 * mesh["drawdown"], rtol=1e-5)
    centres = mesh.cell_centers().points
    np.testing.assert_array_equal(mesh["material"], centres[:, 2] < -20)
    cell, step = nearest(mesh, (-100, 60, -10)), np.array([[1e-3, 0, 0], [0, 1e-3, 0], [0, 0, 1e-3]])
    ahead, behind = (walled_drawdown(centres[cell] + sign * step, TIMES[-1]) for sign in (1, -1))
    expected = 5 * (ahead - behind) / 2e-3
    assert np.linalg.norm(mesh["darcy_flux"][cell] - expected) < 0.1 * np.linalg.norm(expected)


def test_mapped_lines_are_a_part_of_their_own(tmp_path, monkeypatch):
    series = Written(walled_site(monkeypatch), tmp_path)
    names = json.loads((series.directory / "summary.json").read_text())["fields"]["features"]
    assert names == ["outline:aquifer", "barrier:wall"]
    lines = series.part(2).compute_cell_sizes()
    assert lines["Area"][lines["index"] == 1].sum() == pytest.approx(800 * 30)
    assert lines["Length"][lines["index"] == 0].sum() == pytest.approx(3600 - 400 + 200 * np.sqrt(2))


def test_a_long_series_is_thinned_to_its_size_budget(tmp_path, monkeypatch):
    monkeypatch.setattr(fields, "_NODE_BUDGET", 100_000)
    times = np.geomspace(0.1, 100, 300)
    series = Written(fdsim.run(fdsim.Case.from_dict(site("fault") | {"time": {"outputs": times}})), tmp_path)
    kept = series.reader.time_values
    assert set(kept) < set(times) and (kept[0], kept[-1]) == (times[0], times[-1])
    assert len(kept) * series.aquifer().n_points <= 200_000
