"""A run says when its equations no longer describe the site, and only then."""

from types import SimpleNamespace

import numpy as np
import pytest

import fdsim
from fdsim.analysis.sweeping.members import Task, run_member
from fdsim.results.warnings import result_warnings as warnings_of_solution
from fdsim.results.well_levels import well_levels
from fdsim.shapes import build_model, build_numerics
from tests.case import maps, sites
from tests.results.sites import site

WIDENED = {"wells.PW.radius": 0.2, "wells.PW.skin": -5.2}


def warnings(name, changes):
    return " ".join(fdsim.run(fdsim.Case.from_dict(site(name)).with_values(changes)).warnings)


@pytest.mark.parametrize(
    ("name", "sound", "unsound", "words"),
    [
        ("fault", {}, {"time.outputs": [5000]}, "below the deepest well"),
        ("layers", {}, {"wells.PW.rate": 20_000}, "below the deepest well"),
        ("slope", {"aquifer.water_table": "fixed"}, {"wells.PW.rate": 5000}, "would be dry"),
        ("wedge", WIDENED | {"wells.PW.skin": -2}, WIDENED, "takes in P1."),
    ],
)
def test_a_warning_is_given_only_where_it_applies(name, sound, unsound, words):
    assert warnings(name, sound) == ""
    assert words in warnings(name, sound | unsound)


def test_a_skin_that_no_well_could_have_is_refused():
    with pytest.raises(fdsim.CaseError, match="skin: must be at least"):
        warnings("wedge", WIDENED | {"wells.PW.skin": -1000})


def run(shape, changes, directory=None):
    return fdsim.run(sites.site(shape, {"numerics.tolerance": 0.05} | changes, directory))


def result_warnings(shape, changes, directory=None):
    result = run(shape, changes, directory)
    return " ".join(warning for warning in result.warnings if warning not in result.case.warnings)


def well(**keys):
    return {"wells.PW": {"name": "PW", "x": 50, "radius": 0.1, **keys}}


# A conductivity in m/s, in a case in days. Drawdown takes years to reach P1, so only the well shows it.
IN_SECONDS = {"aquifer.layers.sand.conductivity": 5e-4, "observations.P1.x": 500}
UNCONFINED = {"aquifer.top": "water-table", "aquifer.specific_yield": 0.2}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rate": 50}, "drawdown in well PW"),
        ({"rate": 50, "radius": 0}, "drawdown in well PW"),
        ({"rate": 50, "radius": 0, "screen": [5, 5]}, "drawdown in well PW"),
        ({"schedule": [{"start": 0, "rate": 50}, {"start": 5, "rate": 0}]}, "drawdown in well PW"),
        ({"schedule": "q.csv"}, "drawdown in well PW"),
        ({"schedule": [{"start": 0, "drawdown": 900}]}, "drawdown in well PW reaches 900 m"),
        ({"rate": -50}, "rise in well PW"),
    ],
)
def test_an_impossible_level_is_seen_however_the_well_is_written(tmp_path, keys, words):
    (tmp_path / "q.csv").write_text("time,rate\n0,50\n5,0\n")
    assert words in result_warnings("layered", IN_SECONDS | well(**keys), tmp_path)


@pytest.mark.parametrize("shape", sites.AQUIFERS)
def test_an_impossible_drawdown_or_rise_is_seen_in_every_shape(shape):
    assert result_warnings(shape, {}) == ""
    assert "drawdown at P1" in result_warnings(shape, {"wells.PW.rate": 100_000})
    assert "rise at P1" in result_warnings(shape, {"wells.PW.rate": -100_000})


@pytest.mark.parametrize(
    "changes",
    [
        IN_SECONDS | well(rate=50, max_drawdown=15),
        IN_SECONDS | well(schedule=[{"start": 0, "rate": 0}, {"start": 20, "rate": 50}]),
        IN_SECONDS | well(rate=0.5, casing_radius=0.1),
        UNCONFINED | well(rate=100),
    ],
    ids=["pump limit", "after the last output", "from the casing", "unconfined"],
)
def test_a_level_that_the_well_never_reaches_needs_no_warning(changes):
    assert "The drawdown" not in result_warnings("layered", changes)


