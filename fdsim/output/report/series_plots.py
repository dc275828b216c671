"""Figures of what changes over time or from grid to grid. Each gives None where it has nothing to show."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdsim.model import Array
from fdsim.output.figures import COLOURS, INK, Style, add_legend, label, new_figure
from fdsim.output.report.measured import readings
from fdsim.output.summary import has_estimate
from fdsim.output.text import amount, coordinate, number
from fdsim.results.fields import spread
from fdsim.results.result import Result

MAX_SERIES = len(COLOURS)
_MAX_BARS = 30
_READINGS: Style = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 5,
    "markerfacecolor": "none",
    "markeredgewidth": 0.8,
}


def shown_observations(result: Result) -> list[int]:
    """As many observations as there are colours: those with measurements, then the first of the rest."""
    measured = result.case.measurements
    order = sorted(range(len(result.names)), key=lambda index: result.names[index] not in measured)
    return sorted(order[:MAX_SERIES])


def drawdown(result: Result) -> Figure | None:
    if result.times is None:
        return _steady_drawdown(result)
    if not len(result.times):
        return None
    figure = new_figure()
    axes = time_axes(figure.subplots(), result, "Drawdown")
    entries = []
    for index, colour in zip(shown_observations(result), COLOURS, strict=False):
        series, error = result.drawdown[index], np.nan_to_num(result.error[index])
        axes.fill_between(result.times, series - error, series + error, color=colour, alpha=0.25, linewidth=0)
        entries.append((curve(axes, result.times, series, colour), result.names[index]))
        if data := result.case.measurements.get(result.names[index]):
            axes.plot(data.times, data.drawdown, color=colour, **_READINGS)
    if result.case.measurements:
        entries.append((Line2D([], [], color=INK, **_READINGS), "measured"))
    axes.invert_yaxis()
    add_legend(figure, entries)
    return figure


def _steady_drawdown(result: Result) -> Figure:
    names = result.names[:_MAX_BARS]
    figure, axes = bars(names, result.drawdown[:_MAX_BARS, 0], np.nan_to_num(result.error[:_MAX_BARS, 0]))
    for row, name in enumerate(names):
        if data := result.case.measurements.get(name):
            axes.plot(data.drawdown, np.full(len(data.drawdown), row), color=INK, **_READINGS)
    axes.set_xlabel(f"Steady drawdown ({result.case.units.length})")
    return figure


def derivative(result: Result) -> Figure | None:
    if result.times is None or not (result.times > 0).sum() > 1:
        return None
    shown = shown_observations(result)
    peaks = np.nan_to_num(np.abs(result.drawdown[shown][:, result.times > 0])).max(axis=1)
    if not peaks.any():
        return None
    figure = new_figure()
    axes = time_axes(figure.subplots(), result, "Drawdown and its derivative")
    axes.set_xscale("log", nonpositive="mask")
    axes.set_yscale("log", nonpositive="mask")
    floor = max(peaks[peaks > 0].min(), 1e-3 * peaks.max()) * 1e-3  # below it lies numerical noise
    entries = []
    for index, colour in zip(shown, COLOURS, strict=False):
        size, error = np.abs(result.drawdown[index]), np.nan_to_num(result.error[index])
        lower = np.maximum(size - error, floor / 10)
        axes.fill_between(
            result.times, lower, np.maximum(size + error, lower), color=colour, alpha=0.25, linewidth=0
        )
        entries.append((curve(axes, result.times, size, colour), result.names[index]))
        axes.plot(result.times, np.abs(result.log_derivative[index]), "--", color=colour, linewidth=1.2)
        if data := result.case.measurements.get(result.names[index]):
            axes.plot(data.times, np.abs(data.drawdown), color=colour, **_READINGS)
            times, slopes = measured_derivative(data.times, data.drawdown)
            axes.plot(times, np.abs(slopes), "+", color=colour, markersize=4, markeredgewidth=0.8)
    low, high = axes.dataLim.intervaly
    axes.set_ylim(max(low / 1.5, floor), min(1.5 * high, 30 * peaks.max()))
    entries.append((Line2D([], [], color=INK, linestyle="--", linewidth=1.2), "ds / d ln t"))
    if result.case.measurements:
        entries.append((Line2D([], [], color=INK, **_READINGS), "measured"))
        entries.append((Line2D([], [], color=INK, linestyle="none", marker="+"), "its derivative"))
    add_legend(figure, entries)
    return figure


def measured_derivative(times: Array, drawdown: Array, window: float = 0.3) -> tuple[Array, Array]:
    """ds / d ln t of noisy readings, by Bourdet's differences over at least `window` of ln t each way."""
    times, first = np.unique(times, return_index=True)
    later = times > 0
    times, drawdown = times[later], drawdown[first][later]
    logs = np.log(times)
    before = np.searchsorted(logs, logs - window, side="right") - 1
    after = np.searchsorted(logs, logs + window)
    here = np.flatnonzero((before >= 0) & (after < len(logs)))
    before, after = before[here], after[here]
    back, ahead = logs[here] - logs[before], logs[after] - logs[here]
    slopes = (drawdown[here] - drawdown[before]) / back, (drawdown[after] - drawdown[here]) / ahead
    return times[here], (slopes[0] * ahead + slopes[1] * back) / (back + ahead)


def residuals(result: Result) -> Figure | None:
    compared = readings(result)
    if result.times is None or not compared:
        return None
    figure = new_figure(height=3.2)
    axes = time_axes(figure.subplots(), result, "Simulated − measured")
    axes.axhline(0, color=INK, linewidth=0.8)
    entries = [
        (axes.plot(*compared[name], color=colour, **_READINGS)[0], name)
        for index, colour in zip(shown_observations(result), COLOURS, strict=False)
        if (name := result.names[index]) in compared
    ]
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
    if not all(differences):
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
    units, times = result.case.units, result.times
    if times is not None and (later := times[times > 0]).size and later[-1] > 30 * later[0]:
        axes.set_xscale("log", nonpositive="mask")
    if result.stop:
        axes.axvline(result.stop.time, color=COLOURS[-1], linestyle=":", linewidth=1.2)
    axes.set(xlabel=f"Time ({units.time})", ylabel=quantity and f"{quantity} ({units.length})")
    return axes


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
