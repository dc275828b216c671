"""The rate of pumping over time."""

from collections.abc import Sequence
from math import isfinite

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from fdsim.model import Array, Well
from fdsim.output.figures import COLOURS, INK, add_legend, new_figure
from fdsim.output.text import listed, number
from fdsim.results.result import Result

_MAX_WELLS = 6  # of more, only the total is drawn
_MAX_LISTED = 6


def rate_caption(result: Result) -> str:
    """With the figures, if one well pumps at a few given rates."""
    wells, units = [well for well in result.model.wells if well.schedule.values.any()], result.case.units
    sign = " Injection is negative." * any((well.schedule.values < 0).any() for well in wells)
    if len(wells) != 1 or not _is_given(wells[0]) or len(wells[0].schedule.starts) > _MAX_LISTED:
        return f"The rate of pumping.{sign}"
    periods = [
        (f"{number(rate)} {units.length}³/{units.time}" if rate else "none")
        + f" from {f'{number(start)} {units.time}' if start else 'the start'}"
        for start, rate in zip(wells[0].schedule.starts, wells[0].schedule.values, strict=True)
    ]
    return f"The rate of pumping: {listed(periods, _MAX_LISTED)}.{sign}"


def _is_given(well: Well) -> bool:
    return not (well.schedule.holds_level.any() or isfinite(min(well.max_drawdown, well.max_rise)))


def rates(result: Result) -> Figure | None:
    """As scheduled, or, for a well whose level is held or limited, as delivered at the output times."""
    wells = [well for well in result.model.wells if well.schedule.values.any()]
    if result.times is None or not wells or not result.times.any():
        return None
    figure, end, units = new_figure(height=2.3), result.times[-1], result.case.units
    axes = figure.subplots()
    lines = [(well.name, [well], colour) for well, colour in zip(wells, COLOURS, strict=False)]
    if len(wells) > 1:
        lines = [(f"all {len(wells):,} wells", wells, INK), *(lines if len(wells) <= _MAX_WELLS else [])]
    entries: list[tuple[Artist, str]] = []
    for name, some, colour in lines:
        times, rate = _total(result, some, end)
        if not entries:
            axes.fill_between(times, rate, color=colour, alpha=0.1, linewidth=0)
        entries.append((axes.plot(times, rate, color=colour, linewidth=1.3)[0], name))
    axes.set(xlim=(0, end), xlabel=f"Time ({units.time})", ylabel=f"Rate ({units.length}³/{units.time})")
    add_legend(figure, entries)
    return figure


def _total(result: Result, wells: Sequence[Well], end: float) -> tuple[Array, Array]:
    """The corners of the line. Each change stands twice: with the rate before it, and after it."""
    assert result.times is not None
    is_given = [_is_given(well) for well in wells]
    given = [well.schedule for well, known in zip(wells, is_given, strict=True) if known]
    starts = np.concatenate([[0.0], *(schedule.starts for schedule in given)])
    steps = np.concatenate([[0.0], *(np.diff(schedule.values, prepend=0.0) for schedule in given)])
    terms = {f"well:{well.name}" for well, known in zip(wells, is_given, strict=True) if not known}
    outputs = result.times if terms else result.times[-1:]
    times, index = np.unique(np.append(starts, outputs), return_inverse=True)
    after = np.bincount(index[: len(starts)], steps, len(times)).cumsum()
    delivered = -result.budget.rate[[term in terms for term in result.budget.terms]].sum(axis=0)
    corners = (
        np.column_stack([np.append(0.0, after[:-1]), after])
        + np.interp(times, result.times, delivered)[:, None]
    )
    kept = times <= end
    return np.repeat(times[kept], 2)[1:-1], corners[kept].ravel()[1:-1]
