"""Contours and rasters, read back with the libraries behind QGIS."""

import json
import sys

import numpy as np
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import xy
from scipy.spatial import Delaunay

import fdsim
from fdsim.output.gis.rasters import Pixels
from tests.results.mapped_sites import (
    GRAVEL,
    OUTLINE,
    SAND,
    TIMES,
    WALL,
    WELLS,
    confined,
    theis,
    walled_drawdown,
    walled_site,
)

MIDDLES = {"sand": -10, "gravel": -25}


def contours(directory):
    about, _, lines, columns = pyogrio.raw.read(directory / "gis" / "contours.geojson")
    rows = [dict(zip(about["fields"], row, strict=True)) for row in zip(*columns, strict=True)]
    return pyproj.CRS(about["crs"]), list(zip(rows, shapely.from_wkb(lines), strict=True))


def pixels(path):
    with rasterio.open(path) as raster:
        band = raster.read(1, masked=True)
        centres = np.column_stack(raster.xy(*np.indices(band.shape).reshape(2, -1)))
        return centres, band.ravel(), raster.crs, raster.tags()


def exact(plan, layer, time):
    return walled_drawdown(np.insert(plan, 2, MIDDLES[layer], axis=1), time)


def is_away(plan):
    return (
        (np.hypot(*plan.T) > 50)
        & (np.hypot(*(plan - (400, 100)).T) > 50)
        & (np.abs(plan[:, 0] - WALL) > 1e-3)
    )


def test_contours_lie_at_their_level_in_each_layer_and_end_at_a_barrier(tmp_path, monkeypatch):
    walled_site(monkeypatch, crs="EPSG:32631").write(tmp_path, report=False)
    system, features = contours(tmp_path)
    assert system == pyproj.CRS("EPSG:32631")
    assert {(row["layer"], row["time"]) for row, _ in features} == {
        (one, time) for one in MIDDLES for time in TIMES
    }
    for row, lines in features:
        plan = shapely.get_coordinates(lines)
        np.testing.assert_allclose(
            exact(plan[is_away(plan)], row["layer"], row["time"]), row["level"], rtol=0.01
        )
        for line in lines.geoms:
            assert line.bounds[2] <= WALL or line.bounds[0] >= WALL
            assert not (np.array(line.coords)[:, 0] == WALL).sum() > 2
    assert any(lines.bounds[2] == WALL for _, lines in features)


def test_rasters_follow_the_frame_and_are_empty_outside_the_aquifer(tmp_path, monkeypatch):
    frame = {"origin": [1_000_000, 200_000, 0], "azimuth": 60}
    result = walled_site(monkeypatch, frame, crs="EPSG:2263", units={"length": "ft"})  # in US survey feet
    result.write(tmp_path, report=False)
    rotation, origin = result.model.frame.rotation[:2, :2], result.model.frame.origin[:2]
    listed = json.loads((tmp_path / "summary.json").read_text())["gis"]["rasters"]
    assert len(listed) == 12 == len(list((tmp_path / "gis").glob("*.tif")))
    for entry in (one for one in listed if one["time"] == 1):
        centres, values, system, tags = pixels(tmp_path / entry["file"])
        assert system.to_epsg() == 2263 and (tags["layer"], float(tags["time"])) == (entry["layer"], 1)
        plan = (centres - origin) @ rotation
        np.testing.assert_array_equal(~values.mask, shapely.contains_xy(shapely.Polygon(OUTLINE), plan))
        compared = ~values.mask & is_away(plan)
        expected = exact(plan[compared], entry["layer"], 1) / (1000 if entry["quantity"] == "error" else 1)
        np.testing.assert_allclose(values[compared], expected, rtol=0.01)
    row, lines = contours(tmp_path)[1][0]
    plan = (shapely.get_coordinates(lines) - origin) @ rotation
    np.testing.assert_allclose(exact(plan[is_away(plan)], row["layer"], row["time"]), row["level"], rtol=0.01)


def test_one_well_at_map_coordinates_gives_a_raster_of_its_cone(tmp_path):
    place = {"x": 500_000, "y": 5_800_000}
    data = confined([WELLS[0] | place]) | {
        "crs": "EPSG:32631",
        "observations": [place | {"name": "P", "x": 500_100}],
    }
    fdsim.run(fdsim.Case.from_dict(data)).write(tmp_path, report=False)
    centres, values, _, _ = pixels(tmp_path / "gis" / "drawdown_layer1_002.tif")
    plan = centres - (500_000, 5_800_000)
    near = (np.hypot(*plan.T) > 20) & (np.hypot(*plan.T) < 200)
    np.testing.assert_allclose(values[near].filled(np.nan), theis(plan[near], (0, 0), 500, 10), rtol=0.01)


def test_only_layers_with_a_screen_or_an_observation_are_mapped(tmp_path):
    layers = SAND, GRAVEL | {"name": "clay", "conductivity": 0.01}, GRAVEL | {"thickness": np.inf}
    data = confined([WELLS[0] | {"screen": [-40, -30]}], layers) | {"numerics": {"tolerance": 0.05}}
    data |= {"crs": "EPSG:32631", "observations": [{"name": "P", "x": 50, "z": -5}]}
    fdsim.run(fdsim.Case.from_dict(data)).write(tmp_path, report=False)
    assert {path.name.split("_")[1] for path in (tmp_path / "gis").glob("*.tif")} == {"layer1", "layer3"}


def test_without_a_system_there_are_contours_only_and_not_in_degrees(tmp_path, monkeypatch):
    walled_site(monkeypatch).write(tmp_path, report=False)
    assert [path.name for path in (tmp_path / "gis").iterdir()] == ["contours.geojson"]
    assert contours(tmp_path)[0].is_engineering


def test_without_rasterio_one_warning_says_so_and_the_rest_is_written(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.warns(UserWarning, match=r"fdsim\[gis\]") as caught:
        walled_site(monkeypatch, crs="EPSG:32631").write(tmp_path, report=False)
    assert len(caught) == 1 and contours(tmp_path)[1] and not list(tmp_path.glob("gis/*.tif"))


@pytest.mark.parametrize("name", ["contours.geojson", "drawdown_layer2_001.tif"])
def test_a_map_of_the_users_is_not_replaced(tmp_path, monkeypatch, name):
    (tmp_path / "gis").mkdir()
    (tmp_path / "gis" / name).write_text("mine")
    with pytest.raises(fdsim.CaseError, match=name):
        walled_site(monkeypatch, crs="EPSG:32631").write(tmp_path, report=False)
    assert (tmp_path / "gis" / name).read_text() == "mine"


@given(st.integers(0, 10_000))
def test_pixels_cover_the_triangles_and_reproduce_a_plane(seed):
    positions = np.random.default_rng(seed).uniform(0, 1, (12, 2)) * (1000, 60) + (500_000, 5_800_000)
    mesh = Delaunay(positions - positions[0])
    grid = Pixels(positions, mesh.simplices)
    centres = np.column_stack(xy(grid.transform, grid.rows, grid.columns))
    np.testing.assert_allclose(
        (positions[grid.nodes] * grid.weights[..., None]).sum(axis=1), centres, rtol=1e-11
    )
    rows, columns = np.indices(grid.shape).reshape(2, -1)
    inside = mesh.find_simplex(np.column_stack(xy(grid.transform, rows, columns)) - positions[0]) >= 0
    assert len(centres) == inside.sum()
