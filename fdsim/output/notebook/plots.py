"""Plots on axes that the user may go on to change. They follow the user's Matplotlib settings."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fdsim.errors import CaseError
from fdsim.output.contour_levels import off_the_levels
from fdsim.output.figures import COLOUR_MAP, INK, LINE_COLOURS, Style, label
from fdsim.output.notebook.drawdown_map import DrawdownMap
from fdsim.output.report.maps import mark_plan
from fdsim.output.text import number
from fdsim.results.features import mapped_lines
from fdsim.results.result import Result

MAX_SERIES = 10  # Matplotlib's colours then repeat
_READINGS: Style = {"linestyle": "none", "marker": "o", "markersize": 4.5, "markerfacecolor": "none"}
_PEAK_PERCENT = 0.2  # of a map, at the wells, may lie beyond the last contour


def new_axes(width: float, height: float) -> Axes:
    """Through pyplot, which shows the figure at the end of a notebook's cell."""
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="compressed")[1]


def default_rows(result: Result) -> list[int]:
    """Every observation with measurements, and the first of the rest while there are colours."""
    measured = result.case.measurements
    order = sorted(range(len(result.names)), key=lambda row: result.names[row] not in measured)
    return sorted(order[: max(MAX_SERIES, len(measured))])


def draw_series(axes: Axes, result: Result, rows: Sequence[int]) -> None:
    """Drawdown over time, or steady drawdown as points, with its error, any band and any measurements."""
    entries = _transient(axes, result, rows) if result.times is not None else _steady(axes, result, rows)
    if any(result.names[row] in result.case.measurements for row in rows):
        entries.append((Line2D([], [], color="grey", **_READINGS), "measured"))
    if result.band:
        entries.append((Line2D([], [], color="grey", alpha=0.3, linewidth=8), "95% band"))
    if entries:
        _add_to_legend(axes, entries)
    title = _plain(result.case.title, 70)
    if len(rows) < len(result.names) and list(rows) == default_rows(result):
        title = f"{title} ({len(rows)} of {len(result.names)} observations)".strip()
    axes.set_title(title or axes.get_title())
    axes.grid(True, alpha=0.3)
    if not axes.yaxis_inverted():
        axes.invert_yaxis()


