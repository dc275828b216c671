"""Lines and polygons reach the model valid and whole, or are refused by name and place."""

from math import inf

import numpy as np
import pytest
import shapely
from case import sites
from case.maps import MATERIAL, RIVER, SQUARE, at, case, model, placed, refusal, tables
from hypothesis import given, settings
from hypothesis import strategies as st

from fdsim.case import Case

FAR = at((900, 900), (950, 900), (950, 950))
BOUNDED = {"boundaries": {"outline": SQUARE}}
WALL = {"name": "wall", "line": at((50, -300), (50, 300))}
NEW_KEYS = [
    {"streams": [{"line": RIVER}]},
    {"barriers": [{"line": RIVER}]},
    {"recharge": [{"outline": SQUARE, "rate": 1e-3}]},
    {"zones": [{"outline": SQUARE, "conductivity": 1}]},
    BOUNDED,
]


def test_features_have_units_and_default_depths():
    built = model(
        streams=[{"line": RIVER, "conductance": "1 m/h"}, {"line": RIVER, "z": [5, -3]}],
        barriers=[WALL, {"line": RIVER, "resistance": "48 h", "z": "gravel"}],
        zones=[{"outline": SQUARE, "z": "gravel", "transmissivity": 500}],
        recharge=[{"outline": SQUARE, "schedule": [{"start": "12 h", "rate": "2 mm/d"}]}],
    )
    assert [(each.z, each.conductance) for each in built.streams] == [((-10, 0), 24), ((-3, 0), inf)]
    assert [(each.z, each.resistance) for each in built.barriers] == [((-20, 0), inf), ((-20, -10), 2)]
    zone, schedule = built.regions[-1], built.recharge[0].schedule
    assert (zone.box[2], zone.conductivity, zone.outline.area) == ((-20, -10), (50, 50, 50), 1e6)
    assert (schedule.starts.tolist(), schedule.values.tolist()) == ([0.5], [0.002])


def test_recharge_needs_no_well_and_is_clipped():
    aquifer = tables()["aquifer"] | {"top": "water-table", "specific_yield": 0.2}
    basin = {"outline": at((400, 0), (600, 0), (600, 100), (400, 100)), "rate": 0.01}
    built = model(aquifer=aquifer, wells=[], recharge=[basin], **BOUNDED)
    assert built.recharge[0].outline.area == 100 * 100
    assert built.surface_stations
    assert all(shapely.contains_xy(built.outline, point.x, point.y) for point in built.surface_stations)
    assert "wells: is missing" in refusal(wells=[])


def test_recharge_from_a_file(tmp_path):
    basin = {"outline": SQUARE, "schedule": "rain.csv"}
    (tmp_path / "rain.csv").write_text("time (h),recharge (mm/d)\n0,3\n12,0\n")
    schedule = model(tmp_path, recharge=[basin]).recharge[0].schedule
    assert (schedule.starts.tolist(), schedule.values.tolist()) == ([0, 0.5], [0.003, 0])
    (tmp_path / "rain.csv").write_text("time (h),recharge (mm)\n0,3\n12,0\n")
    assert "length per time" in refusal(tmp_path, recharge=[basin])


@pytest.mark.parametrize("keys", [*NEW_KEYS, {"crs": "EPSG:32631"}, {"wells": [{"file": "wells.csv"}]}])
@pytest.mark.parametrize("shape", sorted(set(sites.AQUIFERS) - {"layered"}))
def test_other_shapes_refuse_the_keys(shape, keys):
    assert 'only for shape = "layered"' in refusal(**sites.tables(shape) | keys)


@pytest.mark.parametrize("keys", NEW_KEYS)
def test_what_a_plan_mesh_cannot_hold_is_refused(keys):
    assert "remove [grid]" in refusal(**keys, grid={"z": [-20, 0]})
    assert "inclined well" in refusal(**keys, wells=[{"path": [[0, 0, 0], [5, 0, -9]], "rate": 1}])
    zones = [*keys.get("zones", []), {"conductivity": {"file": "k.npy"}}]
    assert "gridded file cannot" in refusal(**keys | {"zones": zones})


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from([5, 60, 5000]), st.booleans(), st.booleans(), st.integers(0, 2), st.integers(0, 99))
def test_an_outline_is_the_same_however_it_is_written(count, reverse, close, extra, seed):
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    corners = np.array(at(*(random.uniform(400, 500, count) * [np.cos(angles), np.sin(angles)]).T))
    points = np.repeat(corners, random.integers(1, 3, count), axis=0)[:: -1 if reverse else 1]
    points = np.vstack([points, points[:1] + 1e-7]) if close else points
    outline = model(boundaries={"outline": np.pad(points, ((0, 0), (0, extra)), constant_values=7)}).outline
    assert outline.normalize() == shapely.Polygon(corners).normalize()
    assert outline.exterior.is_ccw


