"""What each shape builds, where wells and observations land, and what makes no sense."""

from math import inf, sqrt

import numpy as np
import pytest
from case.sites import AQUIFERS, MATERIAL, model, refusal

from fdsim.model import FixedHead, Leaky, Wall, WaterTable

TWO_LAYERS = {
    "aquifer.layers": [
        {"name": "sand", "thickness": 20, **MATERIAL},
        {"name": "clay", "thickness": inf, **MATERIAL},
    ]
}
PROFILE = {
    "aquifer.edges": None,
    "aquifer.heights": None,
    "aquifer.profile": [[-100, 10], [0, 30], [200, 10]],
}
STEPS = [{"start": 0, "rate": 1}, {"start": 1, "rate": 2}]


def well(**keys):
    return {"wells.PW": {"name": "PW", "rate": 100, **keys}}


def observation(**keys):
    return {"observations.P1": {"name": "P1", **keys}}


def conditions(built):
    return {side.name: (side.axis, side.end, side.condition) for side in built.sides}


def on_site(built, point):
    return built.frame.origin + built.frame.rotation @ point


def test_fault():
    built = model("fault", {"aquifer.footwall": {"conductivity": 0.1, "specific_storage": 1e-5}})
    assert built.box == ((0, 500), (-200, 200), (0, 20))
    assert conditions(built) == {
        "water-table": (0, 0, WaterTable(0.2, pytest.approx(2), False)),
        "footwall": (2, 0, Wall(0.1, 1e-5)),
    }
    assert {-200, 0, 200} <= {station.y for station in built.surface_stations}


def test_a_fault_dips_to_the_right_of_its_strike():
    built = model("fault", {"aquifer.strike": 90, "aquifer.outcrop": [1000, 2000, 50]})
    assert np.linalg.det(built.frame.rotation) == pytest.approx(1)
    np.testing.assert_allclose(on_site(built, (0, 7, 10)), (1007, 2000, 50))
    np.testing.assert_allclose(on_site(built, (100, 0, 10)), (1000, 2000 - 50 * sqrt(3), 0), atol=1e-9)
    assert on_site(built, (0, 0, 20))[2] > 50  # the hanging wall is on top


def test_a_vertical_borehole_crosses_a_fault_obliquely():
    place = {"aquifer.strike": 40, "aquifer.outcrop": [500_000, 6_000_000]}
    built = model("fault", place | well(east=500_100, north=5_999_950))
    bottom, top = built.wells[0].bottom, built.wells[0].top
    assert (bottom[2], top[2]) == (0, 20)
    np.testing.assert_allclose(on_site(built, top) - on_site(built, bottom), (0, 0, 40 / sqrt(3)), atol=1e-8)
    np.testing.assert_allclose(on_site(built, top)[:2], (500_100, 5_999_950), rtol=1e-14)
    partial = model("fault", place | well(east=500_100, north=5_999_950, depth=[0, 60])).wells[0]
    assert on_site(built, partial.bottom)[2] == pytest.approx(-60)
    assert partial.top == pytest.approx(top)


def test_a_path_in_either_coordinates():
    ends = [{"east": 100, "north": 0, "depth": 0}, {"east": 100, "north": 0, "depth": 500}]
    borehole = model("fault", well(east=100, north=0)).wells[0]
    for path in (ends, [borehole.top, borehole.bottom]):
        built = model("fault", well(path=path)).wells[0]
        np.testing.assert_allclose([built.bottom, built.top], [borehole.bottom, borehole.top], atol=1e-12)


def test_a_level_shape_turns_on_the_map():
    place = {"aquifer.origin": [1000, 2000], "aquifer.azimuth": 0}
    seen = model("layered", place | observation(east=990, north=2030, depth=5)).observations[0]
    assert (seen.x, seen.y, seen.z) == (30, 10, (15, 15))


