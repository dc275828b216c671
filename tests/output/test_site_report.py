"""The head of the report for a well field or a mapped site: maps, greatest drawdowns and depletion."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erfc

import fdsim
from fdsim.output.contour_levels import contour_levels
from fdsim.output.figures import figure_style
from fdsim.output.report.budget import budget_table, grouped
from fdsim.output.report.peak_tables import well_table
from fdsim.output.report.plan_map import LayerMaps
from fdsim.output.summary import depletion_table, some_warnings
from fdsim.output.view.scene import Series
from fdsim.results import peaks
from fdsim.results.depletion import depletion
from fdsim.results.fields import solve_domain
from fdsim.results.slices import Slice, section
from fdsim.solve.solution import Budget
from tests.output.test_report import Page
from tests.results.mapped_sites import (
    TIMES,
    WALL,
    confined,
    solved_well_field,
    theis,
    walled_drawdown,
    walled_site,
)


def test_the_report_opens_with_the_map_the_peaks_and_the_depletion(tmp_path):
    solved_well_field().write(tmp_path, fields=False)
    text = Page(tmp_path / "report.html").text
    headings = ["across the site", "at the observations", "in the wells", "Depletion of streams", "The site."]
    places = [text.index(heading) for heading in headings]
    assert places == sorted(places)
    assert {"map", "maps", "depletion", "section"} < {path.stem for path in (tmp_path / "figures").iterdir()}


def test_a_mound_with_no_wells_is_written_whole(tmp_path):
    pond = {"name": "pond", "outline": [[0, 0], [100, 0], [100, 80], [0, 80]], "rate": 0.05}
    stream = {"name": "brook", "line": [[-200, -500], [-100, 0], [-250, 500]], "conductance": 2}
    data = confined([]) | {"recharge": [pond], "streams": [stream], "numerics": {"tolerance": 0.05}}
    del data["wells"]
    result = fdsim.run(fdsim.Case.from_dict(data))
    result.write(tmp_path)
    features = json.loads((tmp_path / "gis" / "contours.geojson").read_text())["features"]
    assert max(feature["properties"]["level"] for feature in features) < 0
    assert "A negative drawdown is a rise." in Page(tmp_path / "report.html").text
    ((name, rate, _),) = depletion_table(result).rows
    assert name == "brook" and -400 < float(rate) < 0
    assert set(Series(tmp_path).scene(-1).lines) == {"stream", "recharge"}


def test_a_well_with_a_radius_gets_its_level_and_a_line_sink_gets_none():
    result = solved_well_field()
    found = peaks.well_peaks(result)
    assert (found.added, found.line_sinks, found.left_out) == (["east"], ["sink"], [])
    west, east = found.peaks
    assert (west.name, west.drawdown, west.error) == ("west", result.drawdown[2, -1], result.error[2, -1])
    point, wells = np.array([400.0, 100.0]), [(0, 0, 500), (400, 100, 100), (200, 0, 50)]
    exact = sum(
        theis(point, (x, y), rate, 10) - theis(point, (-160 - x, y), rate, 10) for x, y, rate in wells
    )
    assert east.time == 10 and abs(east.drawdown - exact) < east.error < 0.03 * exact
    assert "line sink: sink." in well_table(result).note


def test_a_costly_level_is_left_out_and_said_to_be(monkeypatch):
    monkeypatch.setattr(peaks, "_FEW_NODES", 0)
    monkeypatch.setattr(peaks, "_SHARE_OF_RUN", 0)
    table = well_table(solved_well_field())
    assert [row[0] for row in table.rows] == ["west"] and "too long to solve for: east." in table.note


def test_a_river_gives_the_share_of_glover_and_balmer():
    result = solved_well_field()
    exact = (
        np.array([500, 100, 50]) @ erfc(np.outer([80, 480, 280], np.sqrt(1e-3 / 400 / np.array(TIMES)))) / 650
    )
    np.testing.assert_allclose(depletion(result).share[0], exact, rtol=0.01)
    ((name, _, _, share, of_volume),) = depletion_table(result).rows
    assert name == "side x_min" and float(of_volume[:-1]) < float(share[:-1]) == pytest.approx(
        100 * exact[-1], abs=0.3
    )


def test_maps_name_what_is_on_them_and_share_one_colour_scale(monkeypatch):
    result = walled_site(monkeypatch)
    maps = LayerMaps(result, solve_domain(result))
    with figure_style():
        main, panels = maps.main().axes[0], maps.comparison().axes[:-1]
    texts = {text.get_text() for text in main.texts}
    assert {"west", "east", "P1", "P2", "wall", "N", "200 m"} < texts
    assert len(texts & {f"{level:g}" for level in maps.levels}) > 3
    assert [axes.get_title("left") for axes in panels] == [
        f"{layer} at {time} d" for layer in ("sand", "gravel") for time in TIMES
    ]
    for axes in (main, *panels):
        np.testing.assert_array_equal(axes.collections[0].levels[1:-1], maps.levels)


def test_a_section_keeps_the_jump_at_a_barrier(monkeypatch):
    cut = section(solve_domain(walled_site(monkeypatch)), -203.0)
    is_east = np.zeros(len(cut.points), bool)
    is_east[cut.triangles[cut.points[cut.triangles, 0].mean(axis=1) > WALL]] = True
    np.testing.assert_allclose(cut.points[:, 1], -203)
    np.testing.assert_allclose(cut.drawdown[-1], walled_drawdown(cut.points, 10, is_east), rtol=1e-3)


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        (lambda x: 0 * x, []),
        (lambda x: 1.2 * x - 0.35, [-0.3, -0.2, -0.1, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]),
        (lambda x: 3 * np.exp(-9 * x), [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2]),
    ],
)
def test_levels_are_round_never_zero_and_geometric_for_a_steep_cone(profile, expected):
    x = np.linspace(0, 1, 400)
    points, first = np.column_stack([x, np.arange(400) % 2, 0 * x]), np.arange(398)[:, None]
    assert contour_levels([Slice(points, first + np.arange(3), profile(x)[None], None)]).tolist() == expected


def test_a_thousand_wells_make_one_line_of_the_budget(monkeypatch):
    result, ones = solved_well_field(), np.ones((1001, 3))
    rate = np.append(-ones[:1000], 1000 * ones[:1], axis=0)
    budget = Budget((*(f"well:{n}" for n in range(1000)), "x_min"), rate, 2 * rate, ones / 1000, ones)
    assert grouped(replace(budget, terms=tuple(map(str, range(1001))))).rate.shape == (1001, 3)
    monkeypatch.setattr(result, "budget", budget)
    assert budget_table(result).rows[:2] == [
        ["All 1,000 wells", "-1000", "1", "-2000"],
        ["Boundary x_min", "1000", "0.001", "2000"],
    ]


def test_a_thousand_warnings_are_cut_short():
    assert some_warnings(["a"] * 1000)[14:] == ["a", "985 more warnings are in summary.json."]
