"""The layers and the screens in them: to scale in depth, and in order of distance."""

from math import dist, isfinite
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from fdsim.model import Array, FixedHead, Leaky, Model, Range, WaterTable
from fdsim.output.figures import INK, MATERIAL_COLOURS, WELL_COLOUR, label, new_figure
from fdsim.output.text import number
from fdsim.results.geometry import near_site
from fdsim.results.result import Result
from fdsim.shapes.layered import Layered

_MAX_SCREENS = 36
_MAX_NAMED_LAYERS = 12
_SIDES: dict[type, tuple[str, str]] = {
    WaterTable: ("water table", "#25a5e4"),
    Leaky: ("leaky bed", "#2a9d6f"),
    FixedHead: ("fixed head", "#0b4f9e"),
}


class _Screen(NamedTuple):
    name: str
    is_well: bool
    z: Range
    note: str


def sketch(result: Result) -> Figure | None:
    model, aquifer, length = result.model, result.case.document.aquifer, result.case.units.length
    if not isinstance(aquifer, Layered):
        return None
    screens, (base, top) = _screens(model, length), near_site(model)[2]
    height = top - base
    figure = new_figure(height=3.5)
    axes = figure.subplots()
    notes = []
    for index, layer in enumerate(aquifer.layers):
        low, high = np.clip(model.regions[index].box[2], base, top)
        axes.axhspan(low, high, color=MATERIAL_COLOURS[index % len(MATERIAL_COLOURS)], linewidth=0)
        thickness = f"{number(layer.thickness)} {length}" if isfinite(layer.thickness) else "unlimited"
        notes.append(((low + high) / 2, f"{label(layer.name, 18)}, {thickness}", INK))
    notes = notes if len(notes) <= _MAX_NAMED_LAYERS else []
    conditions = {int(side.end): side.condition for side in model.sides if side.axis == 2}
    for end in (0, -1):
        if isfinite(level := model.box[2][end]):
            name, colour = _SIDES.get(type(conditions.get(end)), ("no flow", INK))
            axes.axhline(level, color=colour, linewidth=2.5, linestyle="--" if name == "leaky bed" else "-")
            notes.append((level, name, colour))
    _draw_screens(axes, screens, top + 0.08 * height)
    axes.set(ylim=(base - 0.05 * height, top + 0.08 * height), ylabel=f"Elevation ({length})")
    notes.sort()
    levels = _apart(np.array([level for level, _, _ in notes]), 0.08 * height)
    for level, (_, text, colour) in zip(levels, notes, strict=True):
        axes.text(1.01, level, text, transform=axes.get_yaxis_transform(), va="center", color=colour)
    return figure


def _screens(model: Model, length: str) -> list[_Screen]:
    """Wells first. Where there are too many, those with the same screen stand once."""
    places = [(one.name, True, (one.bottom[2], one.top[2]), one.top[:2]) for one in model.wells]
    points = [(one.name, False, one.z, (one.x, one.y)) for one in model.observations if one.well is None]
    origin = (places or points)[0][3]
    places += sorted(points, key=lambda point: dist(point[3], origin))
    if len(places) <= _MAX_SCREENS:
        notes = [f"{number(dist(at, origin), 4)} {length}" for *_, at in places]
        notes[0] = ""
        return [_Screen(*place[:3], note) for place, note in zip(places, notes, strict=True)]
    alike: dict[tuple[bool, Range], list[str]] = {}
    for name, is_well, z, _ in places:
        alike.setdefault((is_well, z), []).append(name)
    screens = [
        _Screen(names[0], *key, f"and {len(names) - 1:,} more" * bool(names[1:]))
        for key, names in alike.items()
    ]
    return [
        screens[index]
        for index in np.unique(np.linspace(0, len(screens) - 1, _MAX_SCREENS).round().astype(int))
    ]


def _draw_screens(axes: Axes, screens: list[_Screen], ground: float) -> None:
    colours = [WELL_COLOUR if screen.is_well else INK for screen in screens]
    pipes = [[(x, ground), (x, screen.z[1])] for x, screen in enumerate(screens)]
    axes.add_collection(LineCollection(pipes, colors=colours, linewidths=1.0, zorder=3))
    for x, (screen, colour) in enumerate(zip(screens, colours, strict=True)):
        width = 9 if screen.is_well else 6
        axes.plot([x, x], screen.z, color=colour, linewidth=width, solid_capstyle="butt", zorder=4)
        # The marker shows a point, or a screen too short to see.
        axes.plot(x, np.mean(screen.z), "s", color=colour, markersize=width - 1, zorder=4)
    is_crowded = len(screens) > 7
    joint = ", " if is_crowded else "\n"
    names = [joint.join(filter(None, [label(screen.name, 12), screen.note])) for screen in screens]
    axes.set_xticks(range(len(screens)), names, rotation=90 * is_crowded, size=8.5)
    axes.tick_params(axis="x", length=0, labelbottom=False, labeltop=True)
    axes.set_xlim(-0.8, len(screens) - 0.2)
    axes.grid(False)


def _apart(levels: Array, gap: float) -> Array:
    """Increasing levels, moved to be at least `gap` apart."""
    steps = gap * np.arange(len(levels))
    raised, lowered = (
        np.maximum.accumulate(levels - steps),
        np.minimum.accumulate((levels - steps)[::-1])[::-1],
    )
    return (raised + lowered) / 2 + steps
