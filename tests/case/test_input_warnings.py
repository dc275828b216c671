"""Unlikely input gets a warning that names the likely mistake, and ordinary input gets none."""

import tomllib

import numpy as np
import pytest
from case.sites import MATERIAL, site

from fdsim import Case


@pytest.mark.parametrize(
    ("shape", "changes", "words"),
    [
        ("fault", {"aquifer.storativity": 3}, "storativity: 3 is above 1"),
        ("fault", {"aquifer.specific_storage": 3e-3}, "is it a storativity"),
        ("fault", {"aquifer.conductivity": "5 m/s"}, "another unit"),
        ("fault", {"aquifer.conductivity": 1e-13}, "permeability"),
        ("fault", {"aquifer.dip": 0.52}, "radians"),
        ("fault", {"aquifer.specific_yield": 0.7}, "porosity"),
        ("fault", {"observations.P1": {"name": "P1", "east": 90, "north": 0}}, "oblique"),
        ("wedge", {"wells.PW.radius": 10}, "mm or inches"),
        ("sloping", {"aquifer.slope": 0.5}, "percentage"),
    ],
)
def test_implausible_values_name_the_mix_up(shape, changes, words):
    assert site(shape).warnings == ()
    [warning] = site(shape, changes).warnings
    assert words in warning


def test_a_conductivity_meant_in_metres_a_second_gets_a_warning():
    [warning] = site("wedge", {"aquifer.conductivity": 3e-4}).warnings
    assert "m/s" in warning


def test_a_confined_storativity_from_readings_in_the_wrong_time_unit_gets_a_warning(tmp_path):
    (tmp_path / "p.csv").write_text("1,0.1\n10,0.5\n")
    [warning] = site(
        "wedge", {"observations.P1.data": "p.csv", "aquifer.storativity": 0.4}, tmp_path
    ).warnings
    assert "time_unit" in warning


@pytest.fixture(params=["rate", "list", "file"])
def pumping(request, tmp_path):
    """A wedge whose well reaches a rate, with each way of writing it."""

    def case(rate, changes=None):
        (tmp_path / "q.csv").write_text(f"time,rate\n0,0\n0.5,{rate}\n2,0\n")
        periods = [{"start": 0, "rate": 0}, {"start": 0.5, "rate": rate}, {"start": 2, "rate": 0}]
        keys = {"rate": {"rate": rate}, "list": {"schedule": periods}, "file": {"schedule": "q.csv"}}
        well = {"name": "PW", "x": 50, **keys[request.param]}
        return site("wedge", {"wells.PW": well, **(changes or {})}, tmp_path)

    return case


@pytest.mark.parametrize(
    ("rate", "changes", "words"),
    [
        (100, {"aquifer.conductivity": 3e-4}, "would draw the level down by over 1326 m"),
        (-100, {"aquifer.conductivity": 3e-4}, "would raise the level by over 1326 m"),
        (500_000, {}, "more than any well yields"),
        (0, {}, "no well pumps"),
        (100, {"observations.P1.data": "p.csv"}, "the level rises while the wells pump"),
    ],
)
def test_a_schedule_is_judged_as_a_rate_is(pumping, tmp_path, rate, changes, words):
    (tmp_path / "p.csv").write_text("1,-0.1\n10,-0.5\n")
    assert pumping(100).warnings == ()
    [warning] = pumping(rate, changes).warnings
    assert words in warning


def layers(lower, **well):
    stack = [{"thickness": 10, **MATERIAL}, {"thickness": 10, **MATERIAL, **lower}]
    keys = {"name": "PW", "x": 50, "rate": 100, "radius": 0.1, "screen": [0, 20]} | well
    return site("layered", {"aquifer.layers": stack, "wells.PW": keys})


def test_a_screen_through_unlike_layers_is_told_of_uniform_head():
    [warning] = layers({"conductivity": 9}).warnings
    assert warning.startswith("wells.PW: its screen spans unlike materials (conductivity from 2 to 9)")
    assert 'give it inflow = "uniform-head"' in warning
    assert 'a radius and inflow = "uniform-head"' in layers({"conductivity": 9}, radius=0).warnings[0]
    assert "specific_storage from" in layers({"specific_storage": 1e-5}).warnings[0]


@pytest.mark.parametrize(
    "well",
    [
        {"inflow": "uniform-head"},
        {"inflow": "uniform-flux"},
        {"screen": [10, 20]},
        {"screen": "layer-2"},
        {"screen": [10, 10], "radius": 0},
    ],
)
def test_a_stated_inflow_or_a_screen_in_one_layer_needs_no_warning(well):
    assert layers({"conductivity": 9}, **well).warnings == ()


def test_materials_that_act_alike_need_no_warning():
    assert layers({"conductivity": None, "transmissivity": 20}).warnings == ()
    assert layers({"specific_storage": 1e-5}).with_values({"time.steady": True}).warnings == ()


@pytest.mark.parametrize(
    ("zone", "path", "spans"),
    [
        ({"z": [8, 12], "conductivity": 1}, None, True),
        ({"z": [8, 12], "x": [60, 90], "conductivity": 1}, None, False),
        ({"x": [40, 60], "conductivity": 1}, None, False),
        ({"x": [55, 60], "conductivity": 1}, [[40, 0, 5], [65, 0, 5]], True),
        ({"x": [55, 60], "z": [10, 20], "conductivity": 1}, [[40, 0, 20], [65, 0, 0]], False),
        ({"conductivity": {"file": "along-z.npy"}}, None, True),
        ({"conductivity": {"file": "along-x.npy"}}, None, False),
        ({"conductivity": {"file": "along-x.npy"}}, [[200, 0, 5], [300, 0, 5]], True),
    ],
)
def test_zones_and_gridded_fields_count_only_where_the_screen_crosses_them(tmp_path, zone, path, spans):
    np.save(tmp_path / "along-x.npy", np.reshape([1.0, 3.0], (2, 1, 1)))
    np.save(tmp_path / "along-z.npy", np.reshape([1.0, 3.0], (1, 1, 2)))
    well = {"wells.PW": {"rate": 100, "path": path}} if path else {}
    warnings = site("fault", {"zones": [zone], **well}, tmp_path).warnings
    assert ['inflow = "uniform-head"' in warning for warning in warnings] == [True] * spans
    assert any("oblique screen cannot take" in warning for warning in warnings) == bool(spans and path)


def test_a_written_case_keeps_the_warning_and_a_resolved_one_states_its_inflow(tmp_path):
    case = layers({"conductivity": 9})
    assert case.resolved()["wells"][0]["inflow"] == "uniform-flux"
    assert Case.from_dict(tomllib.loads(case.to_toml(tmp_path))).warnings == case.warnings != ()


@pytest.mark.parametrize("owner", ["wells.PW", "observations.P1"])
@pytest.mark.parametrize(("slug", "count"), [(0.5, 0), (-0.5, 1)])
def test_a_slug_test_is_doubted_only_if_its_readings_have_the_wrong_sign(owner, slug, count):
    well = {"name": "PW", "x": 0, "rate": 0, "radius": 0.05, "casing_radius": 0.05}
    inside = {"name": "P1", "well": "PW", "data": {"times": [0.1, 1], "drawdown": [-0.4, -0.1]}}
    warnings = site("layered", {"wells.PW": well, "observations.P1": inside, f"{owner}.slug": slug}).warnings
    assert len(warnings) == count and all("positive upwards" in warning for warning in warnings)
