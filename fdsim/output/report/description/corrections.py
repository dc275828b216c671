"""Each correction of an observation's readings, before and after."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fdsim.output.figures import COLOURS, INK, Style, add_legend, label, new_figure
from fdsim.output.report.traces import Trace, numbered, traces
from fdsim.output.sections import Plot
from fdsim.output.text import listed, number
from fdsim.results.result import Result

_BEFORE: Style = {"color": "#9aa3ab", "linewidth": 1.0}
_AFTER: Style = {"color": COLOURS[0], "linewidth": 1.0}
_REMOVED: Style = {"color": COLOURS[1], "linewidth": 1.0}
_EXCLUDED: Style = {"color": COLOURS[-1], "alpha": 0.15, "linewidth": 0}
_EXCLUSION = "Excluded periods"


def correction_plots(result: Result) -> Iterator[Plot]:
    corrected = [(one, one.data.corrections) for one in traces(result) if one.data and one.data.corrections]
    for count, (trace, record) in enumerate(corrected):
        sentences = [f"The readings of {trace.name}.", *(step.description for step in record.steps)]
        if record.excluded:
            periods = [
                f"{_end(first, 'the start')} to {_end(last, 'the end')}" for first, last in record.excluded
            ]
            sentences.append(f"Times left out, in {result.case.units.time}: {listed(periods)}.")
        yield Plot(
            numbered("corrections", count), partial(before_and_after, result, trace), " ".join(sentences)
        )


def _end(time: float, if_open: str) -> str:
    return number(time) if np.isfinite(time) else if_open


def before_and_after(result: Result, trace: Trace) -> Figure:
    """A row for each correction. The time before pumping is enlarged, as drawdown hides a small one."""
    assert trace.data and trace.data.corrections
    record, units = trace.data.corrections, result.case.units
    times, is_early = record.times, record.times <= 0
    gaps = np.where(record.is_excluded, np.nan, 0.0)
    # Exclusion comes first, so that a logger lifted from the water does not set the scale of the other rows.
    steps = [(step.name, step.before + gaps, step.after + gaps) for step in record.steps]
    if record.excluded or not steps:
        steps.insert(0, (_EXCLUSION, record.recorded, record.recorded + gaps))
    figure = new_figure(height=1.9 * len(steps) + 0.6)
    widths = (5, 3) if record.steps else (1,)
    grid = figure.subplots(len(steps), len(widths), width_ratios=widths, squeeze=False)
    for (name, before, after), (whole, *detail) in zip(steps, grid, strict=True):
        whole.plot(times, before, **_BEFORE)
        whole.plot(times, after, **_AFTER)
        whole.axvline(0, color=INK, linewidth=0.6, linestyle=":")
        for period in record.excluded:
            whole.axvspan(*np.clip(period, times[0], times[-1]), **_EXCLUDED)
        whole.set(title=f"{label(trace.name, 20)}: {name.lower()}", ylabel=f"Drawdown ({units.length})")
        for axes in detail:
            if name == _EXCLUSION:
                first, last = np.clip(record.excluded[0], times[0], times[-1])
                margin = max(last - first, np.ptp(times) / 100)
                is_near = (times >= first - margin) & (times <= last + margin)
                axes.plot(times[is_near], before[is_near], **_BEFORE)
                axes.plot(times[is_near], after[is_near], **_AFTER)
                axes.axvspan(first, last, **_EXCLUDED)
                axes.set_title("The first, enlarged" if record.excluded[1:] else "Enlarged")
            elif is_early.sum() > 5:
                axes.plot(times[is_early], before[is_early], **_BEFORE)
                axes.plot(times[is_early], after[is_early], **_AFTER)
                axes.set_title("Before pumping")
            else:
                axes.plot(times, before - after, **_REMOVED)
                axes.set_title("What was taken out")
            axes.locator_params(axis="x", nbins=4)
    for axes in grid.flat:
        axes.invert_yaxis()
    for axes in grid[-1]:
        axes.set_xlabel(f"Time ({units.time})")
    entries: list[tuple[Artist, str]] = [
        (Line2D([], [], **_BEFORE), "before"),
        (Line2D([], [], **_AFTER), "after"),
    ]
    add_legend(figure, entries + [(Patch(**_EXCLUDED), "left out")] * bool(record.excluded), below=True)
    return figure
