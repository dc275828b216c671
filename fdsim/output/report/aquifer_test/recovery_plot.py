"""Recovery after pumping: Theis' residual drawdown against t / t′, and the rise against Agarwal's time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdsim.model import Array
from fdsim.output.figures import INK, add_legend, new_figure
from fdsim.output.report.aquifer_test.diagnostic_plots import (
    MEASURED_DERIVATIVE,
    MODELLED_DERIVATIVE,
    limit_decades,
)
from fdsim.output.report.aquifer_test.superposition import RateHistory, bourdet_derivative, rate_history
from fdsim.output.report.traces import Trace, key_entries
from fdsim.results.result import Result

_MAX_DERIVATIVES = 4  # more would hide one another


class Recovery(NamedTuple):
    """One series after the pump stops. `rise` is NaN if the level at the stop is not known."""

    ratio: Array
    residual: Array
    agarwal_time: Array
    rise: Array
    derivative: Array


def recovery_series(history: RateHistory, period: int, times: Array, drawdown: Array) -> Recovery:
    """t / t′ and Agarwal's time are generalised, by superposition, to all the rates before the stop."""
    times, first = np.unique(times, return_index=True)
    drawdown, periods = drawdown[first], history.period(times)
    stop, share = history.starts[period], history.rates[period - 1] / history.reference_rate
    after = periods == period
    log_ratio = np.clip(history.superposition_time(times[after], period)[0] / share, -50, 50)
    at_stop = history.superposition_time(np.array([stop]), period - 1)[0] / share
    log_time = np.clip(at_stop - log_ratio, -50, 50)
    # The last level before the stop stands for that at the stop, if it was read shortly before.
    before = drawdown[(periods == period - 1) & (times >= stop - 0.1 * (stop - history.starts[period - 1]))]
    rise = (before[-1] if len(before) else np.nan) - drawdown[after]
    sign = np.sign(history.rates[period - 1])
    derivative = np.full(len(rise), np.nan)
    if (np.diff(log_time) > 0).all():
        derivative = -sign * bourdet_derivative(log_time, drawdown[after])
    return Recovery(np.exp(log_ratio), drawdown[after], np.exp(log_time), sign * rise, derivative)


def recovery(result: Result, shown: Sequence[Trace], period: int) -> Figure:
    assert result.times is not None
    history, units = rate_history(result), result.case.units
    figure = new_figure(height=3.9)
    theis, agarwal = figure.subplots(1, 2)
    has_derivatives, peaks = len(shown) <= _MAX_DERIVATIVES, []
    for trace in shown:
        model = recovery_series(history, period, result.times, result.drawdown[trace.index])
        theis.plot(model.ratio, model.residual, color=trace.line_colour, linewidth=1.1)
        agarwal.plot(model.agarwal_time, model.rise, color=trace.line_colour, linewidth=1.1)
        if has_derivatives:
            agarwal.plot(model.agarwal_time, model.derivative, color=trace.line_colour, **MODELLED_DERIVATIVE)
        peaks.append(np.nan_to_num([model.rise, model.derivative]).max(initial=0.0))
        if trace.data:
            read = recovery_series(history, period, trace.data.times, trace.data.drawdown)
            trace.points(theis, read.ratio, read.residual)
            trace.points(agarwal, read.agarwal_time, read.rise)
            if has_derivatives:
                agarwal.plot(read.agarwal_time, read.derivative, color=trace.colour, **MEASURED_DERIVATIVE)
    theis.update_datalim([(1.0, 0.0)])
    theis.set(xscale="log", xlabel="t / t′", ylabel=f"Residual drawdown ({units.length})")
    theis.invert_yaxis()
    entries = key_entries(shown)
    if peaks := [peak for peak in peaks if peak > 0]:
        agarwal.set_yscale("log", nonpositive="mask")
        quantity = "Recovery, derivative" if has_derivatives else "Recovery"
        agarwal.set(
            xscale="log", xlabel=f"Agarwal time ({units.time})", ylabel=f"{quantity} ({units.length})"
        )
        limit_decades(agarwal, peaks)
        entries += [(Line2D([], [], color=INK, **MODELLED_DERIVATIVE), "derivative")] * has_derivatives
    else:
        agarwal.remove()
    add_legend(figure, entries, below=True)
    return figure
