"""Draw a series with PyVista. This is a process of its own, because VTK crashes where OpenGL is missing.

Its arguments are the results folder, the step, and a PNG file to save; with no file it opens a window.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pyvista

from fdsim.output.figures import COLOUR_MAP, INK, LINE_COLOURS, WELL_COLOUR
from fdsim.output.view.scene import Scene, Series


def render(series: Series, step: int, picture: str | None) -> None:
    plotter: Any = pyvista.Plotter(off_screen=bool(picture), window_size=[1400, 900], title="fdsim")
    if not picture and any(name in plotter.render_window.GetClassName() for name in ("EGL", "OSOpenGL")):
        raise RuntimeError("VTK found no screen.")
    plotter.set_background("white")
    scene = series.scene(step)
    _draw(plotter, scene)
    plotter.add_axes(xlabel="E", ylabel="N", zlabel="Up", color=INK)
    plotter.view_vector(scene.eye, viewup=(0, 0, 1))
    plotter.camera.zoom(1.25)
    if picture:
        plotter.screenshot(picture)
        return
    if len(series.times) > 1:
        plotter.add_slider_widget(
            lambda value: _draw(plotter, series.scene(round(value) - 1)),
            (1, len(series.times)),
            value=step + 1,
            title="Time step",
            fmt="%.0f",
            pointa=(0.3, 0.08),
            pointb=(0.7, 0.08),
            color=INK,
            style="modern",
        )
    plotter.show()


def _draw(plotter: Any, scene: Scene) -> None:
    """Each actor has a name, so that drawing another time replaces it."""
    surface = pyvista.PolyData.from_regular_faces(scene.points, scene.quads)
    surface[f"{scene.colour_label}\n"] = scene.drawdown
    plotter.add_mesh(
        surface,
        name="aquifer",
        cmap=COLOUR_MAP,
        n_colors=16,
        clim=scene.colour_range,
        ambient=0.45,
        diffuse=0.6,
        reset_camera=False,
        scalar_bar_args={
            "vertical": True,
            "color": INK,
            "fmt": "%.3g",
            "position_x": 0.89,
            "position_y": 0.25,
            "width": 0.05,
        },
    )
    plotter.update_scalar_bar_range(scene.colour_range)  # or it would span all the times drawn so far
    edges = surface.extract_feature_edges(
        40, boundary_edges=False, non_manifold_edges=False, manifold_edges=False
    )
    if edges.n_cells:
        plotter.add_mesh(edges, name="edges", color=INK, reset_camera=False)
    lift = 0.003 * surface.length * scene.eye  # a screen on the cut would be half hidden in it
    for is_well, colour, width in ((False, INK, 2), (True, WELL_COLOUR, 4)):
        paths = [marker.path[[0, 1, 1, 2]] for marker in scene.markers if marker.is_well == is_well]
        if paths:
            lines = pyvista.line_segments_from_points(np.concatenate(paths) + lift)
            plotter.add_mesh(
                lines, name=colour, color=colour, line_width=width, lighting=False, reset_camera=False
            )
    for kind, segments in scene.lines.items():
        lines = pyvista.line_segments_from_points(segments.reshape(-1, 3) + lift)
        plotter.add_mesh(
            lines, name=kind, color=LINE_COLOURS[kind], line_width=3, lighting=False, reset_camera=False
        )
    named = sorted(
        (marker for marker in scene.markers if marker.label), key=lambda marker: not marker.is_well
    )
    plotter.add_point_labels(
        np.array([marker.path[-1] for marker in named]),
        [_literal(marker.label) for marker in named],
        name="labels",
        font_size=20,
        text_color=INK,
        shape=None,
        show_points=False,
        always_visible=True,
        reset_camera=False,
    )
    plotter.add_text(_literal(scene.title), name="title", font_size=12, color=INK)


def _literal(text: str) -> str:
    """VTK reads text between dollars as a formula, and bars as a table."""
    return text.replace("$", r"\$").replace("|", "¦")


if __name__ == "__main__":
    render(Series(Path(sys.argv[1])), int(sys.argv[2]), sys.argv[3] if len(sys.argv) > 3 else None)
