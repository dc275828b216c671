"""The plan mesh against the tensor grid, which shares only its time integration, and against its own laws."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from fdsim.validation import exact_drawdown, theis
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import CONFINED, SAND, mismatch, site, solved, term

import fdsim
from fdsim import CaseError
from fdsim.mesh.site import Site
from fdsim.shapes import build_model, build_numerics
from fdsim.solve import refinement
from fdsim.solve.choice import choose_method
from fdsim.solve.plan.method import PlanMethod
from fdsim.solve.tensor.method import TensorMethod

CLAY = {"name": "clay", "thickness": 5, "conductivity": 0.02, "specific_storage": 3e-4}
LAYERS = {"shape": "layered", "top": {"resistance": 800}, "layers": [SAND | {"name": "upper"}, CLAY, SAND]}
WATER_TABLE = CONFINED | {"top": "water-table", "specific_yield": 0.2}
SINK = {"x": 0, "rate": 500}
BORE = SINK | {"radius": 0.15}
POINTS, IN_WELL, TIMES = [{"x": 30, "y": 20}, {"x": -80, "y": 5}], [{"well": "W0"}], [0.01, 1]
RIVER = {"boundaries": {"x_max": {"at": 100, "type": "fixed-head"}}}
CORNER = {"boundaries": {"x_max": {"at": 100, "resistance": 5}, "y_min": {"at": -200, "type": "no-flow"}}}
BOX = {"x": [50, 150], "y": [-40, 90]}
PIT = [[-30, -20], [30, -20], [30, 20], [-30, 20], [-30, -20]]
FAR_LINE = [[100, -1e5], [100, 1e5]]


def at(z):
    return [point | {"z": z} for point in POINTS]


def by(method, case, monkeypatch, refinements=None):
    monkeypatch.setattr(refinement, "choose_method", lambda s, n, earlier=None: method.like(s, n, earlier))
    return solved(case, refinements)


def method_of(case):
    return choose_method(Site(build_model(case)), build_numerics(case))


BOTH = {
    "casing and skin": site(
        CONFINED, [BORE | {"casing_radius": 0.15, "skin": 2}], IN_WELL + POINTS, TIMES, **RIVER
    ),
    "anisotropy": site(
        CONFINED | {"layers": [SAND | {"conductivity_y": 2}]}, [BORE], IN_WELL + POINTS, TIMES, **CORNER
    ),
    "pump limit": site(
        CONFINED, [BORE | {"max_drawdown": 2.5}, {"x": -40, "y": -60, "rate": 300}], POINTS, TIMES, **RIVER
    ),
    "doublet": site(CONFINED, [SINK, {"x": 60, "y": 70, "rate": -500}], POINTS, None),
    "water table": site(WATER_TABLE, [SINK | {"screen": [0, 8]}], at(18), TIMES, **RIVER),
    "fixed top": site(CONFINED | {"top": "fixed-head"}, [SINK], [{"x": 10, "y": 4, "z": 3}], None, **RIVER),
    "partial bore": site(
        LAYERS, [BORE | {"screen": [-40, -30], "casing_radius": 0.1}], IN_WELL + at(-30), TIMES
    ),
    "uniform head": site(
        LAYERS, [BORE | {"screen": [-40, -5], "inflow": "uniform-head", "skin": 1}], IN_WELL + at(-30), None
    ),
    "half space": site(
        CONFINED | {"layers": [SAND | {"thickness": np.inf}]}, [SINK | {"screen": [0, 20]}], at(10), None
    ),
    "zone": site(CONFINED, [SINK], POINTS, None, zones=[BOX | {"conductivity": 80}], **CORNER),
    "slow zone": site(CONFINED, [SINK], POINTS, [0.1], zones=[{"x": [50, np.inf], "conductivity": 0.01}]),
    "zone in one layer": site(
        LAYERS,
        [SINK | {"screen": "sand"}],
        at(-30),
        None,
        zones=[{"x": [50, np.inf], "z": [-45, -25], "conductivity": 50}],
    ),
}


@pytest.mark.parametrize("name", BOTH)
def test_the_two_meshes_agree_within_their_errors(name, monkeypatch):
    plan, tensor = (by(method, BOTH[name], monkeypatch) for method in (PlanMethod, TensorMethod))
    assert plan.converged
    assert plan.budget.error < 1e-6
    assert (np.abs(plan.drawdown - tensor.drawdown) <= plan.error + tensor.error).all()
    assert set(plan.budget.terms) == set(tensor.budget.terms)
    for name, rate, scale in zip(plan.budget.terms, plan.budget.rate, plan.budget.rate_scale, strict=True):
        assert (np.abs(rate - term(tensor, name)) <= 1e-3 * scale).all(), name


def test_a_stream_that_holds_its_level_is_a_fixed_head_side():
    stream = solved(site(CONFINED, [SINK], POINTS, TIMES, streams=[{"name": "river", "line": FAR_LINE}]))
    side = solved(site(CONFINED, [SINK], POINTS, TIMES, **RIVER))
    assert mismatch(stream, side.drawdown) < stream.error_estimate
    assert term(stream, "stream:river") == pytest.approx(term(side, "x_max"), rel=1e-3)


def test_a_well_in_a_held_stream_takes_all_its_water_from_it():
    wells = [{"x": 100, "y": 7, "rate": 500}]
    solution = solved(site(CONFINED, wells, POINTS, TIMES, streams=[{"name": "river", "line": FAR_LINE}]))
    assert term(solution, "stream:river") == pytest.approx(500)
    assert np.abs(solution.drawdown).max() < 1e-5


def test_a_wall_to_part_depth_is_a_thin_tight_zone(monkeypatch):
    given = (
        CONFINED | {"top": {"resistance": 100}},
        [SINK | {"x": 70}],
        [{"x": 90, "z": 18}, {"x": 115, "z": 18}],
        None,
    )
    wall = solved(site(*given, barriers=[{"name": "wall", "line": FAR_LINE, "z": [8, 20], "resistance": 50}]))
    zone = by(
        TensorMethod,
        site(*given, zones=[{"x": [99.999, 100.001], "z": [8, 20], "conductivity": 0.002 / 50}]),
        monkeypatch,
    )
    assert wall.converged
    assert (np.abs(wall.drawdown - zone.drawdown) <= wall.error + zone.error).all()


def test_a_stream_in_the_top_layer_is_a_thin_zone_under_a_held_top(monkeypatch):
    """A held stream over part of the depth, against a fixed head that a very conductive slot brings down."""
    aquifer = CONFINED | {"top": "fixed-head", "layers": [SAND | {"conductivity_z": 0.1}]}
    given = aquifer, [SINK | {"x": 40, "screen": [0, 8]}], [{"x": 80, "z": 4}, {"x": 130, "z": 4}], None
    stream = solved(site(*given, streams=[{"name": "river", "line": FAR_LINE, "z": [12, 20]}]), (2, 3, 4))
    slot = by(
        TensorMethod,
        site(*given, zones=[{"x": [99.999, 100.001], "z": [12, 20], "conductivity_z": 1e10}]),
        monkeypatch,
    )
    assert (stream.error < 0.01 * stream.scale).all()
    assert (np.abs(stream.drawdown - slot.drawdown) <= stream.error + slot.error).all()


def test_a_closed_wall_with_a_well_inside_fills_no_more_than_its_own_storage():
    solution = solved(
        site(CONFINED, [SINK], [{"x": 15}, {"x": 50}], [1, 2], barriers=[{"name": "w", "line": PIT}])
    )
    assert np.diff(solution.drawdown[0]) == pytest.approx(500 / (60 * 40 * 2e-3), rel=1e-5)
    assert np.abs(solution.drawdown[1]).max() < 1e-6


def test_a_well_that_is_walled_off_has_no_steady_state_but_one_outside_has():
    features = {"barriers": [{"name": "w", "line": PIT}], "streams": [{"name": "river", "line": FAR_LINE}]}
    with pytest.raises(CaseError, match=r"wells\.W0: it is cut off"):
        solved(site(CONFINED, [SINK], [{"x": 15}], None, **features))
    outside = solved(site(CONFINED, [SINK | {"x": 60}], [{"x": 15}, {"x": 80}], None, **features))
    assert abs(outside.drawdown[0, 0]) < 1e-6 < outside.drawdown[1, 0]
    assert term(outside, "stream:river") == pytest.approx(500)


def test_recharge_over_a_whole_closed_basin_raises_it_evenly():
    recharge = [
        {"name": "rain", "outline": PIT, "schedule": [{"start": 0, "rate": 0.01}, {"start": 1, "rate": 0}]}
    ]
    case = site(
        CONFINED, [], [{"x": 5}, {"x": 30, "y": 20}], [0.5, 3], boundaries={"outline": PIT}, recharge=recharge
    )
    solution = solved(case)
    assert solution.converged
    assert mismatch(solution, np.array([-2.5, -5.0])) < 1e-5
    assert term(solution, "recharge:rain", "volume") == pytest.approx([12, 24])


def turned(angle, east, north):
    """A site with every kind of line, turned and moved."""

    def place(*points):
        moved = np.array([complex(*point) for point in points]) * np.exp(1j * angle) + complex(east, north)
        return np.column_stack([moved.real, moved.imag]).tolist()

    wells = [{"x": x, "y": y, "rate": 400} for x, y in place((0, 0), (-70, 90))]
    return site(
        CONFINED,
        wells,
        [{"x": x, "y": y} for x, y in place((40, 30), (-30, -120))],
        TIMES,
        streams=[{"name": "river", "line": place((150, -900), (110, 0), (220, 800)), "conductance": 2}],
        barriers=[{"name": "wall", "line": place((-100, -60), (30, -60)), "resistance": 20}],
        zones=[{"outline": place((-300, 40), (200, 60), (200, 200), (-300, 150)), "conductivity": 40}],
    )


@settings(max_examples=3)
@given(st.floats(0.1, 6), st.floats(-9e5, 9e5), st.floats(1e6, 9e6))
def test_results_do_not_depend_on_where_the_site_lies_on_the_map(angle, east, north):
    here, there = solved(turned(0, 0, 0)), solved(turned(angle, east, north))
    assert (np.abs(here.drawdown - there.drawdown) <= here.error + there.error).all()
    assert (
        np.abs(here.budget.rate - there.budget.rate)
        <= here.budget.rate_error + there.budget.rate_error + 1e-8
    ).all()


@settings(max_examples=3)
@given(st.floats(-200, 90), st.floats(70, 200))
def test_reciprocity(x, y):
    features = {
        "streams": [{"name": "river", "line": FAR_LINE, "conductance": 2}],
        "barriers": [{"name": "w", "line": PIT[:3]}],
    }
    first, second = {"x": x, "y": y}, {"x": 10, "y": -60}
    there, back = (
        solved(site(CONFINED, [a | {"rate": 500}], [b], TIMES, **features))
        for a, b in ((first, second), (second, first))
    )
    assert (np.abs(there.drawdown - back.drawdown) <= there.error + back.error).all()


def test_a_fit_keeps_its_mesh_and_recovers_a_stream_bed(tmp_path):
    times = np.geomspace(0.01, 10, 12).tolist()
    streams = [{"name": "river", "line": [[150, -900], [60, 0], [220, 800]], "conductance": 2}]
    truth = solved(site(CONFINED, [SINK], POINTS[:1], times, streams=streams))
    rows = "".join(f"{time},{value}\n" for time, value in zip(times, truth.drawdown[0], strict=True))
    (tmp_path / "synthetic.csv").write_text("time,drawdown\n" + rows)
    paths = ["streams.river.conductance", "aquifer.layers.sand.conductivity"]
    points = [POINTS[0] | {"data": {"file": str(tmp_path / "synthetic.csv")}}]
    guess = site(CONFINED, [SINK], points, times, streams=streams, fit={"parameters": paths}).with_values(
        dict(zip(paths, (0.7, 6), strict=True))
    )
    kept = PlanMethod.like(Site(build_model(guess)), build_numerics(guess), truth.discretisation)
    assert kept.family is truth.discretisation.topology.family
    fitted = fdsim.fit(guess).parameters
    assert [fitted[path].value for path in paths] == pytest.approx([2, 10], rel=2e-3)


def test_a_mesh_is_not_kept_once_a_line_has_moved():
    first = solved(site(CONFINED, [SINK], POINTS, TIMES, barriers=[{"name": "w", "line": FAR_LINE}]), (1,))
    moved = site(CONFINED, [SINK], POINTS, TIMES, barriers=[{"name": "w", "line": [[90, -1e5], [90, 1e5]]}])
    method = PlanMethod.like(Site(build_model(moved)), build_numerics(moved), first.discretisation)
    assert method.family is not first.discretisation.topology.family


def test_three_wells_and_a_box_zone_take_the_plan_mesh():
    wells = [SINK, SINK | {"x": -50, "y": 60}, SINK | {"x": 20, "y": -70}]
    assert isinstance(
        method_of(site(CONFINED, wells, POINTS, TIMES, zones=[BOX | {"conductivity": 80}])), PlanMethod
    )


@pytest.mark.parametrize("separates", [True, False])
def test_fields_state_an_error_that_holds(separates):
    """A distant zone in the lower half makes the mesh 3-D, and is not felt."""
    zone = {"outline": np.add(PIT, 900).tolist(), "conductivity": 11} | ({} if separates else {"z": [0, 10]})
    method = method_of(site(CONFINED, [SINK], POINTS, [0.01, 0.05], zones=[zone]))
    fields = method.prism_fields(np.array([0.05]), ((-150, 150), (-150, 150)), 1e-4)
    radius = np.hypot(*fields.points.T)
    exact = theis(radius=radius[radius > 3], time=0.05, rate=500, transmissivity=200, storativity=2e-3)
    misses = np.abs(fields.drawdown[0, radius > 3] - exact[:, None])
    assert method.separates == separates
    assert misses.max() < 0.005 * exact.max()
    assert (misses <= fields.error[0, radius > 3]).mean() > 0.9


STREAM = {"streams": [{"name": "river", "line": FAR_LINE, "conductance": 2}]}
SIZED = {
    "flat": (site(CONFINED, [SINK], POINTS, [0.01, 10], **STREAM), 4),
    "bores": (
        site(
            CONFINED, [BORE | {"y": 90 * n, "casing_radius": 0.1} for n in range(5)], POINTS, TIMES, **STREAM
        ),
        2,
    ),
    "separable": (site(WATER_TABLE, [SINK], at(18), TIMES, **STREAM), 3),
    "steady 3-D": (site(LAYERS, [SINK | {"screen": "sand"}], at(-30), None, **STREAM), 2),
    "transient 3-D": (site(LAYERS, [SINK | {"screen": "sand"}], at(-30), TIMES, **STREAM), 2),
}


@pytest.mark.parametrize("name", SIZED)
def test_the_memory_estimate_is_within_three_times_the_peak(name):
    case, size = SIZED[name]
    method = method_of(case)
    method = replace(method, numerics=replace(method.numerics, threads=1))
    method.solver(1).solve(1e-4)  # loading code is not to count
    tracemalloc.start()
    try:
        method.solver(size).solve(1e-4)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.8 < method.bytes_needed(size) / peak < 3


def test_a_well_close_to_a_long_held_stream_is_not_moved_by_rounding():
    streams = [{"name": "river", "line": [[-6e5 + 0.3, 8e5], [6e5 + 0.3, -8e5]]}]
    case = site(CONFINED, [SINK], [{"x": -20, "y": 9}, {"x": -2000}], [1, 10], streams=streams)
    solution = solved(case)
    assert (np.abs(solution.drawdown - exact_drawdown(case)) <= solution.error).all()


@pytest.mark.parametrize("skin", [0, 2])
def test_a_uniform_head_in_a_3d_mesh_is_one_node_and_agrees_with_the_axisymmetric_well(skin):
    well = BORE | {"screen": [-40, -5], "inflow": "uniform-head", "skin": skin}
    given = LAYERS, [well], IN_WELL + at(-30), None
    distant = [{"outline": np.add(PIT, 2e4).tolist(), "z": [-10, 0], "conductivity": 11}]
    case = site(*given, zones=distant)
    solution, axisymmetric = solved(case, (1, 2, 3)), solved(site(*given))
    assert len(method_of(case).solver(1)._probes.segments) == 1
    assert (np.abs(solution.drawdown - axisymmetric.drawdown) <= solution.error).all()
    assert mismatch(solution, axisymmetric.drawdown) < 3e-3
