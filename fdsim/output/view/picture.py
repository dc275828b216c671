"""Show written fields in a window, or make a picture of them on any machine."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from fdsim.model import Array
from fdsim.output.figures import (
    COLOUR_MAP,
    HALO,
    INK,
    LINE_COLOURS,
    WELL_COLOUR,
    figure_style,
    new_figure,
    png_bytes,
)
from fdsim.output.view.scene import Scene, Series

_RENDER_SECONDS = 120


def show(series: Series, step: int) -> bool:
    """Open a window and wait until it is closed. False if there is no screen to open it on."""
    if sys.platform in ("win32", "darwin"):
        has_screen = "SSH_CONNECTION" not in os.environ
    else:
        has_screen = bool(os.environ.get("DISPLAY"))
    return has_screen and _render(series, step)


def picture(series: Series, step: int) -> bytes:
    """A PNG file of one time: by PyVista, or by Matplotlib where there is no OpenGL."""
    with tempfile.TemporaryDirectory() as scratch, suppress(subprocess.TimeoutExpired):
        path = Path(scratch, "view.png")
        if _render(series, step, str(path), timeout=_RENDER_SECONDS) and path.is_file():
            return path.read_bytes()
    return _draw_with_matplotlib(series.scene(step))


def _render(series: Series, step: int, *more: str, timeout: float | None = None) -> bool:
    # -P keeps the working folder, which may be a stranger's case, off the import path.
    command = [
        sys.executable,
        "-P",
        "-m",
        "fdsim.output.view.render",
        str(series.directory),
        str(step),
        *more,
    ]
    return subprocess.run(command, capture_output=True, timeout=timeout).returncode == 0


def _draw_with_matplotlib(scene: Scene) -> bytes:
    """Project the faces that look towards the eye, and paint them from the back to the front."""
    towards = scene.eye / np.linalg.norm(scene.eye)
    right = np.cross((0, 0, 1), towards) / np.hypot(*towards[:2])
    screen = np.array([right, np.cross(towards, right)]).T
    corners = scene.points[scene.quads]
    normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    facing = np.flatnonzero(normals @ towards > 0)
    order = facing[np.argsort(corners[facing].mean(axis=1) @ towards)]
    with figure_style():
        figure = new_figure(9.3, 6.0)
        axes = figure.subplots()
        faces: Any = PolyCollection(
            corners[order] @ screen, cmap=COLOUR_MAP, edgecolors="#22303c30", linewidths=0.2
        )
        faces.set(array=scene.drawdown[scene.quads[order]].mean(axis=1), clim=scene.colour_range)
        axes.add_collection(faces)
        for kind, segments in scene.lines.items():
            axes.add_collection(LineCollection(list(segments @ screen), colors=LINE_COLOURS[kind]))
        for marker in scene.markers:
            path: Array = marker.path @ screen
            axes.plot(
                *path.T, color=WELL_COLOUR if marker.is_well else INK, linewidth=2 if marker.is_well else 1
            )
            axes.text(
                path[-1, 0],
                path[-1, 1],
                marker.label,
                va="bottom",
                **HALO,
            )
        axes.set(aspect="equal", title=scene.title)
        axes.axis("off")
        figure.colorbar(faces, label=scene.colour_label, shrink=0.6)
        return png_bytes(figure)
