"""Contours of drawdown in plan and in section, at a domain's last time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from fdsim.model import Array
from fdsim.output.figures import COLOUR_MAP, INK, new_figure
from fdsim.output.report.maps import finish_plan, finish_section, outline
from fdsim.results.domain import SECTORS, Domain
from fdsim.results.geometry import colour_range, cut_point, is_level, near_site, to_section, well_screens
from fdsim.results.result import Result


def plan(result: Result, domain: Domain) -> Figure:
    points, level = domain.points_at(-1), cut_point(result.model)[2]
    # Each column of nodes is interpolated to the level of the cut.
    z = points[..., 2]
    below = np.clip((z < level).sum(axis=-1, keepdims=True) - 1, 0, z.shape[-1] - 2)
    (z0, z1), (s0, s1) = (
        [np.take_along_axis(nodal, below + up, -1)[..., 0] for up in (0, 1)]
        for nodal in (z, _drawdown(domain))
    )
    share = (level - z0) / (z1 - z0)
    values = np.where(share < 1 + 1e-9, s0 + share * (s1 - s0), np.nan)

    figure = new_figure(height=5.0, layout="compressed")
    axes = figure.subplots()
    _contour(axes, result, points[:, :, 0], points[:, :, 0, :2], values)
    finish_plan(axes, result, domain.observed(result, -1))
    return figure


def section(result: Result, domain: Domain) -> Figure:
    model = result.model
    nodal = domain.points_at(-1), _drawdown(domain)
    if domain.revolved:
        points, values = (np.concatenate([one[::-1, SECTORS // 2], one[:, 0]]) for one in nodal)
    else:
        row = np.abs(nodal[0][0, :, 0, 1] - cut_point(model)[1]).argmin()
        points, values = (one[:, row] for one in nodal)

    level = is_level(model.frame.rotation)
    figure = new_figure(height=3.6 if level else 4.8, layout="compressed")
    axes = figure.subplots()
    _contour(axes, result, points, to_section(model, points, np.nan_to_num(values)), values)
    if not level:  # a thin zone needs an edge, which also shows how much of it has drained
        axes.add_patch(Polygon(outline(model, near_site(model)), fill=False, edgecolor=INK, linewidth=0.5))
    finish_section(axes, result, domain.observed(result, -1))
    return figure


def _drawdown(domain: Domain) -> Array:
    return np.where(domain.active_nodes, domain.drawdown[-1], np.nan)


def _contour(axes: Axes, result: Result, points: Array, positions: Array, values: Array) -> None:
    """Draw values at model `points`, which lie at `positions` in the picture."""
    near = near_site(result.model)
    low, high = near[:2].T + np.outer((-0.2, 0.2), np.ptp(near[:2], axis=1))
    shown = np.isfinite(values) & ((points[..., :2] >= low) & (points[..., :2] <= high)).all(axis=-1)
    wells = well_screens(result.model).mean(axis=1)
    lowest, highest = colour_range(points[shown], values[shown], wells, np.ptp(near[0]))
    levels = np.array(MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(lowest, highest))
    # Noise about zero, beyond the cone, would draw a contour of its own.
    noise = 1e-3 * (highest - lowest)
    values = np.where(np.abs(values) < noise, noise if highest > noise else -noise, values)
    grid = positions[..., 0], positions[..., 1], np.ma.masked_invalid(values)
    filled = axes.contourf(*grid, levels, cmap=COLOUR_MAP, extend="both", corner_mask=False)
    if np.ptp(values[shown]):
        axes.contour(
            *grid, levels, colors=INK, linewidths=0.3, linestyles="solid", alpha=0.6, corner_mask=False
        )
    axes.figure.colorbar(filled, ax=axes, label=f"Drawdown ({result.case.units.length})")
