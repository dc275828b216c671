"""The look of every figure, and its way into a file. No pyplot, so no screen and no global state."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from typing import Any, Literal

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.patheffects import withStroke
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from fdsim.output.text import printable

Style = dict[str, Any]
Layout = Literal["constrained", "compressed"] | None

COLOURS = (
    "#1f6fb2",
    "#d9621e",
    "#2a9d6f",
    "#b8457f",
    "#7a5fb5",
    "#8a6a3b",
    "#25a5c4",
    "#c9a200",
    "#5c6770",
    "#c62f35",
)
INK = "#22303c"
WELL_COLOUR = "#c62f35"
LINE_COLOURS = {
    "stream": "#0a6fe0",
    "barrier": "#111111",
    "zone": "#8a5a2b",
    "recharge": "#1e8a3c",
    "excavation": "#7a2fb0",
    "outline": INK,
}
MATERIAL_COLOURS = ("#f1dfae", "#c7b8a1", "#cfe0b4", "#e7bfa2", "#d8cbe3", "#b9cfd0", "#e8e3d3", "#dcb3b3")
COLOUR_MAP = "YlGnBu"
HALO: Style = {"path_effects": [withStroke(linewidth=2, foreground="white")]}
_FALLBACK_FONTS = ("Noto Sans", "Noto Sans CJK SC", "Microsoft YaHei", "Arial Unicode MS", "Segoe UI")
_LETTERS_IN_A_ROW = 100
_STYLE = {
    "text.parse_math": False,  # a dollar in a name is a dollar
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.edgecolor": "#7d8891",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
    "grid.color": "#e4e8eb",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}


@contextmanager
def figure_style() -> Iterator[None]:
    """Draw and save inside this block. The user's own Matplotlib settings have no effect there."""
    installed = get_font_names()
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    with matplotlib.style.context(["default", _STYLE, {"font.family": fonts}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def new_figure(width: float = 8.6, height: float = 4.2, layout: Layout = "constrained") -> Figure:
    """An empty figure of so many inches. The compressed layout suits axes that are drawn to scale."""
    return Figure(figsize=(width, height), layout=layout)


def label(name: str, limit: int = 32) -> str:
    """A user's name, on one line and short enough for a legend. Its end, often a number, is kept."""
    name = " ".join(printable(name).split())
    return name if len(name) <= limit else f"{name[: limit - 6]}…{name[-5:]}"


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]], below: bool = False) -> None:
    """Name the figure's lines or patches, to its right or below it."""
    rows = ceil(sum(len(label(name)) + 7 for _, name in entries) / _LETTERS_IN_A_ROW)
    figure.legend(
        [artist for artist, _ in entries],
        [f" {label(name)}" for _, name in entries],  # Matplotlib hides a label that starts with an underscore
        loc="outside lower center" if below else "outside right upper",
        ncols=ceil(len(entries) / rows) if below else 1,
        handletextpad=0.4,
        columnspacing=1.2,
    )


def png_bytes(figure: Figure) -> bytes:
    """The figure as a PNG file, sharp enough to print."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                _label_decades(axis)
    engine = figure.get_layout_engine()
    # Left to `savefig`, the layout is done twice. Only axes that are drawn to scale gain by that.
    if engine and all(axes.get_aspect() == "auto" for axes in figure.axes):
        figure.set_dpi(150)
        engine.execute(figure)
        figure.set_layout_engine(None)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=150, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return file.getvalue()


def data_uri(png: bytes) -> str:
    """A PNG file as the `src` of an image in a self-contained page."""
    return "data:image/png;base64," + base64.b64encode(png).decode("ascii")


def _label_decades(axis: Axis) -> None:
    """Plain numbers on a logarithmic axis: Matplotlib's own need the math parser, which is off and slow."""
    low, high = sorted(axis.get_view_interval())
    if isinstance(axis.get_major_locator(), LogLocator):
        axis.set_major_formatter(FuncFormatter(lambda value, _: _decade(value)))
        if high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_minor_formatter(NullFormatter())
    if high > 1e3 * low:
        axis.set_minor_locator(NullLocator())  # each tick costs a millisecond, three times over


def _decade(value: float) -> str:
    mantissa, _, exponent = f"{value:.0e}".partition("e")
    return f"{value:g}" if 1e-3 <= value <= 1e5 else f"{mantissa}e{int(exponent or 0)}"
