"""The plots of a pumping or slug test. In a confined aquifer each has a form that Theis' formula fixes."""

from functools import cache

import numpy as np
import pytest

import fdsim
from fdsim.output.figures import figure_style, png_bytes
from fdsim.output.report.aquifer_test import distance_plots, recovery_plot, slug_plot, superposition
from fdsim.output.report.aquifer_test.sections import drawdown_sections
from fdsim.output.report.description.corrections import correction_plots
from fdsim.output.report.description.rate_plot import rates
from fdsim.output.report.traces import traces
from fdsim.output.sections import Plot
from fdsim.output.summary import drawdown_table
from tests.results.mapped_sites import confined

TRANSMISSIVITY = 100
STEPS = ((0, 400), (1, 800), (2, 300), (3, 0))
LAGS = np.geomspace(1e-4, 1, 41)
TIMES = np.concatenate([LAGS, 1 + LAGS, 2 + LAGS, 3 + 5 * LAGS])


def with_readings(data):
    """The case, with its own results as synthetic readings."""
    result = fdsim.run(fdsim.Case.from_dict(data))
    for point, drawdown in zip(data["observations"], result.drawdown, strict=True):
        point["data"] = {"table": {"time": result.times, "drawdown": drawdown}}
    return fdsim.run(fdsim.Case.from_dict(data))


@cache
def pumping_test(periods=STEPS, distances=(3, 10)):
    well = {"name": "PW", "x": 0, "schedule": [{"start": start, "rate": rate} for start, rate in periods]}
    points = [{"name": f"P{distance}", "x": distance} for distance in distances]
    return with_readings(confined([well]) | {"observations": points, "time": {"outputs": TIMES}})


def plots(result):
    items = [item for section in drawdown_sections(result) for item in section.items]
    return {item.name: item for item in items if isinstance(item, Plot)}


def derivatives(result):
    history = superposition.rate_history(result)
    _, measured = superposition.measured_derivative(history, result.times, result.drawdown[0])
    return history, measured, superposition.modelled_derivative(result, 0)


def test_bourdets_derivative_is_exact_for_a_parabola():
    logs = np.sort(np.random.default_rng(1).uniform(0, 5, 200))
    slopes = superposition.bourdet_derivative(logs, logs**2)
    known = np.isfinite(slopes)
    assert known.sum() > 150
    np.testing.assert_allclose(slopes[known], 2 * logs[known])


@pytest.mark.parametrize("sign", [1, -1])
def test_derivatives_stay_level_through_steps_up_and_down_and_recovery(sign):
    result = pumping_test(tuple((start, sign * rate) for start, rate in STEPS))
    history, *series = derivatives(result)
    level, is_late = 400 / (4 * np.pi * TRANSMISSIVITY), result.times > 0.01
    assert np.abs(result.log_derivative[0]).max() > 100 * level
    for derivative in series:
        known = np.isfinite(derivative) & is_late
        assert {0, 1, 3} <= set(history.period(result.times[known]))
        np.testing.assert_allclose(derivative[known], level, rtol=0.01)


def test_the_wobble_of_a_flow_meter_is_one_period_and_makes_no_spike():
    wobble = np.random.default_rng(2).uniform(-4, 4, 300)
    result = pumping_test((*((start / 100, 400 + one) for start, one in enumerate(wobble)), (3, 0)))
    history, *series = derivatives(result)
    assert history.starts.tolist() == [0, 3] and history.reference_rate == pytest.approx(400, abs=1)
    for derivative in series:
        assert np.nanmax(derivative) == pytest.approx(400 / (4 * np.pi * TRANSMISSIVITY), rel=0.3)


def test_a_switch_between_two_equal_wells_is_a_change():
    wells = [
        {"x": 0, "schedule": [{"start": 0, "rate": 400}, {"start": 1, "rate": 0}]},
        {"x": 50, "schedule": [{"start": 1, "rate": 400}]},
    ]
    result = fdsim.run(fdsim.Case.from_dict(confined(wells)))
    assert superposition.rate_history(result).starts.tolist() == [0, 1]
    with figure_style():
        total = rates(result).axes[0].lines[0]
    assert total.get_xydata().tolist() == [[0, 400], [1, 400], [1, 400], [10, 400]]


def test_all_observations_and_steps_share_one_curve_in_the_composite_plot():
    with figure_style():
        lines = plots(pumping_test())["composite"].draw().axes[0].lines
    time, drawdown = np.concatenate([line.get_xydata() for line in lines]).T
    late = time > 1e-3
    jacob = 400 / (4 * np.pi * TRANSMISSIVITY) * np.log(2.2458 * TRANSMISSIVITY * time[late] / 1e-3)
    assert len(lines) >= 8
    np.testing.assert_allclose(drawdown[late], jacob, rtol=5e-3)


def test_drawdown_against_distance_has_thiems_slope():
    result = pumping_test()
    radii = distance_plots.distances(result.model, result.model.wells[0], traces(result))
    with figure_style():
        measured, modelled = distance_plots.distance_drawdown(result, radii).axes[0].lines[:2]
    for line in (measured, modelled):
        assert line.get_xdata().tolist() == [3, 10]
        fall = 400 / (2 * np.pi * TRANSMISSIVITY) * np.log(10 / 3)
        assert -np.diff(line.get_ydata()) == pytest.approx(fall, rel=5e-3)


