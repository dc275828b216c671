"""A drawing of the site as it was described: materials, boundaries, wells and observations."""

from itertools import product
from types import NoneType
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Polygon
from matplotlib.path import Path

from fdsim.model import Array, FixedHead, Leaky, Model, Raster, Region, Wall, WaterTable
from fdsim.output.figures import INK, LINE_COLOURS, MATERIAL_COLOURS, Style, add_legend, new_figure
from fdsim.output.report.maps import (
    OBSERVATION,
    WELL,
    draw_lines,
    finish_plan,
    finish_section,
    name_excavations,
    outline,
)
from fdsim.results.features import BARRIER, EXCAVATION, STREAM, mapped_lines
from fdsim.results.geometry import cut_point, near_site, to_section
from fdsim.results.result import Result

if TYPE_CHECKING:
    from shapely import LineString

_SIDES: dict[type, tuple[str, Style]] = {
    NoneType: ("no flow", {"color": INK, "linewidth": 1.2}),
    FixedHead: ("fixed head", {"color": "#0b4f9e", "linewidth": 3}),
    Leaky: ("leaky boundary", {"color": "#2a9d6f", "linewidth": 3, "linestyle": (0, (2, 1))}),
    WaterTable: ("water table", {"color": "#25a5e4", "linewidth": 3}),
}
_GREY = "#b9b4ab"
_WALL: Style = {"facecolor": "#eceae6", "edgecolor": _GREY, "hatch": "///", "linewidth": 0, "zorder": 0.5}


def site(result: Result) -> Figure:
    model = result.model
    figure = new_figure(height=4.1, layout=None)  # neither engine places two axes of fixed aspect well
    figure.subplots_adjust(left=0.11, right=0.98, bottom=0.25, top=0.93, wspace=0.25)
    plan, section = figure.subplots(1, 2, width_ratios=(2, 3))
    entries = [*_draw_materials(model, plan, section).items(), *draw_sides(model, plan, section).items()]
    level = cut_point(model)[2]
    entries += draw_lines(plan, model, (level, level), named=False).items()
    name_excavations(plan, model)
    if model.has_mapped_features:
        _draw_lines_in_section(model, section)
    for name, style, some in (("well", WELL, model.wells), ("observation", OBSERVATION, model.observations)):
        entries += [(name, Line2D([], [], linestyle="none", **style))] * bool(some)
    plan.axhline(cut_point(model)[1], color=INK, linewidth=0.6, linestyle="-.")
    finish_plan(plan, result)
    finish_section(section, result)
    add_legend(figure, [(artist, name) for name, artist in entries], below=True)
    return figure


def _draw_materials(model: Model, plan: Axes, section: Axes) -> dict[str, Artist]:
    """Paint the regions in their order, then blank what is cut out; give the legend's entries."""
    near, cut = near_site(model), cut_point(model)
    entries: dict[str, Artist] = {}
    for index, region in enumerate(model.regions):
        colour = MATERIAL_COLOURS[index % len(MATERIAL_COLOURS)]
        seen = np.clip(region.box, near[:, :1], near[:, 1:])
        if not np.ptp(seen, axis=1).all():
            continue
        name = region.name
        areas, spans = _in_plan_and_section(model, region, seen)
        if seen[2, 0] <= cut[2] <= seen[2, 1]:
            plan.add_patch(PathPatch(areas, color=colour, linewidth=0))
            if isinstance(raster := region.conductivity[0], Raster):
                _shade(plan, raster, seen, cut[2])
                name += " (darker: higher K)"
        for span in spans if seen[1, 0] <= cut[1] <= seen[1, 1] else []:
            section.add_patch(Polygon(outline(model, np.array([span, *seen[1:]])), color=colour, linewidth=0))
        if index < len(MATERIAL_COLOURS):
            entries[name] = Patch(color=colour)
    for void in model.voids:
        seen = np.clip(void, near[:, :1], near[:, 1:])
        plan.vlines(seen[0], seen[1, 0], seen[1, 1], color=_GREY, linewidth=0.8)
        section.add_patch(Polygon(outline(model, seen), color="white", linewidth=0))
    return entries


