"""report.html and its figures."""

import base64
from html.parser import HTMLParser

import numpy as np
import pytest

import fdsim
from fdsim.output.figures import figure_style, new_figure
from fdsim.output.report import contour_plots, series_plots, site_plot
from fdsim.output.report.measured import readings
from fdsim.output.report.traces import traces
from fdsim.output.safe.destination import Destination
from fdsim.output.sections import Plot, Section
from fdsim.output.text import Table
from fdsim.output.writing import Supplement, checked_destination, write_results
from fdsim.results.fields import solve_domain
from fdsim.results.geometry import near_site
from tests.results.sites import SITES, site, solved

HOSTILE = "<script>alert(1)</script> & $\\oops{$ 井"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """A case with hostile names, whose synthetic readings lie 5 cm under the simulated level."""
    directory, plain = tmp_path_factory.mktemp("measured"), solved("fault")
    np.savetxt(directory / "p1.txt", np.column_stack([plain.times, plain.drawdown[0] + 0.05]))
    data = site("fault") | {"title": HOSTILE}
    data["wells"] = [data["wells"][0] | {"name": "<b>$x^$"}]
    data["observations"] = [
        data["observations"][0] | {"name": "_" + HOSTILE, "data": {"file": "p1.txt"}},
        data["observations"][1],
    ]
    return fdsim.run(fdsim.Case.from_dict(data, directory))


def test_the_page_is_whole_self_contained_and_escaped(measured, tmp_path):
    measured.warnings += ("Mind <i>this</i>",)
    supplement = Supplement({"fitted/case.toml": "format = 1"}, [Table("Fitted", ["Path"], [["<u>k</u>"]])])
    write_results(measured, Destination(tmp_path, "run"), fields=False, supplement=supplement)
    page = Page(tmp_path / "report.html")
    assert not page.tags & {"script", "b", "i", "u", "link"}
    for text in (
        HOSTILE,
        "Mind <i>this</i>",
        "<u>k</u>",
        "Converged",
        "specific_storage",
        f"{measured.drawdown[0, -1]:.4g}",
    ):
        assert text in page.text
    figures = {path.stem: path.read_bytes() for path in (tmp_path / "figures").iterdir()}
    assert set(figures) == {
        "site",
        "rate",
        "drawdown",
        "derivative",
        "residuals",
        "plan",
        "section",
        "water-table",
        "budget",
        "convergence",
    }
    assert {base64.b64decode(link.removeprefix("data:image/png;base64,")) for link in page.links} == set(
        figures.values()
    )
    assert (tmp_path / "fitted" / "case.toml").read_text() == "format = 1"


def test_a_steady_report_has_no_plots_against_time(tmp_path):
    solved("slope").write(tmp_path, fields=False)
    assert not (tmp_path / "figures" / "derivative.png").exists()
    assert "Steady budget" in Page(tmp_path / "report.html").text


def test_residuals_are_simulated_minus_measured(measured):
    ((times, misfit),) = readings(measured).values()
    np.testing.assert_array_equal(times, measured.times)
    np.testing.assert_allclose(misfit, -0.05, rtol=1e-6)


def test_the_drawdown_plot_shows_the_result_its_error_band_and_the_readings(measured):
    with figure_style():
        (axes,) = series_plots.drawdown(measured, traces(measured)).axes
    curve, points = axes.lines[:2]
    np.testing.assert_array_equal(curve.get_ydata(), measured.drawdown[0])
    np.testing.assert_allclose(points.get_ydata(), measured.drawdown[0] + 0.05, rtol=1e-6)
    band = axes.collections[0].get_paths()[0].vertices
    assert band[:, 1].max() == pytest.approx(measured.drawdown[0, -1] + measured.error[0, -1], rel=1e-12)


def test_a_single_picture_shows_the_end_of_pumping_and_a_thinned_series_includes_it():
    data = site("wedge") | {"time": {"outputs": np.arange(1, 101) / 50}}
    data["wells"] = [{"name": "PW", "x": 0, "schedule": [{"start": 0, "rate": 100}, {"start": 1, "rate": 0}]}]
    result = fdsim.run(fdsim.Case.from_dict(data))
    assert solve_domain(result, 1).times.tolist() == [1]
    times = solve_domain(result).times.tolist()
    assert len(times) == 24 and {0.02, 1, 2} < set(times) and times == sorted(times)


@pytest.mark.parametrize("name", SITES)
def test_pictures_frame_the_site_and_span_its_drawdown(name):
    result = solved(name)
    near, domain = near_site(result.model), solve_domain(result, 1)
    assert 100 < np.ptp(near[:2], axis=1).max() <= 300
    with figure_style():
        plan, section = (draw(result, domain).axes[0] for draw in (contour_plots.plan, contour_plots.section))
        drawing = site_plot.site(result).axes[0]
    assert plan.get_xlim() == drawing.get_xlim() == tuple(near[0])
    for axes in (plan, section):
        levels = axes.collections[0].levels
        assert levels[0] < result.drawdown[0, -1] < levels[-1]


def test_an_analysis_adds_sections_at_the_head(tmp_path):
    items = [
        "In <b>words</b>.",
        Table("Rates", ["Well"], [["PW"]]),
        Plot("design-2", lambda: new_figure(layout=None), "Empty."),
    ]
    supplement = Supplement(sections=[Section("The design", items)])
    write_results(solved("slope"), Destination(tmp_path, "run"), fields=False, supplement=supplement)
    text = Page(tmp_path / "report.html").text
    places = [text.index(one) for one in ("The design", "In <b>words</b>.", "Rates", "Empty.", "The site.")]
    assert places == sorted(places)
    (tmp_path / "figures" / "design-3.png").write_text("the user's")
    with pytest.raises(fdsim.CaseError, match=r"design-3\.png is in the way"):
        checked_destination(tmp_path, "run", solved("slope").case, False, True, False)