def test_a_spike_and_a_retraced_line_are_mended():
    spiked = [*SQUARE[:2], *at((500, 0), (700, 0), (500, 0)), *SQUARE[2:]]
    assert model(boundaries={"outline": spiked}).outline.equals(shapely.Polygon(SQUARE))
    retraced = at((100, 0), (100, 200), (100, 100), (100, 300))
    assert model(streams=[{"line": retraced}]).streams[0].line.length == 300


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"boundaries": {"outline": [SQUARE[i] for i in (0, 2, 1, 3)]}},
            "crosses itself at (600000, 5750000)",
        ),
        ({"boundaries": {"outline": at((0, 0), (1, 1), (2, 2))}}, "boundaries.outline: encloses no area"),
        ({"streams": [{"name": "Ash", "line": at((9, 9), (9, 9))}]}, "Ash.line: has no length"),
        ({"streams": [{"name": "Ash", "line": FAR}]}, "Ash.line: lies wholly outside"),
        ({"barriers": [{"name": "wall", "line": at((500, 0), (900, 0))}]}, "wall.line: lies wholly outside"),
        (
            {"zones": [{"name": "clay", "outline": FAR, "conductivity": 1}]},
            "clay.outline: lies wholly outside",
        ),
        ({"zones": [{"name": "clay", "x": [0, 5], "conductivity": 1}]}, "clay: lies wholly outside"),
        ({"recharge": [{"outline": at((500, 0), (600, 0), (500, 99)), "rate": 1}]}, "wholly outside"),
        ({"observations": [placed(500.5, 0, name="P")]}, "P: (600500.5, 5750000) is 0.5 outside the outline"),
        ({"wells": [placed(499.9, 0, rate=1, screen="sand", radius=0.2)]}, "reaches past the outline"),
        ({"barriers": [{"name": "wall", "line": at((-7, -3), (7, 3))}]}, 'PW: lies on the barrier "wall"'),
        ({"barriers": [WALL], "observations": [placed(50, 1, name="P", z=-3)]}, "P: lies on the barrier"),
        ({"barriers": [WALL], "wells": [placed(50.1, 0, rate=1, screen="sand", radius=0.2)]}, "is cut by"),
        ({"barriers": [WALL | {"z": [0, 12]}]}, "wall.z: holds none of the aquifer"),
        ({"streams": [{"line": RIVER, "z": "snad"}]}, 'did you mean "sand"'),
    ],
)
def test_refusals_name_the_feature_and_the_place(changes, words):
    assert words in refusal(**BOUNDED | changes)


def test_a_stream_in_an_infinite_layer_needs_z():
    aquifer = {"shape": "layered", "layers": [{"name": "sand", "thickness": inf, **MATERIAL}]}
    wells = [placed(0, 0, rate=1, screen=[-5, 0])]
    assert "give a finite z" in refusal(aquifer=aquifer, wells=wells, streams=[{"line": RIVER}])


def test_points_on_lines_are_allowed_where_drawdown_has_one_value():
    built = model(
        **BOUNDED,
        streams=[{"line": at((-90, 0), (90, 0))}, {"line": SQUARE[:2]}],
        barriers=[{"line": at((0, -90), (0, 90)), "z": "gravel"}],
        observations=[placed(500.0004, 7, name="edge", z=-5)],
    )
    assert [built.observations[0].x, built.observations[0].y] == at((500, 7))[0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (at((50.2, 0), (400, 0)), 'stops 0.2 m short of the barrier "wall"'),
        (at((200, 0), (499.5, 0)), "stops 0.5 m short of the outline"),
        (at((200, 0), (300, 0), (300, 90), (200, 90), (200, 0.3)), "stops 0.3 m short of another part"),
        (at((50, 0), (500, 0)), None),
        (at((49.8, 0), (500.3, 0)), None),
        (at((70, 0), (400, 0)), None),
    ],
)
def test_a_barrier_that_almost_touches_is_reported_once(line, words):
    warnings = case(**BOUNDED, barriers=[WALL, {"name": "wing", "line": line}]).warnings
    assert [words in each and "barriers.wing" in each for each in warnings] == ([True] if words else [])


def test_a_screen_is_judged_by_the_polygon_that_it_is_in():
    def warnings(outline):
        return " ".join(case(zones=[{"outline": outline, "z": [-4, 0], "conductivity": 90}]).warnings)

    assert "unlike materials" in warnings(SQUARE)
    assert warnings(FAR) == ""


def test_paths_and_the_resolved_case_cover_the_features():
    first = case(streams=[{"name": "Ash", "line": RIVER, "conductance": 2}], **BOUNDED)
    changed = first.with_values({"streams.Ash.conductance": "1 m/h"})
    assert (changed.value("streams.Ash.conductance"), changed.unit("streams.Ash.conductance")) == (24, "m/d")
    assert Case.from_dict(changed.resolved()).resolved() == changed.resolved()
