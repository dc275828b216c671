"""One observation's drawdown and derivative under each model, side by side on the same scales."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib.figure import Figure

from fdsim.analysis.comparing.ranking import RankedModel
from fdsim.output.figures import COLOURS, new_figure
from fdsim.output.report.aquifer_test.diagnostic_plots import add_panel_legend, draw_derivative, limit_decades
from fdsim.output.text import number

_COLUMNS = 3


def side_by_side(models: Sequence[RankedModel], observation: str) -> Figure | None:
    case = models[0].fit.case
    data, units = case.measurements[observation], case.units
    times = data.times[data.times > 0]
    if not (times.size and data.drawdown.any()):
        return None
    rows = ceil(len(models) / _COLUMNS)
    figure = new_figure(height=2.4 * rows + 0.5)
    figure.set_layout_engine("constrained", hspace=0.08)
    for position, model in enumerate(models):
        first = figure.axes[0] if position else None
        axes = figure.add_subplot(rows, _COLUMNS, position + 1, sharex=first, sharey=first)
        draw_derivative(axes, model.fit, model.fit.names.index(observation), *COLOURS[:2])
        title = f"{position + 1}. {model.name.capitalize()}"
        if (residuals := model.fit.residuals.get(observation)) is not None:  # it has none with no weight
            title += f", {number(np.sqrt(np.mean(residuals**2)), 2)} {units.length}"
        axes.set_title(title)
        axes.set_xlabel(f"Time ({units.time})" * (position + _COLUMNS >= len(models)))
        axes.set_ylabel(f"Drawdown, derivative ({units.length})" * (position % _COLUMNS == 0))
    limit_decades(figure.axes[0], [np.abs(data.drawdown).max()])
    figure.axes[0].set_xlim(times.min() / 1.5, times.max() * 1.5)
    add_panel_legend(figure)
    return figure
