"""The sections that open the report of a dewatering case, against analytical solutions."""

import numpy as np
import pytest
from design.design_sites import HOUSE, PIT, SAND, all_over, ring, site, theis
from scipy.optimize import brentq

import fdsim
from fdsim.output.figures import figure_style
from fdsim.output.report import dewatering
from fdsim.output.report.dewatering.cross_section import CrossSection
from fdsim.output.report.dewatering.shortfalls import shortfalls
from fdsim.output.report.dewatering.transect import Transect
from fdsim.output.sections import Bullets
from fdsim.output.text import Table
from fdsim.results.fields import solve_domain
from fdsim.results.targets.series import target_series
from tests.output.test_report import Page

TIMES = [1, 2, 4, 8, 15, 30]
TARGET = {"name": "pit", "outline": PIT, "at_least": 2, "by": 4}
CONDUCTIVITY, THICKNESS, SHORE = 8.0, 10.0, 200.0


def items(result, kind):
    sections = dewatering.sections(result, None, None)
    return [item for section in sections for item in section.items if isinstance(item, kind)]


def brief(result):
    return " ".join(items(result, Bullets)[0].lines)


def table(result, title):
    [found] = (one for one in items(result, Table) if one.title == title)
    return [dict(zip(found.header, row, strict=True)) for row in found.rows]


def figure(text):
    return float(text.replace(",", ""))


def circle(radius, count=96):
    angles = 2 * np.pi * np.arange(count) / count
    return (radius * np.column_stack([np.cos(angles), np.sin(angles)])).tolist()


def island(**tables):
    """A steady Dupuit layer inside a round shore."""
    layer = {"name": "sand", "thickness": THICKNESS, "conductivity": CONDUCTIVITY}
    data = {
        "aquifer": {"shape": "layered", "top": "water-table", "water_table": "dupuit", "layers": [layer]},
        "streams": [{"name": "shore", "line": [*circle(SHORE), [SHORE, 0]]}],
        "observations": [{"name": "house", "x": 60}],
        "time": {"steady": True},
        "numerics": {"tolerance": 0.02},
    }
    return data | tables


@pytest.fixture(scope="module")
def pumped_ring():
    design = {"targets": [TARGET], "limits": [{"observation": "house", "at_most": 1.5}]}
    return fdsim.run(site(design, wells=ring(4, rate=400), time={"outputs": TIMES}))


@pytest.fixture(scope="module")
def round_pit():
    pit = {"name": "shaft", "outline": circle(20, 48), "drawdown": 6}
    return fdsim.run(fdsim.Case.from_dict(island(excavations=[pit])))


def test_the_time_to_reach_a_target_is_that_of_its_worst_point(pumped_ring):
    def least(time):
        return 400 * theis(ring(4), all_over(PIT), time).sum(axis=1).min()

    [series] = target_series(pumped_ring)
    assert series.drawdown == pytest.approx([least(time) for time in TIMES], rel=5e-3)
    [row] = table(pumped_ring, "Targets")
    exact = brentq(lambda time: least(time) - 2, 1, 30)
    assert figure(row["Reached (d)"].removeprefix("at about ")) == pytest.approx(exact, rel=0.02)
    assert exact < 4 and "too late" not in brief(pumped_ring)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"by": 1.5}, "too late"), ({"at_least": 9}, "is not met"), ({"at_least": 0.1}, "by 1 d")],
)
def test_the_verdict_on_a_target(change, words):
    case = site({"targets": [TARGET | change]}, wells=ring(4, rate=400), time={"outputs": TIMES})
    assert words in brief(fdsim.run(case))


def test_the_volume_and_the_neighbours(pumped_ring):
    assert "48,000 m³ is pumped by 30 d, when the rate is 1,600 m³/d." in brief(pumped_ring)
    assert "The limit on drawdown is passed at “house”." in brief(pumped_ring)
    centre, house = table(pumped_ring, "Greatest drawdown at the observations")
    assert (centre["From the pit (m)"], house["Limit (m)"]) == ("inside", "1.5")
    assert figure(house["From the pit (m)"]) == pytest.approx(np.hypot(95, 15), rel=1e-3)
    exact = 400 * theis(ring(4), [HOUSE["x"], HOUSE["y"]], 30).sum()
    assert figure(house["Drawdown (m)"]) == pytest.approx(exact, rel=2e-3)
    assert f"at a neighbour is {exact:.3g} m, at “house”" in brief(pumped_ring)


