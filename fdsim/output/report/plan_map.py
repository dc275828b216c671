"""Maps of drawdown in the layers of a well field or a mapped site, all on one colour scale."""

from functools import cached_property

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.tri import Triangulation

from fdsim.model import Array
from fdsim.output.contour_levels import contour_levels, off_the_levels
from fdsim.output.figures import HALO, INK, Style, add_legend, label, new_figure
from fdsim.output.report.maps import OBSERVATION, WELL, draw_lines, mark_plan, points_along
from fdsim.output.report.site_plot import draw_sides
from fdsim.output.sections import Plot
from fdsim.output.text import number
from fdsim.results.domain import Domain
from fdsim.results.features import mapped_lines
from fdsim.results.fields import MAP_TIMES, peak_time, thinned
from fdsim.results.geometry import near_site
from fdsim.results.result import Result
from fdsim.results.slices import Layer, mapped_layers, plan

_MAX_LAYERS = 4
_MOST_AVOIDED = 60  # markers or lines; among more, no place for a label would be free
_OUTSIDE = "#dcdad5"
_CONTOUR = "#4a3526"


class LayerMaps:
    """The plans of the layers with most wells, at a few of a domain's times."""

    def __init__(self, result: Result, domain: Domain) -> None:
        self.result, self.window = result, near_site(result.model)
        domain = thinned(result, domain, MAP_TIMES)
        self.times = domain.times
        self.peak_step = 0 if self.times is None else int(np.abs(self.times - peak_time(result)).argmin())
        self.all_layers = mapped_layers(result)
        self.plans = {one: plan(domain, one.z).within(self.window) for one in self.all_layers[:_MAX_LAYERS]}
        self.levels = contour_levels(list(self.plans.values()))

    def when(self, step: int) -> str:
        unit = self.result.case.units.time
        return "in the steady state" if self.times is None else f"at {number(self.times[step])} {unit}"

    def plot(self) -> Plot:
        """The main map, with its caption."""
        model = self.result.model
        caption = (
            f"Drawdown {self.when(self.peak_step)}, averaged over the layer. Contours are less exact than "
            "the tables. All wells and observations are drawn, whatever their layer, and named where there "
            "is room."
        )
        has_faint_lines = model.has_mapped_features and len(model.regions) > 1
        return Plot("map", self.main, caption + " A faint line does not reach this layer." * has_faint_lines)

    def main(self) -> Figure:
        """The layer with most wells, at the time of the greatest drawdown."""
        model, length, layer = self.result.model, self.result.case.units.length, self.all_layers[0]
        width, height = np.ptp(self.window[:2], axis=1)
        # Placed in inches: Matplotlib's layouts draw twice, and cut the title off axes of fixed aspect.
        size = np.array([width, height]) * min(6.6 / width, 6.6 / height)
        figure = new_figure(height=max(size[1], 2.0) + 1.4, layout=None)
        left = 4.3 - size[0] / 2
        axes = _add_axes(figure, left, 1.05, *size)
        entries = self._draw(axes, layer, self.peak_step, is_small=False)
        axes.set(xlabel=f"x ({length})", ylabel=f"y ({length})")
        axes.set_title(f"Drawdown in {label(layer.name)} {self.when(self.peak_step)}")
        _scale_bar(axes, float(width), length)
        _north_arrow(axes, model.frame.rotation[1, :2])
        self._colour_bar(figure, left + size[0] + 0.15, 1.05, max(size[1], 2.0))
        if model.wells:
            entries["well"] = Line2D([], [], linestyle="none", **WELL)
        if any(point.well is None for point in model.observations):
            entries["observation"] = Line2D([], [], linestyle="none", **OBSERVATION)
        add_legend(figure, [(artist, name) for name, artist in entries.items()], below=True)
        return figure

    def comparison(self) -> Figure | None:
        """Every layer and time side by side; None if the main map shows all there is."""
        layers = sorted(self.plans, key=lambda layer: layer.number)
        steps = range(1 if self.times is None else len(self.times))
        panels = [(layer, step) for layer in layers for step in steps]
        if len(panels) == 1:
            return None
        columns = len(steps) if len(steps) > 1 else 2 + (len(layers) == 3)
        rows, (width, height) = -(-len(panels) // columns), np.ptp(self.window[:2], axis=1)
        size = np.array([width, height]) * min((7.6 / columns - 0.1) / width, 3.6 / height)
        across, down = max(size[0], 2.2) + 0.1, size[1] + 0.35
        total = max(rows * down, 2.4)
        figure = new_figure(height=total + 0.1, layout=None)
        for index, (layer, step) in enumerate(panels):
            row, column = divmod(index, columns)
            axes = _add_axes(figure, 0.05 + column * across, total + 0.1 - (row + 1) * down, *size)
            self._draw(axes, layer, step, is_small=True)
            axes.set(xticks=[], yticks=[], title=f"{label(layer.name, 18)} {self.when(step)}")
        length = min(total - 0.35, 4.0)
        self._colour_bar(figure, 0.1 + columns * across, total - 0.25 - length, length)
        return figure

    @cached_property
    def _colours(self) -> Array:
        """One for each band, the two open ones included. A rise is blue, and the band about zero is pale."""
        rises, falls = int((self.levels < 0).sum()), int((self.levels > 0).sum())
        blues = colormaps["Blues"](np.linspace(0.15, 0.6, rises))[::-1]
        return np.concatenate([blues, colormaps["YlOrBr"](np.linspace(0, 0.72, falls + 1))])

    def _draw(self, axes: Axes, layer: Layer, step: int, is_small: bool) -> dict[str, Artist]:
        """Draw one map, and give the legend's entries for its lines."""
        model, shown = self.result.model, self.plans[layer]
        mesh, values = (
            Triangulation(shown.points[:, 0], shown.points[:, 1], shown.triangles),
            off_the_levels(shown.drawdown[step], self.levels),
        )
        beyond = 2 * max(np.abs(values).max(), np.abs(self.levels).max(initial=0.0)) + 1
        axes.tricontourf(mesh, values, [-beyond, *self.levels, beyond], colors=self._colours)
        axes.set(xlim=self.window[0], ylim=self.window[1], aspect="equal", facecolor=_OUTSIDE)
        entries = draw_sides(model, axes, None) | draw_lines(axes, model, layer.z, named=not is_small)
        mark_plan(axes, model, is_small)
        crossed = self.levels[(self.levels > values.min()) & (self.levels < values.max())]
        if len(crossed):
            width = 0.25 if is_small else 0.5
            lines = axes.tricontour(
                mesh, values, crossed, colors=_CONTOUR, linewidths=width, linestyles="solid"
            )
            for level, (x, y, angle) in [] if is_small else self._label_places(lines.allsegs):
                text = axes.text(x, y, number(crossed[level]), rotation=angle, size=7.5, color=_CONTOUR)
                text.set(ha="center", va="center", rotation_mode="anchor", zorder=5.5, **HALO)
        return entries

    def _occupied(self) -> Array:
        """Points in plan that a contour's label should keep away from."""
        model, (low, high) = self.result.model, self.window[:2].T
        markers = [well.top[:2] for well in model.wells] + [(one.x, one.y) for one in model.observations]
        scale_bar_and_arrow = np.array([(0.05, 0.04), (0.12, 0.04), (0.2, 0.04), (0.95, 0.95)])
        paths = [path for line in mapped_lines(model) for path in line.paths(self.window)]
        along = [points_along(path, np.linspace(0, 1, 60)) for path in paths[-_MOST_AVOIDED:]]
        return np.concatenate([markers[-_MOST_AVOIDED:], low + scale_bar_and_arrow * (high - low), *along])

    def _label_places(self, contours: list[list[Array]]) -> list[tuple[int, tuple[float, float, float]]]:
        """For the longest lines of each level, a place that is clear of wells, edges and other labels.

        Matplotlib's own choice ignores all three, and is slow among a thousand small rings.
        """
        low, high = self.window[:2].T
        size, taken, places = (high - low).max(), self._occupied(), []
        for level, lines in enumerate(contours):
            lengths = [np.hypot(*np.diff(line, axis=0).T).sum() for line in lines]
            for index in [index for index in np.argsort(lengths)[::-1][:3] if lengths[index] > size / 7]:
                line = lines[index][:: max(len(lines[index]) // 100, 1)]
                middles, directions = (line[1:] + line[:-1]) / 2, np.diff(line, axis=0)
                to_edge = np.minimum(middles - low, high - middles).min(axis=1)
                to_others = np.linalg.norm(middles[:, None] - taken, axis=2).min(axis=1)
                best = int(np.minimum(to_edge, to_others).argmax())
                if min(to_edge[best], to_others[best]) > size / 60:
                    angle = (np.degrees(np.arctan2(*directions[best, ::-1])) + 90) % 180 - 90
                    places.append((level, (*middles[best], angle)))
                    taken = np.vstack([taken, middles[best]])
        return places

    def _colour_bar(self, figure: Figure, left: float, bottom: float, height: float) -> None:
        if len(self.levels) > 1:
            norm = BoundaryNorm(self.levels, len(self._colours), extend="both")
            figure.colorbar(
                ScalarMappable(norm, ListedColormap(self._colours)),
                _add_axes(figure, left, bottom, 0.17, height),
                label=f"Drawdown ({self.result.case.units.length})",
                ticks=self.levels,
                format="%g",
            )


def _add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """At a position and of a size in inches."""
    across, up = figure.bbox_inches.size
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def _scale_bar(axes: Axes, width: float, unit: str) -> None:
    decade = 10 ** np.floor(np.log10(width / 4))
    length = decade * max(step for step in (1, 2, 5) if step * decade <= width / 4)
    left, half = 0.03, length / width / 2
    for index, colour in enumerate((INK, "white")):
        bar = Rectangle((left + index * half, 0.025), half, 0.01, facecolor=colour, edgecolor=INK, zorder=7)
        axes.add_patch(bar).set_transform(axes.transAxes)
    text = f"{length:,.10g} {unit}"
    axes.text(left + half, 0.042, text, transform=axes.transAxes, ha="center", va="bottom", zorder=7, **HALO)


def _north_arrow(axes: Axes, north: Array) -> None:
    """`north` is a unit vector along the model's x and y."""
    corner: Style = {"xy": (1, 1), "xycoords": "axes fraction", "textcoords": "offset points", "zorder": 7}
    for text, offset, size in (("➤", -4, 17), ("N", 11, 10)):
        angle = np.degrees(np.arctan2(north[1], north[0])) if text == "➤" else 0
        note = axes.annotate(text, xytext=tuple(offset * north - 24), size=size, rotation=angle, **corner)
        note.set(ha="center", va="center", **HALO)
