"""The sections on drawdown over time: every observation, the misfit, and the plots that diagnose a test."""

from collections.abc import Iterator, Sequence
from functools import partial

from fdsim.output.report import series_plots
from fdsim.output.report.aquifer_test import diagnostic_plots, distance_plots
from fdsim.output.report.aquifer_test.recovery_plot import recovery
from fdsim.output.report.aquifer_test.slug_plot import initial_displacements, normalised_displacement
from fdsim.output.report.aquifer_test.superposition import rate_history
from fdsim.output.report.measured import residual_table, with_reading_times
from fdsim.output.report.traces import Trace, in_groups, numbered, traces
from fdsim.output.sections import Plot, Section
from fdsim.output.summary import drawdown_table, has_estimate
from fdsim.output.text import number
from fdsim.results.result import Result

_MAX_PANELS = 12


def drawdown_sections(run: Result) -> Iterator[Section]:
    result = with_reading_times(run)
    is_transient = result.times is not None and int((result.times > 0).sum()) > 1
    slugs = initial_displacements(result.model) if is_transient else {}
    pumped, slugged = traces(result, set(range(len(result.names))) - set(slugs)), traces(result, slugs)
    caption = (
        "Displacement H over the initial displacement H₀, on the axes of Cooper, Bredehoeft and Papadopulos "
        "(left) and of Hvorslev (right)."
    )
    yield Section(
        "Slug test",
        [
            Plot(numbered("slug", count), partial(normalised_displacement, result, group, slugs), caption)
            for count, group in enumerate(in_groups(slugged))
        ],
    )
    if pumped:
        yield Section("Drawdown", [*_drawdown_plots(result, pumped, len(slugs)), drawdown_table(run)])
    groups = [group for some in (pumped, slugged) for group in in_groups([one for one in some if one.data])]
    residuals = [
        Plot(
            numbered("residuals", count),
            partial(series_plots.residuals, result, group),
            "Residuals: modelled minus measured drawdown.",
        )
        for count, group in enumerate(groups)
    ]
    yield Section("Agreement with the measurements", [*residuals, residual_table(result)])
    plots = [*_derivative_plots(result, pumped)] if is_transient and pumped and result.drawdown.any() else []
    plots += _distance_plots(result, pumped, is_transient)
    plots += _recovery_plots(result, pumped) if is_transient else []
    yield Section("Diagnostic plots", plots)


def _drawdown_plots(result: Result, shown: Sequence[Trace], elsewhere: int) -> Iterator[Plot]:
    caption = "Drawdown at the observations."
    if result.band:
        caption += (
            " The 95% band is from the uncertainty of the fitted parameters; it may be too thin to see."
        )
    elif has_estimate(result):
        caption += " The estimated numerical error is drawn with each value, but may be too small to see."
    if result.times is None:
        left_out = " The table has the others." * (len(result.names) > series_plots.MAX_BARS)
        yield Plot("drawdown", partial(series_plots.steady_drawdown, result), caption + left_out)
        return
    caption += " In all plots against time, the dotted red line is where the run stopped." * bool(result.stop)
    for count, group in enumerate(in_groups(shown)):
        yield Plot(numbered("drawdown", count), partial(series_plots.drawdown, result, group), caption)
        caption = "Drawdown at the observations, continued."
    if len(shown) + elsewhere < len(result.names):
        caption = f"Drawdown at all {len(result.names):,} observations. observations.csv has the values."
        yield Plot(numbered("drawdown", count + 1), partial(series_plots.all_drawdown, result), caption)


def _reference_rate(result: Result) -> str:
    units = result.case.units
    return f"{number(abs(rate_history(result).reference_rate))} {units.length}³/{units.time}"


def _derivative_plots(result: Result, shown: Sequence[Trace]) -> Iterator[Plot]:
    caption = "The size of the drawdown and of its logarithmic derivative, which is level in radial flow."
    if len(rate_history(result).starts) > 1:
        caption += (
            f" The derivative is taken in superposition time, for a rate of {_reference_rate(result)}, and "
            "left out just after each change of rate."
        )
    if measured := [trace for trace in shown if trace.data]:
        for count, start in enumerate(range(0, len(measured), _MAX_PANELS)):
            group = measured[start : start + _MAX_PANELS]
            yield Plot(
                numbered("derivative", count), partial(diagnostic_plots.panels, result, group), caption
            )
            caption = "Drawdown and its derivative, continued."
    elif not result.model.has_mapped_features:  # it says little about a mapped site with no measurements
        first, *others = in_groups(shown)
        caption += f" The first {len(first)} observations are shown." * bool(others)
        yield Plot("derivative", partial(diagnostic_plots.overlay, result, first), caption)


def _distance_plots(result: Result, shown: Sequence[Trace], is_transient: bool) -> Iterator[Plot]:
    well = distance_plots.pumped_well(result.model)
    radii = distance_plots.distances(result.model, well, [one for one in shown if one.data]) if well else {}
    if len(radii) < 2:
        return
    if is_transient:
        caption = (
            "Composite plot of the pumping: drawdown against time over distance squared. In a uniform "
            "confined aquifer, all observations fall on one curve."
        )
        if rate_history(result).rates.nonzero()[0].size > 1:
            caption += f" Time and drawdown are adjusted to a constant rate of {_reference_rate(result)}."
        yield Plot("composite", partial(distance_plots.composite, result, radii), caption)
    if is_transient or result.times is None:
        caption = (
            "Drawdown against distance." + " Readings are interpolated to the times shown." * is_transient
        )
        yield Plot("distance", partial(distance_plots.distance_drawdown, result, radii), caption)


def _recovery_plots(result: Result, shown: Sequence[Trace]) -> Iterator[Plot]:
    assert result.times is not None
    history = rate_history(result)
    period = history.last_recovery(result.times)
    if period is None:
        return
    read = [one for one in shown if one.data and (history.period(one.data.times) == period).any()]
    if not read and (result.case.measurements or not distance_plots.pumped_well(result.model)):
        return
    caption = (
        f"Recovery after the pump stopped at {number(history.starts[period])} {result.case.units.time}. "
        "t is the time since pumping began and t′ the time since it stopped, so time runs from right to "
        "left in the first plot." + " Both time axes allow for the earlier changes of rate." * (period > 1)
    )
    for count, group in enumerate(in_groups(read) or in_groups(shown)[:1]):
        yield Plot(numbered("recovery", count), partial(recovery, result, group, period), caption)
        caption = "Recovery, continued."