def test_layers_and_a_screen_by_name():
    top = {"aquifer.top": {"resistance": "240 h"}, "wells.PW.screen": "sand", "observations.P1.z": -5}
    built = model("layered", TWO_LAYERS | top)
    assert [region.box[2] for region in built.regions] == [(0, 20), (-inf, 0)]
    assert conditions(built) == {"top": (2, -1, Leaky(10))}
    assert (built.wells[0].bottom, built.wells[0].top) == ((50, 0, 0), (50, 0, 20))


def test_whole_thickness_is_the_local_height():
    assert model("anticline", {"observations.P1.x": 100}).observations[0].z == (0, 12)
    assert model("anticline", {"observations.P1.x": 80}).observations[0].z == (0, 20)
    assert model("anticline", PROFILE).wells[0].top == (50, 0, 25)


def test_boundaries_move_and_set_sides():
    sides = {"x_min": {"at": -50, "type": "no-flow"}, "y_max": {"at": 90, "resistance": 3}}
    built = model("anticline", PROFILE | {"boundaries": sides})
    assert built.box[:2] == ((-50, 200), (-inf, 90))
    assert conditions(built) == {"x_max": (0, -1, FixedHead()), "y_max": (1, -1, Leaky(3))}
    assert (built.roof.x[0], built.roof.z[0]) == (-50, 20)


def test_a_zone_keeps_what_it_leaves_out():
    zones = [
        {"z": [8, 12], "transmissivity": 2, "conductivity_z": 0.01},
        {"x": [0, 9], "specific_storage": 0.1},
    ]
    core, soft = model("fault", {"zones": zones}).regions[1:]
    assert (core.conductivity, core.specific_storage) == ((0.5, 0.5, 0.01), None)
    assert (soft.name, soft.conductivity) == ("zone-2", (None, None, None))


def test_rounding_does_not_move_a_point_off_an_edge():
    changes = {
        "aquifer.thickness": "30 ft",
        "wells.PW.screen": [0, "360 in"],
        "observations.P1.z": 9.144000000000002,
    }
    built = model("fault", changes)
    assert built.wells[0].top[2] == built.observations[0].z[0] == built.box[2][1]


def test_inside_a_bore_is_the_wells_level_and_its_face_is_not():
    def level_of(x):
        return model("layered", well(x=5e6, radius=0.1) | observation(x=x)).observations[0].well

    assert [level_of(5e6 + offset) for offset in (0, 1e-9, 0.09, 0.1, -0.1)] == [0, 0, 0, None, None]


def test_screens_may_share_a_borehole():
    wells = [{"x": 0, "radius": 0.1, "rate": 1, "screen": screen} for screen in ([0, 5], [5, 20])]
    assert len(model("layered", {"wells": wells}).wells) == 2


def test_an_injection_well_takes_a_greatest_rise():
    injection = {"x": 50, "radius": 0.1, "rate": -100}
    assert model("layered", well(**injection)).wells[0].max_rise == inf
    assert model("layered", well(**injection, max_rise="10 ft")).wells[0].max_rise == 3.048
    assert "must be positive" in refusal("layered", well(**injection, max_rise=-3))
    assert "give the well a radius" in refusal("layered", well(x=50, max_rise=3))
    held = injection | {"rate": None, "schedule": [{"start": 0, "drawdown": -4}]}
    assert "past the well's max_rise" in refusal("layered", well(**held, max_rise=3))


@pytest.mark.parametrize("shape", AQUIFERS)
def test_a_steady_case_needs_no_storage(shape):
    storage = {"layered": "layers.sand.specific_storage", "sloping": "specific_yield"}
    changes = {f"aquifer.{storage.get(shape, 'specific_storage')}": None}
    assert "is missing" in refusal(shape, changes)
    assert model(shape, changes | {"time": {"steady": True}}).regions[0].specific_storage == 0


