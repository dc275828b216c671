"""Axes for a plan or a section of the site, to scale, with its wells, observations and mapped lines."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from fdsim.model import Array, Model, Range
from fdsim.output.figures import HALO, INK, LINE_COLOURS, WELL_COLOUR, Style, label
from fdsim.output.text import coordinate
from fdsim.results.features import BARRIER, EXCAVATION, OUTLINE, RECHARGE, STREAM, ZONE, mapped_lines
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
_LINES: dict[str, tuple[str, Style]] = {
    STREAM: ("stream", {"linewidth": 2.2}),
    BARRIER: ("barrier", {"linewidth": 3.0}),
    ZONE: ("zone", {"linewidth": 1.1, "linestyle": (0, (5, 2))}),
    RECHARGE: ("recharge area", {"linewidth": 1.4, "linestyle": (0, (1.5, 1.2))}),
    EXCAVATION: ("excavation", {"linewidth": 2.2}),
    OUTLINE: ("edge of the aquifer", {"linewidth": 1.2}),
}
_MAX_LABELS = 40
_MAX_NAMED_LINES = 12
_MANY_MARKERS = 200
_FEW_MARKERS = 30  # more are drawn smaller
_MAX_ASPECT = 6.0
_LETTER = np.array([5.6, 10.0])  # about its width and height, in points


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


def draw_lines(axes: Axes, model: Model, z: Range, *, named: bool) -> dict[str, Line2D]:
    """Draw the mapped lines in plan, and give the legend's entries. What does not reach `z` is fainter."""
    near, entries, names = near_site(model), {}, []
    margin = 0.01 * np.ptp(near, axis=1, keepdims=True) * (-1, 1)
    for feature in mapped_lines(model):
        if not (paths := feature.paths(near + margin)):
            continue
        kind, style = _LINES[feature.kind]
        style = style | {
            "color": LINE_COLOURS[feature.kind],
            "linewidth": style["linewidth"] * (1 if named else 0.6),
        }
        low, high = max(z[0], feature.z[0]), min(z[1], feature.z[1])
        is_point = z[0] == z[1] or feature.z[0] == feature.z[1]
        reaches = low < high or (low == high and is_point)
        axes.add_collection(
            LineCollection(paths, alpha=1 if reaches else 0.4, zorder=3, **style), autolim=False
        )
        entries[kind] = Line2D([], [], **style)
        if named and feature.kind != OUTLINE:
            names.append((feature, max(paths, key=lambda path: np.ptp(path, axis=0).sum())))
    for feature, path in names[-_MAX_NAMED_LINES:]:
        _name_line(axes, model, feature.name, path, LINE_COLOURS[feature.kind])
    return entries


def name_excavations(axes: Axes, model: Model) -> None:
    """For a small plan, on which the other lines go unnamed."""
    for feature in [one for one in mapped_lines(model) if one.kind == EXCAVATION][:_MAX_NAMED_LINES]:
        for path in feature.paths(near_site(model))[:1]:
            _name_line(axes, model, feature.name, path, LINE_COLOURS[EXCAVATION])


def _name_line(axes: Axes, model: Model, name: str, path: Array, colour: str) -> None:
    """Write a name on its line, as far as can be from the wells, the other texts and the picture's edge."""
    near = near_site(model)[:2]
    places = points_along(path, np.linspace(0.1, 0.9, 33))
    others = [well.top[:2] for well in model.wells] + [(one.x, one.y) for one in model.observations]
    others += [text.get_position() for text in axes.texts]
    # A name is wide and low, so room to its sides counts for less.
    to_others = np.linalg.norm((places[:, None] - np.array(others)) * (0.3, 1), axis=2).min(axis=1)
    to_edge = (np.minimum(places - near[:, 0], near[:, 1] - places) * (0.3, 1)).min(axis=1)
    x, y = places[np.minimum(to_others, to_edge).argmax()]
    text = axes.text(x, y, label(name, 22), color=colour, style="italic", size=8.5, zorder=6, clip_on=True)
    text.set(ha="center", va="center", in_layout=False, bbox={"fc": "white", "lw": 0, "alpha": 0.8, "pad": 1})


