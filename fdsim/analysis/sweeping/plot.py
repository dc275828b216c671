"""The picture of a sweep: percentile bands of drawdown."""

from math import ceil
from typing import Any

import numpy as np

from fdsim.case import Case
from fdsim.model import Array
from fdsim.output.figures import figure_style, label, new_figure, png_bytes

_MAX_PANELS = 12
_MAX_CURVES = 100


def plot_bands(
    case: Case,
    names: tuple[str, ...],
    times: Array | None,
    drawdown: Array,
    bands: Array,
    percentiles: tuple[float, ...],
) -> bytes:
    """For each of the first observations, bands over time; at a single time, the distribution.

    The arguments are the attributes of a SweepResult.
    """
    units, names = case.units, names[:_MAX_PANELS]
    columns = min(len(names), 3)
    rows = ceil(len(names) / columns)
    with figure_style():
        figure = new_figure(4 * columns + 1, 3.4 * rows)
        for index, name in enumerate(names):
            axes = figure.add_subplot(rows, columns, index + 1, title=label(name))
            if times is None or times.size == 1:
                _distribution(axes, drawdown[:, index, 0], bands[:, index, 0], percentiles)
                axes.set(xlabel=f"Drawdown ({units.length})", ylabel="Members below (%)")
            else:
                _bands_over_time(axes, times, drawdown[:, index], bands[:, index], percentiles)
                axes.set(xlabel=f"Time ({units.time})", ylabel=f"Drawdown ({units.length})")
        figure.axes[0].legend()
        return png_bytes(figure)


def _distribution(axes: Any, drawdown: Array, bands: Array, percentiles: tuple[float, ...]) -> None:
    known = np.sort(drawdown[~np.isnan(drawdown)])
    axes.plot(known, np.linspace(0, 100, known.size), color="0.5", label="members")
    axes.plot(bands, percentiles, "o", label="percentiles")


def _bands_over_time(
    axes: Any, times: Array, drawdown: Array, bands: Array, percentiles: tuple[float, ...]
) -> None:
    shown = times > 0
    times, bands = times[shown], bands[:, shown]
    sample = drawdown[:: ceil(len(drawdown) / _MAX_CURVES), shown]
    axes.semilogx(times, sample.T, color="0.6", linewidth=0.4, alpha=0.6)[0].set_label("members")
    for low in range(len(percentiles) // 2):
        span = f"{percentiles[low]:g}% to {percentiles[-1 - low]:g}%"
        axes.fill_between(times, bands[low], bands[-1 - low], color="C0", alpha=0.25, label=span)
    if len(percentiles) % 2:
        middle = len(percentiles) // 2
        axes.plot(times, bands[middle], color="C0", linewidth=2, label=f"{percentiles[middle]:g}%")
    axes.invert_yaxis()
