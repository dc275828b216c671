"""When each target of [design] is reached."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdsim.output.figures import COLOURS, INK, Style, add_legend, new_figure
from fdsim.output.report.series_plots import curve, time_axes
from fdsim.output.text import Table, error_size, number
from fdsim.results.result import Result
from fdsim.results.targets.series import TargetSeries, target_time

_MOST_SENTENCES = 3
_DEADLINE: Style = {"linestyle": "none", "marker": "D", "markersize": 7, "markerfacecolor": "white"}


def sentences(result: Result, series: Sequence[TargetSeries]) -> Iterator[str]:
    length, time = result.case.units.length, result.case.units.time
    if len(series) > _MOST_SENTENCES:
        met = sum(one.reached_from is not None and not _is_late(result, one) for one in series)
        yield f"{met} of the {len(series)} targets are met{' in time' * (result.times is not None)}."
        return
    for one in series:
        subject = f"The target “{one.target.name}”, a drawdown of {number(one.target.at_least)} {length},"
        if one.reached_from is None:
            at_end = " at the end" * (one.times is not None)
            yield f"{subject} is not met: there is {number(one.drawdown[-1])} {length}{at_end}."
        elif one.times is None:
            yield f"{subject} is met."
        else:
            due = f" It is due by {number(one.target.by)} {time}" if one.target.by else ""
            due += ", so that is too late" * _is_late(result, one)
            yield f"{subject} is reached {_when(one)} {time}.{due}{'.' * bool(due)}"


def table(result: Result, series: Sequence[TargetSeries]) -> Table:
    length, time = result.case.units.length, result.case.units.time
    header = ["Target", f"Drawdown ({length})", f"Due by ({time})", f"Reached ({time})"]
    rows = [
        [
            one.target.name,
            number(one.target.at_least),
            number(target_time(one.target, result.model.times)),
            _when(one),
            number(one.drawdown[-1]) or "dry",
            error_size(one.error[-1], abs(one.target.at_least)),
        ]
        for one in series
    ]
    note = "A time between two outputs is interpolated. For a closer one, add outputs near it."
    if any(one.target.outline is not None for one in series):
        note += " A polygon is read at sample points, whose least drawdown is given."
    return Table("Targets", [*header, f"At the end ({length})", f"Error ({length})"], rows, note)


def plot(result: Result, series: Sequence[TargetSeries]) -> Figure | None:
    if result.times is None or len(result.times) < 2:
        return None
    figure, entries = new_figure(height=3.4), []
    axes = time_axes(figure.subplots(), result, "Drawdown")
    for one, colour in zip(series, COLOURS, strict=False):
        assert one.times is not None
        entries.append((curve(axes, one.times, one.drawdown, colour), one.target.name))
        axes.axhline(one.target.at_least, color=colour, linestyle="--", linewidth=1)
        axes.plot(target_time(one.target, result.model.times), one.target.at_least, color=colour, **_DEADLINE)
    axes.update_datalim(np.array([[result.times[-1], 0.0]]))
    axes.autoscale_view()
    axes.invert_yaxis()
    entries += [(Line2D([], [], color=INK, linestyle="--", linewidth=1), "asked for")]
    add_legend(figure, [*entries, (Line2D([], [], color=INK, **_DEADLINE), "when it is due")])
    return figure


def _is_late(result: Result, series: TargetSeries) -> bool:
    if series.times is None or not (index := series.reached_from):
        return False
    return series.time_reached(index) > target_time(series.target, result.model.times) * (1 + 1e-9)


def _when(series: TargetSeries) -> str:
    assert series.times is not None
    if (index := series.reached_from) is None:
        return "not reached"
    return f"at about {number(series.time_reached(index), 3)}" if index else f"by {number(series.times[0])}"
