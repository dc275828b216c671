"""The same site gives the same drawdown in any units, anywhere on the map, and on any datum."""

from functools import cache

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import fdsim

METRES = {"m": 1, "ft": 0.3048, "cm": 0.01, "km": 1000, "in": 0.0254}
DAYS = {"d": 1, "s": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "year": 365.25}
map_coordinates = st.floats(-1e7, 1e7)
elevations = st.floats(-5000, 5000)


def layers(length="m", time="d", east=0.0, north=0.0, top=0.0):
    """Two layers under a water table, with a real well that is shut in, in bare numbers."""
    metre, day = 1 / METRES[length], 1 / DAYS[time]

    def layer(thickness, conductivity):
        return {
            "thickness": thickness * metre,
            "conductivity": conductivity * metre / day,
            "specific_storage": 1e-4 / metre,
        }

    def at(x, y):
        return {"x": (east + x) * metre, "y": (north + y) * metre}

    well = {"name": "PW", **at(0, 0), "screen": [(top - 20.3) * metre, (top - 8.1) * metre]}
    well |= {"radius": 0.1 * metre, "casing_radius": 0.1 * metre, "skin": 1}
    well["schedule"] = [{"start": 0, "rate": 300 * metre**3 / day}, {"start": "7.2 h", "rate": 0}]
    aquifer = {"shape": "layered", "top_elevation": top * metre, "top": "water-table", "specific_yield": 0.1}
    return {
        "units": {"length": length, "time": time},
        "aquifer": aquifer | {"layers": [layer(8.1, 2), layer(12.2, 10)]},
        "wells": [well],
        "observations": [
            {"name": "in", "well": "PW"},
            {"name": "base", **at(60, 15), "z": (top - 20.3) * metre},
            {"name": "surface", **at(-20, 0), "z": top * metre},
        ],
        "time": {"outputs": [0.03 * day, 0.3 * day, 1 * day]},
        "numerics": {"tolerance": 1e-2},
    }


def fault(strike=0.0, east=0.0, north=0.0, elevation=0.0):
    """A borehole and a piezometer that turn with the fault."""
    sine, cosine = np.sin(np.radians(strike)), np.cos(np.radians(strike))

    def at(across, along):
        return {
            "east": east + across * cosine + along * sine,
            "north": north - across * sine + along * cosine,
        }

    aquifer = {"shape": "fault", "dip": 45, "length": 400, "width": 300, "thickness": 10}
    aquifer |= {"conductivity": 2, "specific_storage": 1e-4, "specific_yield": 0.1, "water_table": "fixed"}
    return {
        "aquifer": aquifer | {"strike": strike, "outcrop": [east, north, elevation]},
        "boundaries": {"y_max": {"resistance": 20}},
        "wells": [{**at(50, 0), "rate": 100}],
        "observations": [
            {"name": "P1", **at(80, 20), "depth": 82},
            {"name": "edge", **at(60, 150), "depth": 60},
        ],
        "time": {"outputs": [1, 10]},
        "numerics": {"tolerance": 1e-2},
    }


def drawdown(tables):
    return fdsim.run(fdsim.Case.from_dict(tables)).drawdown


@cache
def plain(site):
    return drawdown(site())


def assert_same(found, expected):
    assert expected.max() > 0.1
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7)


@settings(max_examples=8)
@given(st.sampled_from(sorted(METRES)), st.sampled_from(sorted(DAYS)))
def test_units(length, time):
    assert_same(drawdown(layers(length, time)) * METRES[length], plain(layers))


@settings(max_examples=8)
@given(map_coordinates, map_coordinates, elevations)
def test_translation_and_datum(east, north, top):
    assert_same(drawdown(layers(east=east, north=north, top=top)), plain(layers))


@settings(max_examples=8)
@given(st.floats(0, 360), map_coordinates, map_coordinates, elevations)
def test_strike_and_outcrop(strike, east, north, elevation):
    assert_same(drawdown(fault(strike, east, north, elevation)), plain(fault))
