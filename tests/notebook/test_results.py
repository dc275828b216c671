"""DataFrames, maps, plots and views of results."""

import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
import shapely
from fdsim.validation import theis
from matplotlib.figure import Figure
from sites import CONFINED, DISTANT_BARRIER, FAULT, SAND, site

import fdsim
from fdsim import CaseError

WELL = {"x": 0, "rate": 500}
POINTS = [{"x": 60, "y": 30}, {"x": -80}]
LEAKY = CONFINED | {"top": {"resistance": 300}}
HOSTILE = "<script>$\\x$&"


@pytest.fixture(scope="module")
def result():
    return fdsim.run(site(CONFINED, [WELL], POINTS, [0.01, 0.1, 1]))


@pytest.fixture(scope="module")
def steady():
    return fdsim.run(site(LEAKY, [WELL], [{"x": 60, "data": {"drawdown": 0.6}}, {"x": -80}], None))


@pytest.fixture(scope="module")
def fitted():
    times = np.geomspace(0.01, 1, 12)
    readings = theis(radius=30, time=times, rate=500, transmissivity=300, storativity=2e-3)
    point = {"x": 30, "data": (times, readings + np.random.default_rng(0).normal(0, 0.01, 12))}
    return fdsim.fit(
        site(CONFINED, [WELL], [point], times, fit={"parameters": ["aquifer.layers.0.conductivity"]})
    )


@pytest.mark.parametrize("which", ["result", "steady", "fitted"])
def test_dataframes_are_the_csv_files(which, request, tmp_path):
    solved = request.getfixturevalue(which)
    solved.write(tmp_path, fields=False, report=False)
    for table in ("observations", "budget"):
        written = pd.read_csv(tmp_path / f"{table}.csv")
        pd.testing.assert_frame_equal(solved.to_dataframe(table), written, check_dtype=False, rtol=1e-10)


def test_an_observation_by_name(result):
    series = result["P1"]
    assert list(series.index) == list(result.times)
    assert (series["drawdown"] == result.drawdown[1]).all() and (series["error"] == result.error[1]).all()
    series.iloc[:] = 0
    assert result.drawdown.all()
    assert list(result) == result._ipython_key_completions_() == ["P0", "P1"] and "P1" in result
    with pytest.raises(KeyError, match=r'^there is no observation "p1"; did you mean "P1"\?$'):
        result["p1"]
    with pytest.raises(CaseError, match='did you mean "budget"'):
        result.to_dataframe("budgets")


def test_a_fit_and_its_forecast_have_bands(fitted):
    forecast = fdsim.run(fitted.case.with_values({"time.outputs": [30]}))["P0"]
    assert (forecast["low"] < forecast["drawdown"]).all() and (forecast["drawdown"] < forecast["high"]).all()
    (estimate,) = fitted.parameters.values()
    assert fitted.to_dataframe("parameters")["value"].item() == estimate.value
    assert list(fitted.to_dataframe("residuals")["residual"]) == list(fitted.residuals["P0"])
    assert "Fitted parameters" in fitted._repr_html_()
    legend = fitted.plot(ax=Figure().subplots()).get_legend()
    assert [text.get_text().strip() for text in legend.get_texts()] == ["P0", "measured", "95% band"]


@pytest.mark.parametrize(
    ("wells", "tables", "options"),
    [
        ([WELL], {}, {"time": "5 h"}),
        ([WELL], {"boundaries": DISTANT_BARRIER}, {"time": 0.01}),
        ([WELL, {"x": 40, "y": -50, "rate": -300}], {}, {"extent": (-900, "1.2 km", -300, 500)}),
        ([WELL], {"zones": [{"outline": [[10, 10], [90, 0], [50, 70]], "conductivity": 10.00001}]}, {}),
    ],
    ids=["axisymmetric", "tensor", "superposition", "plan"],
)
def test_the_error_of_a_map_covers_its_difference_from_theis(wells, tables, options):
    shown = fdsim.run(site(CONFINED, wells, POINTS, [0.01, 1], **tables)).drawdown_map(cells=90, **options)
    x, y = np.meshgrid(shown.x, shown.y)
    exact = sum(
        theis(
            radius=np.hypot(x - well["x"], y - well.get("y", 0)),
            time=shown.time,
            rate=well["rate"],
            transmissivity=200,
            storativity=2e-3,
        )
        for well in wells
    )
    assert shown.time == {"5 h": pytest.approx(5 / 24), 0.01: 0.01, None: 1}[options.get("time")]
    assert np.mean(np.abs(shown.drawdown - exact) <= shown.error) > 0.995
    assert np.percentile(shown.error, 90) < 0.01 * exact.max()
    assert np.isinf(shown.error).mean() < 0.01


def test_a_map_is_empty_outside_the_aquifer_and_jumps_at_a_barrier():
    outline = shapely.box(-150, -100, 150, 100).difference(shapely.box(-60, 20, -20, 60))
    tables = {"boundaries": {"outline": outline}, "barriers": [{"line": [[30, -100], [30, 100]]}]}
    shown = fdsim.run(site(LEAKY, [WELL], [{"x": -80}], None, **tables)).drawdown_map(
        extent=(-200, 200, -120, 120), cells=80
    )
    x, y = np.meshgrid(shown.x, shown.y)
    inside = shapely.contains_xy(outline, x, y)
    assert (np.isfinite(shown.drawdown) == inside).all()
    assert (
        shown.drawdown[inside & (x < 30)].min() > 1 and np.abs(shown.drawdown[inside & (x > 30)]).max() < 1e-9
    )