@pytest.mark.parametrize("length", ["m", "ft", "cm"])
def test_drawdown_may_exceed_the_thickness_only_if_the_aquifer_is_confined(length):
    layer = {"thickness": "5 m", "conductivity": "2 m/d", "specific_storage": "1e-4 1/m"}
    thin = {
        "units.length": length,
        "aquifer.layers": [layer],
        "observations.P1": {"name": "P1", "well": "PW"},
    }
    thin |= well(radius="0.1 m", rate="400 m3/d")
    confined = run("layered", thin)
    assert confined.drawdown.max() > 10 * confined.case.value("aquifer.layers.0.thickness")
    assert confined.warnings == ()
    assert "would run dry" in result_warnings("layered", thin | UNCONFINED)


@pytest.mark.parametrize(
    ("shape", "changes"),
    [
        *((shape, well(rate=100)) for shape in sites.AQUIFERS),
        ("layered", well(rate=100, screen=[15, 20]) | {"aquifer.top": "fixed-head"}),
        ("layered", well(rate=100, screen=[9, 11]) | {"aquifer.layers.sand.conductivity_z": 200}),
        ("layered", well(rate=100, skin=-2)),
        ("layered", well(rate=100, skin=9, casing_radius=0.5) | {"time.outputs": [0.01]}),
        ("layered", well(rate=100) | {"boundaries.x_max": {"at": 51, "type": "fixed-head"}}),
        ("layered", well(rate=100) | {"zones": [{"x": [49, 51], "y": [-1, 1], "conductivity": 0.02}]}),
    ],
)
def test_the_estimated_level_in_a_well_is_below_the_computed_one(shape, changes):
    result = run(shape, changes | {"observations.P1": {"name": "P1", "well": "PW"}})
    [levels] = well_levels(result.model, result.solution, line_sink_radius=1.0)
    assert 0 < levels[0] <= result.drawdown.max()


def judged(drawdown, **changes):
    """The warnings for a drawdown at the one observation of a mapped site, and its wells' levels."""
    model = maps.model(**changes)
    solution = SimpleNamespace(times=model.times, drawdown=np.full((1, 2), drawdown), surface_drawdown=[])
    return " ".join(warnings_of_solution(model, solution, "m")), well_levels(model, solution, 0.1)


def test_recharge_is_judged_without_wells():
    basin = {"wells": [], "recharge": [{"outline": maps.SQUARE, "rate": 0.1}]}
    unconfined = maps.tables()["aquifer"] | {"top": "water-table", "specific_yield": 0.2}
    assert judged(-30, **basin) == ("", [])
    assert "against such a pressure" in judged(-300, **basin)[0]
    assert "more than the saturated thickness" in judged(-30, **basin, aquifer=unconfined)[0]
    assert "would be dry there" in judged(30, **basin, aquifer=unconfined)[0]


def test_the_level_in_a_well_is_estimated_from_what_is_mapped_around_it():
    def level(**changes):
        return judged(0, **changes)[1][0].max()

    far = maps.at((200, 0), (300, 0), (300, 90))
    assert level(streams=[{"line": maps.at((0, -9), (0, 9))}]) == 0
    assert 0 < level(streams=[{"line": maps.at((1, -9), (1, 9))}]) < level()
    assert level(zones=[{"outline": far, "conductivity": 100}], streams=[{"line": far}]) == level()
    assert level(zones=[{"outline": maps.SQUARE, "conductivity": 100}]) == pytest.approx(level() / 10)


def test_a_member_of_a_sweep_gets_its_warnings():
    case = fdsim.Case.from_dict(site("wedge")).with_values({"wells.PW.rate": 1e6})
    outcome = run_member(Task(0, build_model(case), build_numerics(case)))
    assert outcome.status == "done" and "would run dry" in outcome.message