def _in_plan_and_section(model: Model, region: Region, seen: Array) -> tuple[Path, list[Array]]:
    """Where a region lies within the box `seen`: its area in plan, and its ranges of x along the section."""
    polygons = [one for one in (region.outline, model.outline) if one is not None]
    if not polygons:
        return Path(np.column_stack([seen[0, [0, 1, 1, 0, 0]], seen[1, [0, 0, 1, 1, 0]]])), [seen[0]]
    import shapely

    # Normalised, so that holes wind the other way and are left unfilled.
    area = shapely.intersection_all([shapely.box(*seen[:2].T.ravel()), *polygons]).normalize()
    rings = shapely.get_rings(shapely.get_parts(area))
    spans = shapely.get_parts(area.intersection(_section_line(model)))
    return (
        Path.make_compound_path(*(Path(shapely.get_coordinates(ring)) for ring in rings)),
        [np.array(span.bounds[::2]) for span in spans if span.length],
    )


def _section_line(model: Model) -> "LineString":
    from shapely import LineString

    return LineString([(x, cut_point(model)[1]) for x in near_site(model)[0]])


def _draw_lines_in_section(model: Model, section: Axes) -> None:
    """The streams, barriers and excavations, where the section crosses them."""
    from shapely import get_coordinates, get_parts

    near, colour = near_site(model), LINE_COLOURS[EXCAVATION]
    for pit in model.excavations:
        for span in get_parts(pit.outline.intersection(_section_line(model))):
            if span.length:
                edge = outline(model, np.array([span.bounds[::2], near[1], np.clip(pit.z, *near[2])]))
                section.add_patch(Polygon(edge, facecolor=(colour, 0.15), edgecolor=colour, zorder=2))
    for feature in mapped_lines(model):
        if feature.kind in (STREAM, BARRIER):
            for x, y in get_coordinates(feature.line.intersection(_section_line(model))):
                ends = np.array([(x, y, z) for z in np.clip(feature.z, *near_site(model)[2])])
                section.plot(*to_section(model, ends).T, color=LINE_COLOURS[feature.kind], linewidth=2.2)


def _shade(plan: Axes, conductivity: Raster, seen: Array, level: float) -> None:
    x, y, z = conductivity.edges
    layer = np.clip(np.searchsorted(z, level) - 1, 0, len(z) - 2)
    values = np.log(conductivity.values[:, :, layer].T)
    plan.pcolormesh(np.clip(x, *seen[0]), np.clip(y, *seen[1]), values, cmap="Greys", alpha=0.4, zorder=1)


def draw_sides(model: Model, plan: Axes, section: Axes | None) -> dict[str, Artist]:
    """Draw every finite side that is in the picture; give the legend's entries."""
    near = near_site(model)
    conditions = {(side.axis, int(side.end)): side.condition for side in model.sides}
    entries: dict[str, Artist] = {}
    for axis, end in product(range(3), (0, -1)):
        if near[axis, end] != model.box[axis][end] or (axis == 2 and section is None):
            continue
        face, condition = near.copy(), conditions.get((axis, end))
        face[axis] = near[axis, end]
        if isinstance(condition, Wall) and section:
            face[axis, end] += (1 if end else -1) * min(condition.thickness, np.ptp(near[0]) / 10)
            entries["leaky wall rock"] = section.add_patch(Polygon(outline(model, face), **_WALL))
            continue
        name, style = _SIDES[WaterTable if model.slope and (axis, end) == (2, -1) else type(condition)]
        entries[name] = Line2D([], [], **style)
        if axis != 2:
            plan.plot(*face[:2], clip_on=False, zorder=3, **style)
        if axis != 1 and section:
            section.plot(*to_section(model, _side_in_section(model, near, axis, end)).T, **style)
    return entries


def _side_in_section(model: Model, near: Array, axis: int, end: int) -> Array:
    """Where a side meets the section, as [point, 3]. The top follows the roof and any steps."""
    steps = np.array([x for box in model.voids for x in box[0]])
    hair = 1e-9 * np.ptp(near[0])
    bends = [steps - hair, steps + hair, model.roof.x if model.roof else np.empty(0)]
    x = np.concatenate([np.linspace(near[0, 0], near[0, 1], 100), *bends])
    x = np.sort(np.clip(x, near[0, 0] + hair, near[0, 1] - hair))
    top = np.interp(x, model.roof.x, model.roof.z) if model.roof else np.full_like(x, near[2, 1])
    for (west, east), _, (floor, _) in model.voids:
        top = np.where((x > west) & (x < east), np.minimum(top, floor), top)
    if axis == 0:
        return np.array([(x[end], 0.0, near[2, 0]), (x[end], 0.0, top[end])])
    return np.stack([x, np.zeros_like(x), top if end else np.full_like(x, near[2, 0])], axis=-1)