def test_recovery_after_one_rate_has_the_textbook_times():
    result = pumping_test(((0, 400), (3, 0)))
    found = recovery_plot.recovery_series(
        superposition.rate_history(result), 1, result.times, result.drawdown[0]
    )
    np.testing.assert_allclose(found.ratio, (3 + 5 * LAGS) / (5 * LAGS))
    np.testing.assert_allclose(found.agarwal_time, 3 * 5 * LAGS / (3 + 5 * LAGS))


def test_recovery_after_steps_follows_the_drawdown_of_the_last_rate():
    result = pumping_test()
    found = recovery_plot.recovery_series(
        superposition.rate_history(result), 3, result.times, result.drawdown[0]
    )
    late, slope = LAGS > 2e-3, 300 / (4 * np.pi * TRANSMISSIVITY)
    np.testing.assert_allclose(found.residual[late], slope * np.log(found.ratio[late]), rtol=5e-3)
    jacob = slope * np.log(2.2458 * TRANSMISSIVITY * found.agarwal_time[late] / (9 * 1e-3))
    np.testing.assert_allclose(found.rise[late], jacob, rtol=5e-3)


def test_every_piezometer_is_drawn_and_named():
    result = pumping_test(distances=tuple(range(5, 18)))
    found = plots(result)
    with figure_style():
        for kind in ("drawdown", "residuals", "recovery"):
            legends = [found[name].draw().legends[0] for name in (kind, f"{kind}-2")]
            assert set(result.names) <= {text.get_text().strip() for one in legends for text in one.texts}
        panels = [axes for name in ("derivative", "derivative-2") for axes in found[name].draw().axes]
    assert tuple(axes.get_title("left") for axes in panels) == result.names


def test_a_slug_test_gets_normalised_displacement_and_no_pumping_plots():
    well = {"name": "W", "x": 0, "radius": 0.1, "casing_radius": 0.05, "slug": 0.6}
    points = [{"name": "falling", "well": "W"}, {"name": "rising", "well": "W", "slug": -0.2}]
    times = {"outputs": {"from": 1e-8, "to": 1e-3, "per_decade": 4}}
    result = with_readings(confined([well]) | {"observations": points, "time": times})
    assert slug_plot.initial_displacements(result.model) == {0: 0.6, 1: -0.2}
    found = plots(result)
    assert set(found) == {"slug", "residuals"} and rates(result) is None
    with figure_style():
        shares = np.array([line.get_ydata() for line in found["slug"].draw().axes[0].lines])
    assert 0.98 < shares[0, 0] < 1 and shares[0, -1] < 0.02
    np.testing.assert_allclose(shares, np.tile(shares[0], (4, 1)), atol=2e-3)


def test_a_correction_is_shown_before_and_after():
    times = np.linspace(-1, 2, 31)
    data = confined([{"x": 0, "rate": 100}])
    data["observations"][0]["data"] = {
        "table": {"time": times, "drawdown": 0.1 * times + (times > 0.01)},
        "trend": "estimate",
        "exclude": [[0.95, 1.25]],
    }
    (plot,) = correction_plots(fdsim.run(fdsim.Case.from_dict(data)))
    assert "P1" in plot.caption and "0.95 to 1.25" in plot.caption
    with figure_style():
        (recorded, kept), (before, after) = (
            [line.get_ydata() for line in axes.lines[:2]] for axes in plot.draw().axes[::2]
        )
    assert [np.isnan(one).sum() for one in (recorded, kept, before, after)] == [0, 3, 3, 3]
    assert before[-1] == pytest.approx(1.2) and after[-1] == pytest.approx(1)


def test_readings_between_the_output_times_are_compared_at_their_own_times():
    case = pumping_test(((0, 400), (3, 0))).case.with_values({"time.outputs": [1e-4, 3, 8]})
    found = plots(fdsim.run(case))
    with figure_style():
        lines = found["residuals"].draw().axes[0].lines[1:]
    assert [len(line.get_ydata()) for line in lines] == [len(TIMES)] * 2
    assert max(np.abs(line.get_ydata()).max() for line in lines) < 0.005
    assert "recovery" in found


def test_a_level_that_has_settled_peaks_when_the_pump_stops():
    data = confined([{"x": 0, "schedule": [{"start": 0, "rate": 400}, {"start": 30, "rate": 0}]}])
    data["aquifer"]["top"] = {"resistance": 50}
    result = fdsim.run(data | {"time": {"outputs": {"from": 0.01, "to": 40, "per_decade": 8}}})
    assert {row[-1] for row in drawdown_table(result).rows} == {"30"}


WELL = {"name": "PW", "x": 0, "radius": 0.1}


@pytest.mark.parametrize(
    ("schedule", "outputs"),
    [
        ([{"start": 0, "rate": 0}], [0, 1, 2, 3]),
        ([{"start": 5, "rate": 10}], [1, 2, 3]),
        ([{"start": 0, "rate": 10}, {"start": 0.5, "rate": 0}], [1, 2, 3]),
        ([{"start": 1, "rate": 10}, {"start": 2, "rate": -10}, {"start": 3, "rate": 0}], np.arange(13) / 2),
        ([{"start": 0, "drawdown": 2}, {"start": 2, "rate": 0}], np.arange(13) / 2),
    ],
)
def test_unusual_schedules_are_drawn(schedule, outputs):
    result = with_readings(confined([WELL | {"schedule": schedule}]) | {"time": {"outputs": outputs}})
    with figure_style():
        figures = [
            plot.draw() for name, plot in plots(result).items() if name not in ("drawdown", "residuals")
        ]
        assert all(png_bytes(figure).startswith(b"\x89PNG") for figure in [*figures, rates(result)] if figure)