@pytest.mark.parametrize(
    ("shape", "changes", "words"),
    [
        ("fault", {"wells.PW.x": -5}, "wells.PW.x: x = -5 is outside the aquifer"),
        ("fault", {"observations.P1.z": 25}, "observations.P1.z: z = 25 is outside"),
        ("fault", {"aquifer.dip": 120}, "at most 90"),
        ("fault", {"aquifer.specific_yield": 20}, "at most 1"),
        ("fault", {"aquifer.water_table": "moving", "wells.PW.x": 0}, "dry from the start"),
        ("fault", observation(x=50, z=3), "line sink"),
        ("fault", observation(well="PW"), "give it a radius"),
        ("fault", observation(well="PV"), "there is no well"),
        (
            "fault",
            well(east=100, north=0, depth=[0, 10]),
            "misses the aquifer, which its line crosses at depths",
        ),
        ("fault", well(east=-100, north=0), "outside the aquifer"),
        ("fault", well(east=100), "give both east and north"),
        ("fault", well(x=100, depth=[0, 10]), "goes with east and north"),
        ("fault", {"aquifer.dip": 90} | well(east=0, north=0), "never leaves"),
        ("fault", {"wells.PW": {"x": 50, "rate": 100, "schedule": STEPS}}, "cannot stand with rate"),
        ("fault", well(x=9, rate=None, schedule=STEPS[::-1]), "must be later"),
        ("fault", well(x=9, rate=None, schedule=[{"start": 0, "drawdown": 2}]), "give the well a radius"),
        ("fault", well(x=9, rate=None, schedule=STEPS) | {"time": {"steady": True}}, "no one steady state"),
        ("fault", well(x=9, radius=0.1, screen=[5, 5]), "a screen of some length"),
        ("fault", well(x=499.95, radius=0.1), "reaches past the side"),
        ("fault", {"wells": [{"x": x, "radius": 0.2, "rate": 1} for x in (9, 9.3)]}, "overlaps"),
        ("fault", {"wells": [{"name": "A", "x": x, "rate": 1} for x in (9, 19)]}, "used twice"),
        ("fault", {"zones": [{"x": [600, 700], "conductivity": 1}]}, "holds none of the aquifer"),
        ("fault", {"grid.x": [0, 100, 400]}, "must run from 0 to 500"),
        ("fault", {"boundaries.x_max": {"at": -1, "type": "no-flow"}}, "leaves no aquifer"),
        *[("fault", {f"wells.PW.{key}": 1}, "radius") for key in ("casing_radius", "skin", "max_drawdown")],
        ("fault", {"wells.PW.inflow": "uniform-head"}, "radius"),
        ("anticline", observation(x=100, z=15), "z here runs from 0 to 12"),
        ("anticline", PROFILE | {"wells.PW.screen": [0, 28]}, "z here runs from 0 to 25"),
        ("anticline", {"aquifer.heights": [20, 5, 20]} | well(path=[[-50, 0, 9], [150, 0, 9]]), "outside"),
        ("anticline", {"aquifer.heights": [1, 2]}, "must have 3 values"),
        ("anticline", {"aquifer.transmissivity": 5}, "needs one finite thickness"),
        ("anticline", {"wells.PW.x": 200}, "fixed-head side"),
        ("layered", TWO_LAYERS, "wells.PW.screen: is missing"),
        ("layered", TWO_LAYERS | {"wells.PW.screen": "clay"}, "infinite layer"),
        ("layered", {"aquifer.specific_yield": 0.1}, 'top = "water-table"'),
        ("layered", observation(x="water-table"), "only for the water table at a fault"),
        ("layered", {"boundaries.x_max": {"type": "fixed-head"}}, "boundaries.x_max.at: is missing"),
        ("layered", {"grid.x": [0, 60]}, "outside the [grid]"),
        ("wedge", {"wells.PW.screen": [0, 5]}, "integrated over the whole thickness"),
        ("wedge", {"wells.PW.x": 5e5}, "use origin, east and north"),
        ("sloping", {"aquifer.water_table": "moving"}, "wells.PW.radius: is missing"),
        ("sloping", {"boundaries.x_max": {"at": 99, "type": "no-flow"}}, "would dam"),
        ("wedge", {"aquifer.specific_storage": 0}, "stores no water"),
        ("sloping", {"zones": [{"conductivity": 1}]}, "cannot be used in a sloping aquifer"),
    ],
)
def test_refusals_name_the_cause(shape, changes, words):
    assert words in refusal(shape, changes)
