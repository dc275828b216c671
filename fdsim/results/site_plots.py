"""The site in plan and in section: as it was described, and with contours of drawdown."""

from types import NoneType
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from fdsim.model import Array, FixedHead, Leaky, Model, Wall, WaterTable
from fdsim.results.domain import SECTORS, Domain
from fdsim.results.figures import INK, WELL_COLOUR, Style, add_legend, label, new_figure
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

_MATERIALS = ("#f1dfae", "#c7b8a1", "#cfe0b4", "#e7bfa2", "#d8cbe3", "#b9cfd0", "#e8e3d3", "#dcb3b3")
_SIDES: dict[type, tuple[str, Style]] = {
    NoneType: ("no flow", {"color": INK, "linewidth": 1.2}),
    FixedHead: ("fixed head", {"color": "#0b4f9e", "linewidth": 3}),
    Leaky: ("leaky boundary", {"color": "#2a9d6f", "linewidth": 3, "linestyle": (0, (2, 1))}),
    WaterTable: ("water table", {"color": "#25a5e4", "linewidth": 3}),
}
_WALL: Style = {"facecolor": "#eceae6", "edgecolor": "#b9b4ab", "hatch": "///", "linewidth": 0}
_WELL: Style = {"color": WELL_COLOUR, "marker": "o", "markersize": 7.5, "markeredgecolor": "white"}
_OBSERVATION: Style = {"color": INK, "marker": "^", "markersize": 7.5, "markeredgecolor": "white"}
_MAX_LABELS = 20
_MAX_ASPECT = 6.0


def site(result: Result) -> Figure:
    model, near = result.model, near_site(result.model)
    figure = new_figure(height=3.9)
    plan, section = figure.subplots(1, 2, width_ratios=(2, 3))
    entries: dict[str, Artist] = {}
    cut = cut_point(model)
    materials = list(dict.fromkeys(region.name for region in model.regions))
    boxes = [(region.box, region.name) for region in model.regions] + [(box, "") for box in model.voids]
    for box, name in boxes:
        colour = _MATERIALS[materials.index(name) % len(_MATERIALS)] if name else "white"
        seen = np.clip(box, near[:, :1], near[:, 1:])
        if np.ptp(seen, axis=1).all():
            if not name:  # a step in the top
                plan.vlines(seen[0], seen[1, 0], seen[1, 1], color="#b9b4ab", linewidth=0.8)
            elif box[2][0] <= cut[2] <= box[2][1]:
                plan.fill(seen[0, [0, 1, 1, 0]], seen[1, [0, 0, 1, 1]], color=colour, linewidth=0)
            if box[1][0] <= cut[1] <= box[1][1]:
                section.add_patch(Polygon(_outline(model, seen), color=colour, linewidth=0))
            if name and materials.index(name) < len(_MATERIALS):
                entries[name] = Patch(color=colour)
    conditions = _draw_sides(model, near, plan, section)
    plan.axhline(cut[1], color=INK, linewidth=0.6, linestyle="-.")
    _finish_plan(
        plan, result, near, "Plan" if is_level(model.frame.rotation) else "In the plane of the aquifer"
    )
    _finish_section(section, result, near)
    markers = [
        (Line2D([], [], linestyle="none", **style), name)
        for style, name in ((_WELL, "well"), (_OBSERVATION, "observation"))
    ]
    add_legend(
        figure,
        [(artist, name) for name, artist in (*entries.items(), *conditions.items())] + markers,
        below=True,
    )
    return figure


def _outline(model: Model, box: Array) -> Array:
    """A box's outline in section, under any roof."""
    x = np.linspace(box[0, 0], box[0, 1], 100)
    top = np.full_like(x, box[2, 1])
    if model.roof:
        x = np.union1d(x, np.clip(model.roof.x, *box[0]))
        top = np.clip(np.interp(x, model.roof.x, model.roof.z), *box[2])
    z = np.concatenate([np.full_like(x, box[2, 0]), top[::-1]])
    return to_section(model, np.stack([np.concatenate([x, x[::-1]]), np.zeros_like(z), z], axis=-1))


