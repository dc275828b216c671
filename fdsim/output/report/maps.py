"""Axes for a plan or a section of the site, to scale, with its wells and observations marked."""

import numpy as np
from matplotlib.axes import Axes

from fdsim.model import Array, Model
from fdsim.output.figures import HALO, INK, WELL_COLOUR, Style, label
from fdsim.output.text import coordinate
from fdsim.results.geometry import (
    cut_point,
    is_level,
    near_site,
    observation_screens,
    to_section,
    vertical_exaggeration,
    well_screens,
)
from fdsim.results.result import Result

WELL: Style = {"color": WELL_COLOUR, "marker": "o", "markersize": 7.5, "markeredgecolor": "white"}
OBSERVATION: Style = {"color": INK, "marker": "^", "markersize": 7.5, "markeredgecolor": "white"}
_MAX_LABELS = 20
_MAX_ASPECT = 6.0
_LETTER = np.array([0.025, 0.05])  # about its width and height, as a share of the axes


def finish_plan(axes: Axes, result: Result, drawdown: Array | None = None) -> None:
    """`drawdown`, at each observation, moves those that ride on the water table."""
    model, length, near = result.model, result.case.units.length, near_site(result.model)
    level = is_level(model.frame.rotation)
    x, y = ("x", "y") if level else ("x, down the dip", "y, along strike")
    title = f"{'Plan' if level else 'In the plane'} at z = {coordinate(cut_point(model)[2])} {length}"
    axes.set(xlim=near[0], ylim=near[1], xlabel=f"{x} ({length})", ylabel=f"{y} ({length})", title=title)
    if 1 / _MAX_ASPECT < np.ptp(near[0]) / np.ptp(near[1]) < _MAX_ASPECT:
        axes.set_aspect("equal")
    _mark(axes, model, well_screens(model)[..., :2], observation_screens(model, drawdown)[..., :2])


def finish_section(axes: Axes, result: Result, drawdown: Array | None = None) -> None:
    model, length = result.model, result.case.units.length
    edge = outline(model, near_site(model))
    low, high = edge.min(axis=0), edge.max(axis=0)
    width, height = high - low
    exaggeration = vertical_exaggeration(model.frame.rotation, width, height)
    margin = 0.04 * max(width, height * exaggeration)
    beside = max(margin, (1.4 * height * exaggeration - width) / 2)  # a steep fault would leave a sliver
    stretched = f", vertical scale × {exaggeration:g}" if exaggeration > 1 else ""
    axes.set(
        xlim=(low[0] - beside, high[0] + beside),
        ylim=(low[1] - margin / exaggeration, high[1] + 2 * margin / exaggeration),
        xlabel=f"{'x' if is_level(model.frame.rotation) else 'Horizontal distance'} ({length})",
        ylabel=f"Elevation ({length})",
        title=f"Section at y = {coordinate(cut_point(model)[1])} {length}{stretched}",
        aspect=exaggeration,
    )
    screens = well_screens(model), observation_screens(model, drawdown)
    _mark(axes, model, to_section(model, screens[0]), to_section(model, screens[1]))


def outline(model: Model, box: Array) -> Array:
    """A box's outline in section, under any roof, as [point, 2]."""
    x = np.linspace(box[0, 0], box[0, 1], 100)
    top = np.full_like(x, box[2, 1])
    if model.roof:
        x = np.union1d(x, np.clip(model.roof.x, *box[0]))
        top = np.clip(np.interp(x, model.roof.x, model.roof.z), *box[2])
    z = np.concatenate([np.full_like(x, box[2, 0]), top[::-1]])
    return to_section(model, np.stack([np.concatenate([x, x[::-1]]), np.zeros_like(z), z], axis=-1))


def _mark(axes: Axes, model: Model, wells: Array, observations: Array) -> None:
    """Draw and name screens, given as [item, end, 2]."""
    axes.grid(False)
    axes.locator_params(axis="x", nbins=3 if np.abs(axes.get_xlim()).max() > 1e4 else 6)
    outside = [index for index, point in enumerate(model.observations) if point.well is None]
    observations = observations[outside]
    for screens, style, width in ((observations, OBSERVATION, 0.9), (wells, WELL, 1.6)):
        axes.plot(*screens.transpose(2, 1, 0), color=style["color"], linewidth=width, zorder=4)
        axes.plot(*screens[:, 1].T, linestyle="none", clip_on=False, zorder=5, **style)
    names = [well.name for well in model.wells] + [model.observations[index].name for index in outside]
    _name(axes, names[:_MAX_LABELS], np.concatenate([wells, observations])[:, 1])


def _name(axes: Axes, names: list[str], points: Array) -> None:
    """Put each name at the first corner of its point that is free and inside the axes, or leave it out."""
    limits = np.array([axes.get_xlim(), axes.get_ylim()])
    taken: list[tuple[Array, Array]] = []
    for name, point in zip(names, points, strict=False):
        text = label(name, 14)
        half = _LETTER * (len(text), 1) / 2
        for corner in np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)]):
            middle = (point - limits[:, 0]) / np.ptp(limits, axis=1) + corner * (half + 0.01)
            is_free = all((np.abs(middle - other) > half + size).any() for other, size in taken)
            if is_free and half[0] < middle[0] < 1 - half[0]:
                taken.append((middle, half))
                note = axes.annotate(text, point, corner * (3, 8), textcoords="offset points", zorder=6)
                note.set(
                    ha="left" if corner[0] > 0 else "right", va="center", size=8, in_layout=False, **HALO
                )
                break
