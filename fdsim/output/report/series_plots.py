"""Figures of what changes over time or from grid to grid. Each gives None where it has nothing to show."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fdsim.model import Array
from fdsim.output.figures import COLOURS, INK, add_legend, label, new_figure
from fdsim.output.report.measured import readings
from fdsim.output.report.traces import READINGS, Trace, key_entries
from fdsim.output.summary import has_estimate
from fdsim.output.text import amount, coordinate, number
from fdsim.results.fields import spread
from fdsim.results.result import Result

MAX_SERIES = len(COLOURS)
MAX_BARS = 30
_MAX_DRAWN_VALUES = 50_000


def drawdown(result: Result, shown: Sequence[Trace]) -> Figure | None:
    if result.times is None or not len(result.times):
        return None
    figure, ends = new_figure(height=3.9), _ends(result)
    first, *linear = _time_panels(figure, result, "Drawdown")
    for axes in (first, *linear):
        for trace in shown:
            axes.fill_between(
                result.times, *ends[:, trace.index], color=trace.colour, alpha=0.25, linewidth=0
            )
            curve(axes, result.times, result.drawdown[trace.index], trace.line_colour).set_linewidth(1.1)
            if trace.data:
                trace.points(axes, trace.data.times, trace.data.drawdown)
    first.invert_yaxis()
    band = [(Patch(color=INK, alpha=0.25, linewidth=0), "95% band")] * bool(result.band)
    add_legend(figure, [*key_entries(shown), *band])
    return figure


def _time_panels(figure: Figure, result: Result, quantity: str) -> list[Axes]:
    """Logarithmic time crowds all that follows a change of rate, so linear time is then shown beside it."""
    assert result.times is not None
    changes = any((well.schedule.starts[1:] < result.times[-1]).any() for well in result.model.wells)
    count = 1 + (changes and _spans_decades(result))
    first, *linear = figure.subplots(1, count, sharey=True, squeeze=False)[0]
    for axes in linear:
        time_axes(axes, result, "").set_xscale("linear")
    return [time_axes(first, result, quantity), *linear]


def _ends(result: Result) -> Array:
    """[low or high, observation, time]: the band of a fitted case, or else the numerical error."""
    if result.band:
        return np.array([result.band.low, result.band.high])
    return result.drawdown + np.multiply.outer([-1, 1], np.nan_to_num(result.error))


def all_drawdown(result: Result) -> Figure | None:
    """Every observation, unnamed."""
    if result.times is None or len(result.times) < 2:
        return None
    figure = new_figure(height=3.9)
    axes = time_axes(figure.subplots(), result, "Drawdown")
    columns = spread(len(result.times), max(_MAX_DRAWN_VALUES // len(result.names), 10))
    columns = columns[result.times[columns] > 0] if axes.get_xscale() == "log" else columns
    lines = np.stack(np.broadcast_arrays(result.times[columns], result.drawdown[:, columns]), axis=-1)
    axes.add_collection(
        LineCollection(list(lines), color=COLOURS[0], linewidth=0.6, alpha=0.4), autolim=False
    )
    axes.update_datalim(lines.reshape(-1, 2))
    axes.autoscale_view()
    axes.invert_yaxis()
    return figure


def steady_drawdown(result: Result) -> Figure:
    names, values = result.names[:MAX_BARS], result.drawdown[:MAX_BARS, 0]
    figure, axes = bars(names, values, np.nan_to_num(np.abs(_ends(result)[:, :MAX_BARS, 0] - values)))
    for row, name in enumerate(names):
        if data := result.case.measurements.get(name):
            axes.plot(data.drawdown, np.full(len(data.drawdown), row), color=INK, **READINGS)
    axes.set_xlabel(f"Steady drawdown ({result.case.units.length})")
    return figure


def residuals(result: Result, shown: Sequence[Trace]) -> Figure | None:
    compared = readings(result)
    shown = [trace for trace in shown if trace.name in compared]
    if result.times is None or not shown:
        return None
    figure = new_figure(height=3.0)
    for axes in _time_panels(figure, result, "Modelled − measured"):
        axes.axhline(0, color=INK, linewidth=0.8)
        entries = [(trace.points(axes, *compared[trace.name]), trace.name) for trace in shown]
    add_legend(figure, entries)
    return figure


def water_table(result: Result) -> Figure | None:
    stations, fall = result.model.surface_stations, result.solution.surface_drawdown
    if not stations or not fall.size:
        return None
    units = result.case.units
    figure = new_figure(height=3.6)
    profile, *history = figure.subplots(1, 1 if result.times is None else 2, sharey=True, squeeze=False)[0]
    plan = np.array([(station.x, station.y) for station in stations])
    deepest = int(np.nan_to_num(np.abs(fall)).max(axis=1).argmax())
    in_line = [plan[:, 1 - axis] == plan[deepest, 1 - axis] for axis in (0, 1)]
    axis = int(in_line[1].sum() > in_line[0].sum())
    line = np.flatnonzero(in_line[axis])[np.argsort(plan[in_line[axis], axis])]

    columns = np.union1d(spread(fall.shape[1], 7), np.nan_to_num(np.abs(fall[deepest])).argmax())
    entries = []
    for column, colour in zip(
        columns, colormaps["Blues"](np.linspace(1, 0.35, len(columns)))[::-1], strict=True
    ):
        (drawn,) = profile.plot(plan[line, axis], fall[line, column], ".-", color=colour, markersize=3)
        if result.times is not None:
            entries.append((drawn, f"{number(result.times[column])} {units.time}"))
    profile.set(xlabel=f"{'xy'[axis]} ({units.length})", ylabel=f"Fall of the water table ({units.length})")
    profile.invert_yaxis()
    if result.times is not None:
        time_axes(history[0], result, "").set_title(
            f"At x = {coordinate(plan[deepest, 0])}, y = {coordinate(plan[deepest, 1])}"
        )
        curve(history[0], result.times, fall[deepest], COLOURS[0])
        add_legend(figure, entries)
    return figure


def convergence(result: Result) -> Figure | None:
    solution = result.solution
    if not has_estimate(result) or len(solution.levels) < 2:
        return None
    differences = [
        np.nan_to_num(np.abs(level.drawdown - solution.drawdown) / solution.scale).max(initial=0.0)
        for level in solution.levels
    ]
    if min(differences) < 1e-12:  # every grid is exact but for rounding
        return None
    figure = new_figure(height=3.2)
    axes = figure.subplots()
    sizes = [level.unknowns for level in solution.levels]
    entries = [
        (axes.loglog(sizes, differences, "o-")[0], "each grid alone"),
        (axes.plot(sizes[-1], result.error_estimate, "D", color=COLOURS[1])[0], "estimate for the result"),
        (axes.axhline(result.numerics.tolerance, color=INK, linestyle=":"), "tolerance"),
    ]
    axes.set(xlabel="Unknowns", ylabel="Largest relative error")
    add_legend(figure, entries)
    return figure


def time_axes(axes: Axes, result: Result, quantity: str) -> Axes:
    """Time is logarithmic unless the output times span little more than a decade."""
    units = result.case.units
    if _spans_decades(result):
        axes.set_xscale("log", nonpositive="mask")
    if result.stop:
        axes.axvline(result.stop.time, color=COLOURS[-1], linestyle=":", linewidth=1.2)
    axes.set(xlabel=f"Time ({units.time})", ylabel=quantity and f"{quantity} ({units.length})")
    return axes


def _spans_decades(result: Result) -> bool:
    later = np.empty(0) if result.times is None else result.times[result.times > 0]
    return bool(later.size and later[-1] > 30 * later[0])


def curve(axes: Axes, times: Array, values: Array, colour: str) -> Line2D:
    return axes.plot(times, values, color=colour, marker="." if len(times) < 16 else "", markersize=4)[0]


def bars(names: Sequence[str], values: Array, errors: Array | None = None) -> tuple[Figure, Axes]:
    figure = new_figure(height=1.0 + 0.3 * len(names))
    axes = figure.subplots()
    drawn = axes.barh(range(len(names)), np.nan_to_num(values), 0.6, xerr=errors, color="#7fb0d8", ecolor=INK)
    largest = np.nan_to_num(np.abs(values)).max(initial=0.0)
    axes.bar_label(drawn, [amount(value, largest) or "dry" for value in values], padding=4)
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.grid(False, axis="y")
    axes.margins(x=0.12)
    axes.invert_yaxis()
    return figure, axes
