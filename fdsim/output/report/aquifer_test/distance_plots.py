"""Plots that bring together observations at different distances from one pumped well."""

from collections.abc import Mapping, Sequence
from math import dist

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdsim.model import Array, Model, Well
from fdsim.output.figures import COLOURS, INK, add_legend, label, new_figure
from fdsim.output.report.aquifer_test.superposition import RateHistory, rate_history
from fdsim.output.report.traces import READINGS, Trace, key_entries
from fdsim.output.text import number
from fdsim.results.result import Result

_MAX_NAMED = 30


def pumped_well(model: Model) -> Well | None:
    """The one well that pumps; None if there are several, or none."""
    pumped = [well for well in model.wells if well.schedule.values.any()]
    return pumped[0] if len(pumped) == 1 else None


def distances(model: Model, well: Well, shown: Sequence[Trace]) -> dict[Trace, float]:
    """From the axis of the well. Its own level includes its losses, so that counts only if others are few."""
    centre, outside, inside = np.mean([well.bottom[:2], well.top[:2]], axis=0), {}, {}
    for trace in shown:
        point = model.observations[trace.index]
        if point.well is not None and model.wells[point.well] is well:
            inside[trace] = well.radius
        elif (distance := dist(centre, (point.x, point.y))) > 1e-6 * (well.top[2] - well.bottom[2]):
            outside[trace] = distance
    return outside if len(outside) > 1 else inside | outside


def at_constant_rate(history: RateHistory, times: Array, drawdown: Array) -> list[tuple[Array, Array]]:
    """For each period of pumping, Birsoy and Summers' adjusted time and the drawdown at the rate q₀."""
    pieces = []
    for period, indices, time, slope in history.settled(times):
        share = history.rates[period] / history.reference_rate
        # Soon after a cut in the rate, adjusted time runs backwards.
        if share * slope[0] > 0 and np.abs(time).max() < 100 * abs(share):
            pieces.append((np.exp(time / share), drawdown[indices] / share))
    return pieces


def composite(result: Result, radii: Mapping[Trace, float]) -> Figure | None:
    """Against t / r², on which the observations of a uniform confined aquifer share one curve."""
    assert result.times is not None
    history, units = rate_history(result), result.case.units
    figure = new_figure(height=4.4)
    axes, spans = figure.subplots(), []
    for trace, radius in radii.items():
        assert trace.data
        for time, drawdown in at_constant_rate(history, trace.data.times, trace.data.drawdown):
            trace.points(axes, time / radius**2, drawdown)
            spans += [time.min() / radius**2, time.max() / radius**2]
        for time, drawdown in at_constant_rate(history, result.times, result.drawdown[trace.index]):
            axes.plot(time / radius**2, drawdown, color=trace.line_colour, linewidth=1.1)
    if not spans:
        return None
    axes.set(xscale="log", xlim=(min(spans) / 1.5, max(spans) * 1.5))
    axes.set(xlabel=f"t / r² ({units.time}/{units.length}²)", ylabel=f"Drawdown ({units.length})")
    axes.invert_yaxis()
    add_legend(figure, key_entries(list(radii)), below=len(radii) > len(COLOURS))
    return figure


def distance_drawdown(result: Result, radii: Mapping[Trace, float]) -> Figure | None:
    shown, units = sorted(radii, key=lambda trace: radii[trace]), result.case.units
    radius = np.array([radii[trace] for trace in shown])
    if radius[-1] < 1.1 * radius[0]:
        return None
    figure = new_figure(height=4.0)
    axes = figure.subplots()
    entries: list[tuple[Artist, str]] = []
    for (when, measured, modelled), colour in zip(_profiles(result, shown), COLOURS, strict=False):
        axes.plot(radius, measured, color=colour, **READINGS)[0].set_markersize(7)
        # Observations at several depths, or in several directions, lie on no one curve.
        is_curve = (np.diff(np.abs(modelled)) <= 0).all() and np.diff(radius).all()
        axes.plot(radius, modelled, "+:" if is_curve else "+", color=colour, linewidth=1.0)
        entries.append((Line2D([], [], color=colour, linewidth=5), when))
    if not entries:
        return None
    axes.set(xscale="log", xlabel=f"Distance from the well ({units.length})")
    axes.set_ylabel(f"Drawdown ({units.length})")
    axes.invert_yaxis()
    taken, span = -np.inf, np.log(radius[-1] / radius[0])
    for trace in shown[:_MAX_NAMED]:
        if np.log(radii[trace]) > taken + span / 50:
            taken = np.log(radii[trace])
            name = label(trace.name, 12)
            axes.text(
                radii[trace],
                1.02,
                name,
                transform=axes.get_xaxis_transform(),
                size=8,
                rotation=90,
                ha="center",
            )
    entries += [(Line2D([], [], color=INK, **READINGS), "measured")]
    add_legend(figure, [*entries, (Line2D([], [], color=INK, linestyle="none", marker="+"), "model")])
    return figure


def _profiles(result: Result, shown: Sequence[Trace]) -> list[tuple[str, Array, Array]]:
    """The measured and modelled drawdown late in the pumping, and one and two decades before."""
    series = [trace.data for trace in shown if trace.data]
    modelled = result.drawdown[[trace.index for trace in shown]]
    if result.times is None:
        return [("steady", np.array([data.drawdown.mean() for data in series]), modelled[:, 0])]
    history = rate_history(result)
    start, profiles = history.starts[history.longest], []

    def at(time: float, times: Array, values: Array) -> float:
        """Interpolated within the period; NaN beyond its readings."""
        kept = history.period(times) == history.longest
        if not kept.any():
            return np.nan
        return float(
            np.interp(np.log(time - start), np.log(times[kept] - start), values[kept], np.nan, np.nan)
        )

    ends = [
        data.times[kept].max()
        for data in series
        if (kept := history.period(data.times) == history.longest).any()
    ]
    if len(ends) < 2:
        return []
    # The latest time that most of the series reach.
    last = min(sorted(ends)[len(ends) // 4], result.times[-1])
    for time in start + (last - start) * np.array([1, 0.1, 0.01]) if last > start else []:
        time = min(time, last)
        measured = np.array([at(time, data.times, data.drawdown) for data in series])
        if np.isfinite(measured).sum() > 1:
            when = f"{number(time, 3)} {result.case.units.time}"
            profiles.append((when, measured, np.array([at(time, result.times, one) for one in modelled])))
    return profiles
