"""Contours of drawdown in plan and in section, at a domain's last time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from fdsim.model import Array
from fdsim.output.contour_levels import off_the_levels
from fdsim.output.figures import COLOUR_MAP, INK, new_figure
from fdsim.output.report.maps import finish_plan, finish_section, outline
from fdsim.results import slices
from fdsim.results.domain import Domain
from fdsim.results.fields import observed
from fdsim.results.geometry import colour_range, cut_point, is_level, near_site, to_section, well_screens
from fdsim.results.result import Result


def plan(result: Result, domain: Domain) -> Figure:
    level = cut_point(result.model)[2]
    cut = slices.plan(domain, (level, level)).within(near_site(result.model))
    figure = new_figure(height=5.0, layout="compressed")
    axes = figure.subplots()
    _contour(axes, result, cut, cut.points[:, :2])
    finish_plan(axes, result, observed(result, domain, -1))
    return figure


def section(result: Result, domain: Domain) -> Figure:
    model = result.model
    cut = slices.section(domain, cut_point(model)[1]).within(near_site(model))
    level = is_level(model.frame.rotation)
    figure = new_figure(height=3.6 if level else 4.8, layout="compressed")
    axes = figure.subplots()
    _contour(axes, result, cut, to_section(model, cut.points, cut.drawdown[-1]))
    if not level:  # a thin zone needs an edge, which also shows how much of it has drained
        axes.add_patch(Polygon(outline(model, near_site(model)), fill=False, edgecolor=INK, linewidth=0.5))
    finish_section(axes, result, observed(result, domain, -1))
    return figure


def _contour(axes: Axes, result: Result, cut: slices.Slice, positions: Array) -> None:
    """Draw a slice whose nodes lie at `positions` in the picture."""
    values, wells = cut.drawdown[-1], well_screens(result.model).mean(axis=1)
    if not len(values):  # a screen may lie on the very edge of the aquifer
        return
    lowest, highest = colour_range(cut.points, values, wells, np.ptp(near_site(result.model)[0]))
    levels = np.array(MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(lowest, highest))
    # Noise about zero, beyond the cone, would draw a contour of its own.
    noise = 1e-3 * (highest - lowest)
    values = np.where(np.abs(values) < noise, noise if highest > noise else -noise, values)
    values = off_the_levels(values, levels)
    mesh = Triangulation(positions[:, 0], positions[:, 1], cut.triangles)
    filled = axes.tricontourf(mesh, values, levels, cmap=COLOUR_MAP, extend="both")
    if np.ptp(values):
        axes.tricontour(mesh, values, levels, colors=INK, linewidths=0.3, linestyles="solid", alpha=0.6)
    axes.figure.colorbar(filled, ax=axes, label=f"Drawdown ({result.case.units.length})")