def _draw_sides(model: Model, near: Array, plan: Axes, section: Axes) -> dict[str, Artist]:
    """Draw every finite side that is in the picture; give their legend entries."""
    entries: dict[str, Artist] = {}
    conditions = {(side.axis, int(side.end)): side.condition for side in model.sides}
    for axis, end in ((axis, end) for axis in range(3) for end in (0, -1)):
        if near[axis, end] != model.box[axis][end]:
            continue
        face, condition = near.copy(), conditions.get((axis, end))
        face[axis] = near[axis, end]
        if isinstance(condition, Wall):
            face[axis, end] += (1 if end else -1) * min(condition.thickness, np.ptp(near[0]) / 10)
            entries["leaky wall rock"] = section.add_patch(Polygon(_outline(model, face), **_WALL))
            continue
        name, style = _SIDES[type(condition)]
        entries[name] = Line2D([], [], **style)
        if axis != 2:
            plan.plot(*face[:2], clip_on=False, zorder=3, **style)
        if axis != 1:
            section.plot(*to_section(model, _face_trace(model, near, axis, end)).T, **style)
    return entries


def _face_trace(model: Model, near: Array, axis: int, end: int) -> Array:
    """Where a side meets the section, as [point, 3]. The top follows the roof and any steps."""
    steps = np.array([x for box in model.voids for x in box[0]])
    hair = 1e-9 * np.ptp(near[0])
    x = np.concatenate(
        [
            np.linspace(near[0, 0], near[0, 1], 100),
            steps - hair,
            steps + hair,
            model.roof.x if model.roof else [],
        ]
    )
    x = np.sort(np.clip(x, near[0, 0] + hair, near[0, 1] - hair))
    top = np.interp(x, model.roof.x, model.roof.z) if model.roof else np.full_like(x, near[2, 1])
    for (west, east), _, (floor, _) in model.voids:
        top = np.where((x > west) & (x < east), np.minimum(top, floor), top)
    if axis == 0:
        return np.array([(x[end], 0.0, near[2, 0]), (x[end], 0.0, top[end])])
    return np.stack([x, np.zeros_like(x), top if end else np.full_like(x, near[2, 0])], axis=-1)


def plan_contours(result: Result, domain: Domain) -> Figure:
    model, near = result.model, near_site(result.model)
    points, level = domain.points_at(-1), cut_point(model)[2]
    # Each column of nodes is interpolated to the level of the cut.
    z = points[..., 2]
    below = np.clip((z < level).sum(axis=-1, keepdims=True) - 1, 0, z.shape[-1] - 2)
    drawdown = np.where(domain.active_nodes, domain.drawdown[-1], np.nan)
    (z0, z1), (s0, s1) = (
        [np.take_along_axis(values, below + up, -1)[..., 0] for up in (0, 1)] for values in (z, drawdown)
    )
    share = (level - z0) / (z1 - z0)
    values = np.where(share < 1 + 1e-9, s0 + share * (s1 - s0), np.nan)

    figure = new_figure(height=5.0, layout="compressed")
    axes = figure.subplots()
    _contour(axes, result, points[:, :, 0, :2], values, _away_from_wells(model, points[:, :, 0], near))
    _finish_plan(axes, result, near, f"At z = {level:.6g} {result.case.units.length}")
    return figure


