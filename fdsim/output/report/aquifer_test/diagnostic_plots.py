"""Drawdown and its derivative on logarithmic axes."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdsim.output.figures import COLOURS, INK, Style, add_legend, label, new_figure
from fdsim.output.report.aquifer_test.superposition import (
    measured_derivative,
    modelled_derivative,
    rate_history,
)
from fdsim.output.report.series_plots import curve, time_axes
from fdsim.output.report.traces import READINGS, Trace, readings_style
from fdsim.output.summary import drawdown_scale
from fdsim.results.result import Result

MEASURED_DERIVATIVE: Style = {"linestyle": "none", "marker": "+", "markersize": 4.5, "markeredgewidth": 0.8}
MODELLED_DERIVATIVE: Style = {"linestyle": "--", "linewidth": 1.2}


def draw_derivative(axes: Axes, result: Result, index: int, colour: str, second_colour: str = "") -> None:
    """One observation's drawdown, and its derivative in `second_colour`, measured and modelled."""
    assert result.times is not None
    second_colour = second_colour or colour
    axes.set_xscale("log", nonpositive="mask")
    axes.set_yscale("log", nonpositive="mask")
    if data := result.case.measurements.get(result.names[index]):
        axes.plot(data.times, np.abs(data.drawdown), color=colour, **readings_style(len(data.times)))
        slopes = measured_derivative(rate_history(result), data.times, data.drawdown)
        axes.plot(*slopes, color=second_colour, **MEASURED_DERIVATIVE)
    on_points = INK if data and second_colour != colour else ""
    curve(axes, result.times, np.abs(result.drawdown[index]), on_points or colour).set_linewidth(1.2)
    derivative = modelled_derivative(result, index)
    axes.plot(result.times, derivative, color=on_points or second_colour, **MODELLED_DERIVATIVE)


def limit_decades(axes: Axes, peaks: Sequence[float]) -> None:
    """Show no more than three decades under the least of the peaks, where there is only noise."""
    floor = max(min(peaks), 1e-3 * max(peaks)) * 1e-3
    low, high = axes.dataLim.minposy, axes.dataLim.ymax
    top = min(1.5 * high, 30 * max(peaks)) if high > floor else 1.5 * max(peaks)
    axes.set_ylim(min(max(low / 1.5, floor), top / 10), top)


def _peak(result: Result, trace: Trace) -> float:
    """The greatest size of the drawdown; not zero, even where the pumping is not felt."""
    measured = np.abs(trace.data.drawdown).max() if trace.data else 0.0
    modelled = np.nan_to_num(np.abs(result.drawdown[trace.index])).max()
    return float(max(measured, modelled, 1e-3 * drawdown_scale(result)))


def overlay(result: Result, shown: Sequence[Trace]) -> Figure | None:
    """Observations with no measurements, on one pair of axes."""
    if not np.nan_to_num(result.drawdown[[trace.index for trace in shown]]).any():
        return None
    figure = new_figure()
    axes = time_axes(figure.subplots(), result, "Drawdown and its derivative")
    for trace in shown:
        draw_derivative(axes, result, trace.index, trace.colour)
    limit_decades(axes, [_peak(result, trace) for trace in shown])
    derivative = Line2D([], [], color=INK, **MODELLED_DERIVATIVE), "derivative"
    add_legend(figure, [*(trace.entry() for trace in shown), derivative])
    return figure


def panels(result: Result, shown: Sequence[Trace]) -> Figure:
    """A pair of axes for each observation with measurements."""
    units, columns = result.case.units, 1 if len(shown) == 1 else 2 if len(shown) <= 4 else 3
    rows = ceil(len(shown) / columns)
    figure = new_figure(height=(3.6, 2.9, 2.2)[columns - 1] * rows + 0.4)
    for position, trace in enumerate(shown):
        assert trace.data
        axes = figure.add_subplot(rows, columns, position + 1)
        draw_derivative(axes, result, trace.index, *COLOURS[:2])
        limit_decades(axes, [_peak(result, trace)])
        if len(times := trace.data.times[trace.data.times > 0]):
            axes.set_xlim(times.min() / 1.5, times.max() * 1.5)
        axes.set_title(label(trace.name, 26))
        axes.set_xlabel(f"Time ({units.time})" * (position + columns >= len(shown)))
        axes.set_ylabel(f"Drawdown, derivative ({units.length})" * (position % columns == 0))
    add_panel_legend(figure)
    return figure


def add_panel_legend(figure: Figure) -> None:
    """For axes that each show one observation in the first two colours."""
    entries: list[tuple[Artist, str]] = [
        (Line2D([], [], color=COLOURS[0], **READINGS), "measured"),
        (Line2D([], [], color=COLOURS[1], **MEASURED_DERIVATIVE), "its derivative"),
        (Line2D([], [], color=INK, linewidth=1.2), "model"),
        (Line2D([], [], color=INK, **MODELLED_DERIVATIVE), "its derivative"),
    ]
    add_legend(figure, entries, below=True)