def test_a_map_holds_the_level_of_an_excavation():
    layers = {"shape": "layered", "top": "water-table", "water_table": "dupuit", "specific_yield": 0.2}
    pit = {"outline": shapely.box(-20, -10, 20, 10), "drawdown": 4}
    tables = {"excavations": [pit], "numerics": {"tolerance": 0.05}}
    solved = fdsim.run(site(layers | {"layers": [SAND]}, [], [{"x": 45, "y": 5}], [10], **tables))
    shown = solved.drawdown_map(extent=(0, 100, 0, 100), cells=10)
    assert shown.drawdown[0, 0] == pytest.approx(4, rel=1e-3)
    assert abs(shown.drawdown[0, 4] - solved.drawdown[0, 0]) <= shown.error[0, 4] + solved.error[0, 0] < 0.2
    assert "Inflow to excavation-1" in solved._repr_html_()

    floor = solved.drawdown_map(extent=pit["outline"].buffer(-4), cells=40)
    assert floor.x[[0, -1]] == pytest.approx([-15.6, 15.6]) and np.asarray(floor).shape == (15, 40)
    _, lines = floor.plot([3, 4, 5], ax=Figure().subplots()).collections[:2]
    assert not any(len(path.vertices) for path in lines.get_paths())  # none traces the noise about 4 m
    with pytest.raises(CaseError, match=r"^levels: "):
        floor.plot([2, 1], ax=Figure().subplots())


def test_a_map_agrees_with_observations_in_each_layer_and_in_a_fault():
    layers = {"shape": "layered", "layers": [SAND | {"name": "silt", "conductivity": 0.01}, SAND]}
    points = [{"x": 45, "y": 5, **where} for where in ({"screen": "silt"}, {"screen": "sand"}, {"z": -15})]
    solved = fdsim.run(site(layers, [WELL | {"screen": "sand"}], points, [1]))
    fault = fdsim.run(site(FAULT, [{"x": 90, "rate": 50}], [{"x": 45, "y": 5}], [1]))
    for one, row, options in (
        (solved, 0, {"layer": "silt"}),
        (solved, 1, {}),
        (solved, 2, {"z": -15}),
        (fault, 0, {}),
    ):
        shown = one.drawdown_map(extent=(0, 100, 0, 100), cells=10, **options)
        assert (
            abs(shown.drawdown[0, 4] - one.drawdown[row, 0]) <= shown.error[0, 4] < 0.1 * one.drawdown[row, 0]
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "5 m"}, "^time: "),
        ({"time": -1}, "^time: must be at least 0"),
        ({"layer": "snad"}, 'did you mean "sand"'),
        ({"layer": "sand", "z": 3}, "one or the other"),
        ({"z": -3}, "z runs from 0 to 20"),
        ({"extent": (0, 1, 2)}, "must be 4 values"),
        ({"extent": (5, 0, 0, 5)}, "each minimum below"),
        ({"cells": 1e9}, "whole number"),
    ],
)
def test_a_map_refuses_bad_arguments(result, options, message):
    with pytest.raises(CaseError, match=message):
        result.drawdown_map(**options)


def test_a_steady_map_has_no_time(steady):
    assert steady.drawdown_map().time is None
    with pytest.raises(CaseError, match="steady"):
        steady.drawdown_map(1)


def test_a_run_that_stopped_at_once_can_be_shown_but_not_mapped():
    stopped = fdsim.run(site(FAULT, [{"x": 20, "rate": 5000}], [{"x": 45}], [100]))
    assert stopped.to_dataframe().empty and stopped["P0"].empty
    assert "Stopped at" in stopped._repr_html_()
    stopped.plot(ax=Figure().subplots())
    with pytest.raises(CaseError, match=r"nothing to map\. Stopped at"):
        stopped.drawdown_map()


def test_plots_draw_the_chosen_series_with_drawdown_downwards(result, steady):
    axes = result.plot("P1", ax=Figure().subplots())
    assert result.plot(["P0"], ax=axes) is axes
    assert [list(line.get_ydata()) for line in axes.lines] == result.drawdown[::-1].tolist()
    assert axes.yaxis_inverted() and axes.get_ylabel() == "Drawdown (m)"
    assert [text.get_text().strip() for text in axes.get_legend().get_texts()] == ["P1", "P0"]
    bars = steady.plot(ax=Figure().subplots()).patches
    assert [bar.get_width() for bar in bars] == list(steady.drawdown[:, 0])


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_in_views_and_plots():
    aquifer = CONFINED | {"layers": [SAND | {"name": HOSTILE}]}
    case = site(aquifer, [WELL | {"name": HOSTILE}], [{"name": HOSTILE, "x": 30}], [0.1, 1], title=HOSTILE)
    solved = fdsim.run(case)
    for shown in (case, solved, fdsim.Site(aquifer={"shape": HOSTILE})):
        page = Tags(html := shown._repr_html_())
        assert "script" not in page.tags and HOSTILE in page.text
        assert not re.search(r"\$[^<]", html)
    for shown in (solved, solved.drawdown_map(cells=20)):
        shown.plot(ax=Figure().subplots()).figure.draw_without_rendering()


def test_the_view_of_a_large_case_is_short():
    wells = [{"x": 10.0 * index, "rate": 1} for index in range(500)]
    data = np.arange(1.0, 5001), np.linspace(0.1, 1, 5000)
    html = site(CONFINED, wells, [{"x": 5, "data": data}], [1])._repr_html_()
    assert len(html) < 5000 and "470 more rows" in html and "5,000 entries" in html