def test_a_well_that_falls_short_is_named_with_when_and_how_much():
    schedule = [{"start": 0, "rate": 100}, {"start": 4, "rate": 2000}]
    weak = {"name": "weak", "x": 5, "radius": 0.1, "max_drawdown": 3, "schedule": schedule}
    data = {"aquifer": {"shape": "layered", "layers": [SAND]}, "observations": [HOUSE], "wells": [weak]}
    data |= {"time": {"outputs": TIMES}, "numerics": {"tolerance": 0.02}}
    result = fdsim.run(fdsim.Case.from_dict(data))
    [short], row = shortfalls(result), result.budget.terms.index("well:weak")
    assert (short.name, short.begins, short.time, short.asked) == ("weak", (4, 8), 30, 2000)
    assert short.delivered == pytest.approx(-result.budget.rate[row, -1])
    assert short.volume == pytest.approx(100 * 4 + 2000 * 26 + result.budget.volume[row, -1], rel=1e-4)
    assert "Well “weak” falls short" in brief(result)


def test_wells_that_deliver_are_not_named(pumped_ring):
    assert shortfalls(pumped_ring) == []


def test_the_inflow_to_a_pit_is_dupuit_and_thiems(round_pit):
    [row] = table(round_pit, "Steady pumping")
    exact = np.pi * CONDUCTIVITY * (THICKNESS**2 - 4**2) / np.log(SHORE / 20)
    assert row["Source"] == "Inflow to shaft"
    assert figure(row["Rate (m³/d)"]) == pytest.approx(exact, rel=0.01)


def test_the_section_draws_dupuits_parabola(round_pit):
    with figure_style():
        drawn = CrossSection(round_pit, solve_domain(round_pit), Transect.of(round_pit)).plot()
    distance, level = np.concatenate(drawn.axes[0].collections[-1].get_segments()).T
    share = np.log(np.clip(np.abs(distance), 20, SHORE) / 20) / np.log(SHORE / 20)
    assert np.ptp(distance) > 100
    assert level == pytest.approx(np.sqrt(4**2 + (THICKNESS**2 - 4**2) * share) - THICKNESS, abs=0.15)


def test_a_target_is_read_in_a_case_with_no_well(round_pit):
    yard = {"outline": [[30, -5], [40, -5], [40, 5], [30, 5]], "at_least": 1}
    [series] = target_series(fdsim.run(round_pit.case.with_values({"design": {"targets": [yard]}})))
    share = np.log(np.hypot(40, 5) / 20) / np.log(SHORE / 20)
    assert series.drawdown == pytest.approx(THICKNESS - np.sqrt(16 + 84 * share), rel=0.02)


def test_the_page_opens_with_what_a_permit_asks_for(pumped_ring, tmp_path):
    pumped_ring.write(tmp_path, fields=False)
    text = Page(tmp_path / "report.html").text
    headings = ["In brief", "Inflow and volume", "Time to reach", "Map and section", "at the neighbours"]
    places = [text.index(heading) for heading in [*headings, "Assumptions of the model"]]
    assert places == sorted(places)
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert {"dewatering", "dewatering-2", "dewatering-3", "map"} < figures


def test_an_aquifer_test_is_no_dewatering_case(tmp_path):
    (tmp_path / "house.txt").write_text("0.5 0.01\n1 0.03\n")
    data = island(wells=[{"x": 0, "rate": 100, "radius": 0.1}], time={"outputs": [1]}, streams=[])
    data["aquifer"]["specific_yield"], data["aquifer"]["layers"][0]["specific_storage"] = 0.1, 0
    data["observations"][0]["data"] = {"file": "house.txt"}
    assert dewatering.sections(fdsim.run(fdsim.Case.from_dict(data, tmp_path)), None, None) == []