def points_along(path: Array, shares: Array) -> Array:
    """At the given shares of a path's length."""
    lengths = np.append(0, np.hypot(*np.diff(path, axis=0).T).cumsum())
    return np.column_stack([np.interp(shares * lengths[-1], lengths, one) for one in path.T])


def mark_plan(axes: Axes, model: Model, is_small: bool) -> None:
    """Draw the wells and observations on a map. A small one has no room for their names."""
    _mark(axes, model, well_screens(model)[..., :2], observation_screens(model)[..., :2], is_small)


def _mark(axes: Axes, model: Model, wells: Array, observations: Array, is_small: bool = False) -> None:
    """Draw and name screens, given as [item, end, 2]."""
    axes.grid(False)
    axes.locator_params(
        axis="x", nbins=(3 if np.abs(axes.get_xlim()).max() > 1e4 else 6) + (_size(axes)[0] > 400)
    )
    outside = [index for index, point in enumerate(model.observations) if point.well is None]
    observations = observations[outside]
    for screens, style, width in ((observations, OBSERVATION, 0.9), (wells, WELL, 1.6)):
        scale = np.clip(_FEW_MARKERS / max(len(screens), 1), 0.03, 1) ** (1 / 4) * (0.55 if is_small else 1)
        style = style | {"markersize": scale * style["markersize"], "markeredgewidth": scale**2}
        lines = LineCollection(list(screens), color=style["color"], linewidth=width * scale**3, zorder=4)
        axes.add_collection(lines, autolim=False)
        axes.plot(*screens[:, 1].T, linestyle="none", clip_on=False, zorder=5, **style)
    # Among very many, a name could not be told from its neighbour's except on a large map.
    if not is_small and (len(wells) <= _MANY_MARKERS or _size(axes).min() > 300):
        # Where not all can be named, observations and the strongest wells come first.
        order = np.argsort([-np.abs(well.schedule.values).max() for well in model.wells], kind="stable")
        named = [(model.wells[index].name, wells[index, 1]) for index in order]
        points = [
            (model.observations[index].name, one[1]) for index, one in zip(outside, observations, strict=True)
        ]
        first = _MAX_LABELS // 2
        _name(axes, named[:first] + points[:first] + named[first:] + points[first:])


def _size(axes: Axes) -> Array:
    """About the width and height that the axes will have once the figure is laid out, in points."""
    return np.multiply(axes.get_position().size, axes.figure.bbox.size) * 72 / axes.figure.dpi


def _name(axes: Axes, named: list[tuple[str, Array]]) -> None:
    """Put each name at the first corner of its point that is free and inside the axes, or leave it out."""
    limits, size = np.array([axes.get_xlim(), axes.get_ylim()]), _size(axes)
    most = min(_MAX_LABELS, size.prod() / 2500)
    written = [(text.get_text(), text.get_position()) for text in axes.texts]  # the names of lines
    positions = (
        (np.reshape([point for _, point in named], (-1, 2)) - limits[:, 0]) / np.ptp(limits, axis=1) * size
    )
    # A name keeps off the markers too, unless they are so many that no place would be free.
    middles = positions if len(named) <= _MANY_MARKERS else positions[:0]
    halves, count = np.full_like(middles, 2.5), 0
    for text, place in written:
        middles = np.vstack([middles, (place - limits[:, 0]) / np.ptp(limits, axis=1) * size])
        halves = np.vstack([halves, _LETTER * (len(text), 1) / 2])
    for (name, point), position in zip(named[: 10 * _MAX_LABELS], positions, strict=False):
        text = label(name, 20 if size[0] > 400 else 14)
        half = _LETTER * (len(text), 1) / 2
        for corner in np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)]):
            middle = position + corner * (half + 3)
            if (np.abs(middle - middles) > half + halves).any(axis=1).all() and half[0] < middle[0] < size[
                0
            ] - half[0]:
                middles, halves = np.vstack([middles, middle]), np.vstack([halves, half])
                note = axes.annotate(
                    text, tuple(point), corner * (3, 8), textcoords="offset points", zorder=6
                )
                note.set(
                    ha="left" if corner[0] > 0 else "right", va="center", size=8, in_layout=False, **HALO
                )
                count += 1
                break
        if count >= most:
            return
