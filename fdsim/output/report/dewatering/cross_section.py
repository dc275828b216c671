"""A section through the pit: its layers, walls, wells and water table, over the drawdown in each layer."""

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fdsim.model import Array
from fdsim.output.figures import (
    COLOURS,
    HALO,
    INK,
    LINE_COLOURS,
    WELL_COLOUR,
    Style,
    add_legend,
    label,
    new_figure,
)
from fdsim.output.report.dewatering.transect import Transect
from fdsim.output.text import number
from fdsim.results.domain import Domain
from fdsim.results.fields import peak_time
from fdsim.results.geometry import near_site
from fdsim.results.result import Result
from fdsim.results.slices import plan
from fdsim.shapes.layered import Layered

_SOILS = ("#e6d5a8", "#bfb2a0", "#d9c9b0", "#a9a191")
_DRAINED = "#fdfbf5"
_WATER_TABLE: Style = {"color": "#0a6fe0", "linewidth": 2.0}
_TARGET: Style = {"color": "#0b7d3e", "linewidth": 1.5, "linestyle": (0, (3, 1.5))}
_PIT: Style = {"color": LINE_COLOURS["excavation"], "linewidth": 1.6}
_WALL: Style = {"color": LINE_COLOURS["barrier"], "linewidth": 3.5, "solid_capstyle": "butt"}
_NEAR = 0.04  # of the section's length: a well further from the line is not drawn
_MOST_NAMED = 8