def _add_to_legend(axes: Axes, entries: Sequence[tuple[Line2D, str]]) -> None:
    """Several results may be drawn on one pair of axes."""
    artists, names = [], []
    if legend := axes.get_legend():
        artists, names = list(legend.legend_handles), [text.get_text() for text in legend.get_texts()]
    for artist, name in entries:
        if artist.axes or f" {name}" not in names:  # a key to the symbols stands once
            artists.append(artist)
            names.append(f" {name}")  # Matplotlib hides a label that starts with an underscore
    axes.legend(artists, names, ncols=1 + len(names) // 13, fontsize="small")  # type: ignore[arg-type]


def _transient(axes: Axes, result: Result, rows: Sequence[int]) -> list[tuple[Line2D, str]]:
    times, units, entries = np.asarray(result.times), result.case.units, []
    for row in rows:
        name, drawdown, error = result.names[row], result.drawdown[row], np.nan_to_num(result.error[row])
        (line,) = axes.plot(times, drawdown, marker="." if len(times) < 16 else "", label=_plain(name))
        shade: Style = {"color": line.get_color(), "alpha": 0.25, "linewidth": 0}
        axes.fill_between(times, drawdown - error, drawdown + error, **shade)
        if result.band:
            axes.fill_between(times, result.band.low[row], result.band.high[row], **shade)
        if readings := result.case.measurements.get(name):
            axes.plot(readings.times, readings.drawdown, color=line.get_color(), alpha=0.7, **_READINGS)
        entries.append((line, _plain(name)))
    if (later := times[times > 0]).size and later[-1] > 30 * later[0]:
        axes.set_xscale("log", nonpositive="mask")
    if result.stop:
        entries.append((axes.axvline(result.stop.time, color="grey", linestyle=":"), "stopped"))
    axes.set(xlabel=f"Time ({units.time})", ylabel=f"Drawdown ({units.length})")
    return entries


def _steady(axes: Axes, result: Result, rows: Sequence[int]) -> list[tuple[Line2D, str]]:
    places, error = np.arange(len(rows)), np.nan_to_num(result.error[rows, 0])
    bars = axes.barh(places, result.drawdown[rows, 0], 0.6, xerr=error, alpha=0.6)
    if result.band:
        ends = result.band.low[rows, 0], result.band.high[rows, 0]
        axes.hlines(places, *ends, color="grey", alpha=0.3, linewidth=8)
    for place, row in enumerate(rows):
        if readings := result.case.measurements.get(result.names[row]):
            axes.plot(readings.drawdown, np.full(len(readings.drawdown), place), color="grey", **_READINGS)
    axes.bar_label(bars, [number(value) or "dry" for value in result.drawdown[rows, 0]], padding=8)
    axes.set_yticks(places, [_plain(result.names[row]) for row in rows])
    axes.margins(x=0.15)
    axes.set_xlabel(f"Steady drawdown ({result.case.units.length})")
    return []


def draw_map(axes: Axes, shown: DrawdownMap, levels: Sequence[float] | None) -> None:
    """Filled contours under the site's lines, wells and observations."""
    if levels is not None and (np.ndim(levels) != 1 or len(levels) < 2 or not (np.diff(levels) > 0).all()):
        raise CaseError("levels: must be two or more drawdowns, in increasing order")
    model, units = shown._result.model, shown._result.case.units
    window = np.array([shown.x[[0, -1]], shown.y[[0, -1]]])
    if (values := shown.drawdown[np.isfinite(shown.drawdown)]).size:
        low, high = np.percentile(values, [_PEAK_PERCENT, 100 - _PEAK_PERCENT])
        noise = 1e-3 * (high - low)  # about zero, beyond the cone, it would draw a contour of its own
        drawdown = np.where(np.abs(shown.drawdown) < noise, noise if high > noise else -noise, shown.drawdown)
        ends = [0.0 if abs(end) < noise else end for end in (low, high)]
        if levels is None:
            levels = list(MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(*ends))
        drawdown = off_the_levels(drawdown, np.array(levels))
        filled = axes.contourf(shown.x, shown.y, drawdown, levels, cmap=COLOUR_MAP, extend="both", alpha=0.8)
        if np.ptp(values):
            axes.contour(shown.x, shown.y, drawdown, levels, colors=INK, linewidths=0.3, linestyles="solid")
        axes.figure.colorbar(filled, ax=axes, label=f"Drawdown ({units.length})")
    axes.set(xlim=window[0], ylim=window[1], aspect="equal")
    kinds = {}
    for line in mapped_lines(model):
        if paths := line.paths(window):
            colour = LINE_COLOURS.get(line.kind, INK)
            axes.add_collection(LineCollection(paths, color=colour, linewidth=1.8, zorder=3), autolim=False)
            kinds[line.kind] = Line2D([], [], color=colour, linewidth=1.8)
    if kinds:
        axes.legend(kinds.values(), kinds, fontsize="small")
    with matplotlib.rc_context({"text.parse_math": False}):
        mark_plan(axes, model, is_small=False)
    for markers in axes.lines:
        markers.set_clip_on(True)
    axes.ticklabel_format(useOffset=False, style="plain")
    low, high = map(number, shown.z)
    where = f"in {_plain(shown.layer)}" if shown.layer else f"at z = {low}{f' to {high}' * (low != high)}"
    when = "steady" if shown.time is None else f"{number(shown.time)} {units.time}"
    axes.set(xlabel=f"x ({units.length})", ylabel=f"y ({units.length})", title=f"Drawdown {where}, {when}")


def _plain(name: str, limit: int = 32) -> str:
    """A dollar in a name is a dollar."""
    return label(name, limit).replace("$", r"\$")