def section_contours(result: Result, domain: Domain) -> Figure:
    model, near = result.model, near_site(result.model)
    nodal = domain.points_at(-1), np.where(domain.active_nodes, domain.drawdown[-1], np.nan)
    if domain.revolved:
        points, values = (np.concatenate([one[:0:-1, SECTORS // 2], one[:, 0]]) for one in nodal)
    else:
        row = np.abs(nodal[0][0, :, 0, 1] - cut_point(model)[1]).argmin()
        points, values = (one[:, row] for one in nodal)
    figure = new_figure(height=4.0, layout="compressed")
    axes = figure.subplots()
    _contour(
        axes,
        result,
        to_section(model, points, np.nan_to_num(values)),
        values,
        _away_from_wells(model, points, near),
    )
    _finish_section(axes, result, near)
    return figure


def _away_from_wells(model: Model, points: Array, near: Array) -> Array:
    """The points in the picture that set its colours. At a well, drawdown has no bound."""
    chosen: Any = ((points[..., :2] >= near[:2, 0]) & (points[..., :2] <= near[:2, 1])).all(axis=-1)
    for middle in well_screens(model).mean(axis=1):
        chosen &= np.hypot(*(points[..., axis] - middle[axis] for axis in (0, 1))) > np.ptp(near[0]) / 100
    return chosen


def _contour(axes: Axes, result: Result, positions: Array, values: Array, chosen: Array) -> None:
    wet = np.isfinite(values)
    sample = values[wet & chosen]
    if not sample.size or np.ptp(sample) < 0.1 * np.ptp(values[wet]):  # the cone is small
        sample = values[wet]
    levels = MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(sample.min(), sample.max())
    grid = positions[..., 0], positions[..., 1], np.ma.masked_invalid(values)
    filled = axes.contourf(*grid, levels, cmap="YlGnBu", extend="both", corner_mask=False)
    if np.ptp(sample):
        axes.contour(
            *grid, levels, colors=INK, linewidths=0.3, linestyles="solid", alpha=0.6, corner_mask=False
        )
    axes.figure.colorbar(filled, ax=axes, label=f"Drawdown ({result.case.units.length})", shrink=0.9)


def _finish_plan(axes: Axes, result: Result, near: Array, title: str) -> None:
    model, length = result.model, result.case.units.length
    x, y = ("x", "y") if is_level(model.frame.rotation) else ("x, down the dip", "y, along strike")
    axes.set(xlim=near[0], ylim=near[1], xlabel=f"{x} ({length})", ylabel=f"{y} ({length})", title=title)
    if 1 / _MAX_ASPECT < np.ptp(near[0]) / np.ptp(near[1]) < _MAX_ASPECT:
        axes.set_aspect("equal")
    _mark(axes, model, well_screens(model)[..., :2], observation_screens(model)[..., :2])


def _finish_section(axes: Axes, result: Result, near: Array) -> None:
    model, length = result.model, result.case.units.length
    outline = _outline(model, near)
    low, high = outline.min(axis=0), outline.max(axis=0)
    width, height = high - low
    exaggeration = vertical_exaggeration(model.frame.rotation, width, height)
    margin = 0.04 * max(width, height * exaggeration) / np.array([1, exaggeration])
    low, high = low - margin, high + margin * (1, 2)  # with room for names
    stretched = f", vertical scale × {exaggeration:g}" if exaggeration > 1 else ""
    axes.set(
        xlim=(low[0], high[0]),
        ylim=(low[1], high[1]),
        xlabel=f"{'x' if is_level(model.frame.rotation) else 'Horizontal distance'} ({length})",
        ylabel=f"Elevation ({length})",
        title=f"Section at y = {cut_point(model)[1]:.8g} {length}{stretched}",
        aspect=exaggeration,
    )
    _mark(axes, model, to_section(model, well_screens(model)), to_section(model, observation_screens(model)))


def _mark(axes: Axes, model: Model, wells: Array, observations: Array) -> None:
    """Draw screens, given as [item, end, 2]. A name is left out where it would cover another."""
    axes.grid(False)
    axes.locator_params(axis="x", nbins=4 if np.abs(axes.get_xlim()).max() > 1e4 else 6)
    outside = [index for index, point in enumerate(model.observations) if point.well is None]
    names = [well.name for well in model.wells] + [model.observations[index].name for index in outside]
    observations = observations[outside]
    for screens, style in ((observations, _OBSERVATION), (wells, _WELL)):
        axes.plot(
            *screens.transpose(2, 1, 0),
            color=style["color"],
            linewidth=1.6 if style is _WELL else 0.9,
            zorder=4,
        )
        axes.plot(*screens[:, 1].T, linestyle="none", clip_on=False, zorder=5, **style)
    size = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    taken: list[Array] = []
    for name, top in zip(names[:_MAX_LABELS], np.concatenate([wells, observations])[:, 1], strict=False):
        text = label(name, 14)
        for side in (1, -1):
            middle = top / size + (0.011 * len(text), 0.04 * side)
            if all(
                (np.abs(middle - other[:2]) > (0.011 * len(text) + other[2], 0.05)).any() for other in taken
            ):
                taken.append(np.append(middle, 0.011 * len(text)))
                axes.annotate(
                    text,
                    top,
                    (3, 8 * side),
                    textcoords="offset points",
                    va="center",
                    fontsize=8,
                    zorder=6,
                    path_effects=[withStroke(linewidth=2, foreground="white")],
                ).set_in_layout(False)
                break