class CrossSection:
    """At the time of the greatest drawdown."""

    def __init__(self, result: Result, domain: Domain, transect: Transect) -> None:
        aquifer, model = result.case.document.aquifer, result.model
        assert isinstance(aquifer, Layered)
        self.result, self.transect, self.has_water_table = result, transect, aquifer.has_water_table
        self.layers, self.zones = model.regions[: len(aquifer.layers)], model.regions[len(aquifer.layers) :]
        self.base, self.top = near_site(model)[2]
        step = 0 if domain.times is None else np.abs(domain.times - peak_time(result)).argmin()
        self.domain = domain.at(np.array([step]))
        self.time = np.inf if self.domain.times is None else float(self.domain.times[0])
        self._entries: dict[str, Artist] = {}

    @property
    def caption(self) -> str:
        curves = ", and the mean drawdown in each layer along it" * self._has_curves
        return (
            f"The section from A to B {self._when}{curves}. Wells near "
            "the line are projected onto it. The curves are less exact than the tables."
        ) + " The top is the water table before pumping, not the ground." * self.has_water_table

    @property
    def _has_curves(self) -> bool:
        """In a Dupuit layer alone, they would repeat the water table."""
        return not (self.result.model.dupuit_layer and len(self.layers) == 1)

    @property
    def _when(self) -> str:
        unit = self.result.case.units.time
        return "in the steady state" if self.time == np.inf else f"at {number(self.time)} {unit}"

    def plot(self) -> Figure:
        length, span = self.result.case.units.length, self.transect.span
        figure, heights = new_figure(height=4.4 + 1.8 * self._has_curves), (2, 1)[: 1 + self._has_curves]
        panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
        ground = panels[0]
        self._draw_layers(ground)
        if self.has_water_table:
            self._draw_water_table(ground)
        self._draw_pits(ground)
        self._draw_lines(ground)
        self._draw_wells(ground)
        if self._has_curves:
            self._draw_drawdown(panels[1])
        headroom = 0.16 * (self.top - self.base)
        ground.set(xlim=span, ylim=(self.base, self.top + headroom), ylabel=f"Elevation ({length})")
        ground.set_title(f"Section {self._when}")
        ground.grid(False)
        for x, name in ((0.012, "A"), (0.988, "B")):
            ground.text(x, 0.985, name, transform=ground.transAxes, ha="center", va="top", weight="bold")
        panels[-1].set_xlabel(f"Distance along the section ({length})")
        add_legend(figure, [(artist, name) for name, artist in self._entries.items()], below=True)
        return figure

    def _profile(self, z: tuple[float, float]) -> Array:
        """The mean drawdown over a range of z as segments, [segment, end, distance or drawdown].

        Each lies in one triangle, so that none joins the two sides of a wall.
        """
        flat = plan(self.domain, z)
        along, across = self.transect.coordinates(flat.points[:, :2]).T
        edges = np.stack([flat.triangles, np.roll(flat.triangles, -1, axis=1)], axis=-1)
        is_cut = (across[edges[..., 0]] > 0) != (across[edges[..., 1]] > 0)
        first, second = edges[is_cut].T
        share, values = (
            across[first] / (across[first] - across[second]),
            np.column_stack([along, flat.drawdown[0]]),
        )
        segments = (values[first] + share[:, None] * (values[second] - values[first])).reshape(-1, 2, 2)
        low, high = self.transect.span
        return segments[(segments[..., 0].max(axis=1) > low) & (segments[..., 0].min(axis=1) < high)]

    def _draw_layers(self, axes: Axes) -> None:
        for index, layer in enumerate(self.layers):
            low, high = np.clip(layer.box[2], self.base, self.top)
            axes.axhspan(low, high, facecolor=_SOILS[index % len(_SOILS)], edgecolor="#7d7565", linewidth=0.6)
            if high - low > (self.top - self.base) / 25:
                place = self.transect.span[0], low
                axes.annotate(
                    label(layer.name), place, (4, 3), textcoords="offset points", style="italic", zorder=6
                )
        for zone in self.zones:
            box = np.clip(zone.box[:2], *(near_site(self.result.model)[:2].T[..., None]))
            for ends in self.transect.crossings(zone.outline or shapely.box(*box.T.ravel())):
                style: Style = {
                    "facecolor": "none",
                    "edgecolor": LINE_COLOURS["zone"],
                    "hatch": "//",
                    "linewidth": 0.6,
                }
                axes.fill_between(ends, *np.clip(zone.box[2], self.base, self.top), **style)
                self._entries["zone"] = Patch(**style)

    def _draw_water_table(self, axes: Axes) -> None:
        """It cannot be drawn below its own layer, which is then dry."""
        table = self._profile((self.top, self.top))
        table[..., 1] = np.maximum(self.top - table[..., 1], self.layers[0].box[2][0])
        before = table[:, ::-1].copy()
        before[..., 1] = np.maximum(before[..., 1], self.top)
        axes.add_collection(PolyCollection(list(np.hstack([table, before])), color=_DRAINED, linewidth=0.8))
        axes.add_collection(LineCollection(list(table), capstyle="round", zorder=3, **_WATER_TABLE))
        axes.axhline(self.top, color=_WATER_TABLE["color"], linewidth=0.8, linestyle=":")
        self._entries["water table"] = Line2D([], [], **_WATER_TABLE)

    def _draw_pits(self, axes: Axes) -> None:
        """Under a water table, down to the level that is held or asked for; otherwise over the depth held."""
        rim = self.top + 0.04 * (self.top - self.base)
        for pit in self.result.model.excavations:
            stage = pit.schedule.starts.searchsorted(self.time) - 1
            held = pit.schedule.values[stage] if stage >= 0 else 0.0
            is_open = self.has_water_table and pit.z[1] == self.top
            floor, brim = (max(self.top - held, pit.z[0]), rim) if is_open else pit.z
            for left, right in self.transect.crossings(pit.outline):
                axes.plot([left, left, right, right], [brim, floor, floor, brim], zorder=4, **_PIT)
                self._entries["excavation"] = Line2D([], [], **_PIT)
        for target, outline in self.transect.targets if self.has_water_table else ():
            for ends in self.transect.crossings(outline) if target.z is None or not self._has_curves else ():
                level = self.top - target.at_least
                [self._entries["target"]] = axes.plot(ends, [level, level], zorder=4, **_TARGET)

    def _draw_lines(self, axes: Axes) -> None:
        model = self.result.model
        for barrier in model.barriers:
            for at, _ in self.transect.crossings(barrier.line):
                axes.plot([at, at], np.clip(barrier.z, self.base, self.top), zorder=3.5, **_WALL)
                self._entries["wall"] = Line2D([], [], **_WALL)
        for stream in model.streams:
            for at, _ in self.transect.crossings(stream.line):
                style: Style = {
                    "color": LINE_COLOURS["stream"],
                    "marker": "v",
                    "markersize": 11,
                    "linestyle": "",
                }
                [self._entries["stream"]] = axes.plot(at, stream.z[1], zorder=5, **style)

    def _draw_wells(self, axes: Axes) -> None:
        wells, (low, high) = self.result.model.wells, self.transect.span
        along, across = self.transect.coordinates(np.reshape([well.top[:2] for well in wells], (-1, 2))).T
        near = np.flatnonzero((np.abs(across) <= _NEAR * (high - low)) & (along > low) & (along < high))
        head = self.top + 0.06 * (self.top - self.base)
        named: list[float] = []
        for index in near[np.abs(across[near]).argsort()]:
            well, at = wells[index], along[index]
            colour = WELL_COLOUR if well.schedule.values.any() else "#8d979f"
            axes.plot([at, at], [well.top[2], head], color=colour, linewidth=1, zorder=5)
            style: Style = {"color": colour, "linewidth": 3.5, "linestyle": (0, (0.7, 0.4))}
            [screen] = axes.plot([at, at], [well.bottom[2], well.top[2]], zorder=5, **style)
            self._entries["well screen" if well.schedule.values.any() else "idle well"] = screen
            if len(named) < _MOST_NAMED and all(abs(at - other) > (high - low) / 12 for other in named):
                axes.text(at, head, label(well.name, 12), ha="center", va="bottom", size=8, color=INK)
                named.append(at)

    def _draw_drawdown(self, axes: Axes) -> None:
        reached = self.domain.points[0, :, 0, 2].max()
        layers = [layer for layer in self.layers if layer.box[2][1] > max(reached, self.base)]
        for layer, colour in zip(layers, (COLOURS[1], *COLOURS[5:9], COLOURS[3]), strict=False):
            profile = self._profile((max(layer.box[2][0], self.base), layer.box[2][1]))
            axes.add_collection(LineCollection(list(profile), color=colour, capstyle="round"))
            self._entries[f"in {layer.name}"] = Line2D([], [], color=colour)
        for target, outline in self.transect.targets:
            for ends in self.transect.crossings(outline):
                [self._entries["target"]] = axes.plot(ends, [target.at_least] * 2, **_TARGET)
        axes.update_datalim([(0.0, 0.0)])
        axes.autoscale_view(scalex=False)
        axes.invert_yaxis()
        axes.set_ylabel(f"Drawdown ({self.result.case.units.length})")


def mark_transect(axes: Axes, transect: Transect) -> None:
    """On a map, with the outlines of the targets."""
    for _, outline in transect.targets:
        rings = shapely.get_rings(shapely.get_parts(outline))
        axes.add_collection(
            LineCollection([ring.coords for ring in rings], zorder=3.5, **_TARGET), autolim=False
        )
    ends = transect.points(transect.span)
    axes.plot(*ends.T, color=INK, linewidth=0.8, linestyle="-.", zorder=3.5, scalex=False, scaley=False)
    for (x, y), name in zip(ends, "AB", strict=True):
        axes.text(x, y, name, ha="center", va="center", weight="bold", zorder=6, **HALO)
