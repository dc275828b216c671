"""Which observations share a figure, and the colour and marker that each has in every figure."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import ceil

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fdsim.model import Array
from fdsim.output.figures import COLOURS, INK, Style
from fdsim.readers.series import Measurements
from fdsim.results.result import Result

READINGS: Style = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 4.5,
    "markerfacecolor": "none",
    "markeredgewidth": 0.8,
}
_MARKERS = "osD^v<>ph"
_MAX_MEASURED = len(COLOURS) * len(_MARKERS)
_MAX_UNMEASURED = 3 * len(COLOURS)
_DENSE = 100


def readings_style(count: int) -> Style:
    """A logger's many readings are small and pale, so that the model's line shows through them."""
    return READINGS | ({"markersize": 3.5, "alpha": 0.6, "zorder": 1.9} if count > _DENSE else {})


@dataclass(frozen=True, eq=False)
class Trace:
    """An observation, by its `index` in the result, as it is drawn."""

    index: int
    name: str
    data: Measurements | None
    colour: str
    marker: str = "o"

    @property
    def line_colour(self) -> str:
        """Of the model. Among dense readings, a line of their colour would be lost."""
        return INK if self.data and len(self.data.times) > _DENSE else self.colour

    def points(self, axes: Axes, x: Array, y: Array) -> Line2D:
        style: Style = readings_style(len(self.data.times if self.data else x)) | {
            "color": self.colour,
            "marker": self.marker,
        }
        return axes.plot(x, y, **style)[0]

    def entry(self) -> tuple[Artist, str]:
        """For a legend."""
        style: Style = READINGS | {"linestyle": "-", "marker": self.marker if self.data else ""}
        return Line2D([], [], color=self.colour, **style), self.name


def traces(result: Result, among: Collection[int] | None = None) -> list[Trace]:
    """Those with measurements come first. Only in a case with very many are some left out."""
    measured, names = result.case.measurements, result.names
    indices = range(len(names)) if among is None else sorted(among)
    chosen = [index for index in indices if names[index] in measured][:_MAX_MEASURED]
    chosen += [index for index in indices if names[index] not in measured][:_MAX_UNMEASURED]
    return [
        Trace(
            index,
            names[index],
            measured.get(names[index]),
            COLOURS[rank % len(COLOURS)],
            _MARKERS[rank // len(COLOURS) % len(_MARKERS)],
        )
        for rank, index in enumerate(chosen)
    ]


def in_groups(items: Sequence[Trace]) -> list[Sequence[Trace]]:
    """As few groups, of nearly equal size, as give each member a colour of its own."""
    size = ceil(len(items) / ceil(len(items) / len(COLOURS))) if items else 1
    return [items[start : start + size] for start in range(0, len(items), size)]


def numbered(name: str, count: int) -> str:
    """The name of a figure that comes after `count` others of its kind."""
    return f"{name}-{count + 1}" if count else name


def key_entries(shown: Sequence[Trace]) -> list[tuple[Artist, str]]:
    """For a legend: each observation, and then what points and lines stand for."""
    entries = [trace.entry() for trace in shown]
    if any(trace.data for trace in shown):
        entries += [(Line2D([], [], color=INK, **READINGS), "measured"), (Line2D([], [], color=INK), "model")]
    return entries
