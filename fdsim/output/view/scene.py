"""A written series, read back for a picture: the part near the site, cut open at the first well."""

import json
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np

from fdsim.errors import CaseError
from fdsim.model import Array
from fdsim.output.figures import label
from fdsim.output.safe.transaction import SUMMARY, recover
from fdsim.output.vtk import WELL
from fdsim.results.geometry import across, colour_range, vertical_exaggeration

# Of a wedge and a hexahedron as meshio reads them, anticlockwise from outside. A triangle repeats a corner.
_FACES = {
    6: ((0, 1, 2, 0), (3, 5, 4, 3), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0)),
    8: ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
}
_MAX_LABELS = 20


@dataclass(frozen=True, eq=False)
class Marker:
    """A well or an observation: the ends of its screen, then a point above the aquifer for its label."""

    label: str
    is_well: bool
    path: Array


@dataclass(frozen=True, eq=False)
class Scene:
    """One time of a series. Points are relative to the cut, with heights exaggerated.

    `lines` holds the segments of the mapped lines of each kind, as [segment, end, 3].
    """

    title: str
    colour_label: str
    colour_range: tuple[float, float]
    points: Array
    quads: Array
    drawdown: Array
    markers: list[Marker]
    lines: dict[str, Array]
    eye: Array


class Series:
    """The fields in a results folder."""

    def __init__(self, directory: Path) -> None:
        recover(directory)
        self.directory = directory
        if not (directory / "fields.pvd").is_file():
            raise CaseError(f"{directory} holds no fields. Write them with `fdsim run`, without --no-fields.")
        try:
            self.summary = json.loads((directory / SUMMARY).read_text(encoding="utf-8"))
            self.legend = self.summary["fields"]
            self.files = {
                (float(entry.attrib["timestep"]), entry.attrib["name"]): directory / entry.attrib["file"]
                for entry in ElementTree.parse(directory / "fields.pvd").iter("DataSet")
            }
        except (OSError, ValueError, KeyError, ElementTree.ParseError) as error:
            raise self._damaged(error) from error
        self.times = sorted({time for time, _ in self.files})

    def nearest_step(self, time: float | None) -> int:
        """The step nearest to a time; by default that of the greatest drawdown."""
        wanted = (self.legend["peak_time"] or 0.0) if time is None else time
        return int(np.abs(np.array(self.times) - wanted).argmin())

    def _damaged(self, error: Exception) -> CaseError:
        return CaseError(f"The results in {self.directory} cannot be read ({error}). Run the case again.")

    def scene(self, step: int) -> Scene:
        time, legend, units = self.times[step], self.legend, self.summary["units"]
        try:
            aquifer, wells = (meshio.vtu.read(self.files[time, part]) for part in ("aquifer", "wells"))
            features = meshio.vtu.read(path) if (path := self.files.get((time, "features"))) else None
        except Exception as error:  # meshio raises whatever its parsers do
            raise self._damaged(error) from error
        origin, rotation = np.array(legend["cut"]["point"]), np.array(legend["cut"]["axes"]).T
        points, drawdown = aquifer.points - origin, aquifer.point_data["drawdown"]

        cells = aquifer.cells[0].data[aquifer.cell_data["near_site"][0] > 0]
        extent = np.ptp(points[cells].reshape(-1, 3), axis=0)
        exaggeration = vertical_exaggeration(rotation, 0.6 * extent[:2].max(), extent[2])
        along_x, along_y = (points[cells].mean(axis=1) @ rotation[:, :2]).T
        removed = (along_x > 0) & (along_y < 0)
        used, quads = np.unique(
            _outer_faces(cells if removed.all() else cells[~removed]), return_inverse=True
        )
        stretch = np.array([1, 1, exaggeration])
        points, drawdown = points[used] * stretch, drawdown[used]

        wells.points = (wells.points - origin) * stretch
        markers = self._markers(wells, points[:, 2].max() + 0.06 * np.ptp(points, axis=0).max())
        screens = np.array([marker.path[:2].mean(axis=0) for marker in markers if marker.is_well])
        when = "Steady state" if legend["peak_time"] is None else f"Time {time:.5g} {units['time']}"
        stretched = f", vertical scale x {exaggeration:g}" if exaggeration > 1 else ""
        return Scene(
            title=f"{label(self.summary['case'].get('title') or '', 70)}\n{when}{stretched}".strip(),
            colour_label=f"Drawdown ({units['length']})",
            colour_range=colour_range(points, drawdown, screens, np.ptp(points, axis=0).max()),
            points=points,
            quads=quads.reshape(-1, 4),
            drawdown=drawdown,
            markers=markers,
            lines=self._lines(features, origin, stretch, points) if features else {},
            eye=0.8 * across(rotation) - rotation[:, 1] + (0, 0, 0.65),
        )

    def _lines(self, features: meshio.Mesh, origin: Array, stretch: Array, shown: Array) -> dict[str, Array]:
        """The top edge of each mapped line, where it is over the points that are `shown`."""
        ends = (
            features.points[np.concatenate([block.data[:, :2] for block in features.cells])] - origin
        ) * stretch
        kinds = np.array([name.partition(":")[0] for name in self.legend["features"]])
        kinds = kinds[np.concatenate(features.cell_data["index"])]
        # Long segments are divided, so that they can be trimmed at the edge of the picture.
        pieces = np.ceil(50 * np.ptp(ends, axis=1).max(axis=1) / np.ptp(shown, axis=0).max()).clip(1, 500)
        lines: dict[str, list[Array]] = {}
        for kind, (start, end), count in zip(kinds.tolist(), ends, pieces.astype(int), strict=True):
            path = np.linspace(start, end, count + 1)
            lines.setdefault(kind, []).append(np.stack([path[:-1], path[1:]], axis=1))
        low, high = shown.min(axis=0)[:2] - 1e-6, shown.max(axis=0)[:2] + 1e-6
        joined = {kind: np.concatenate(parts) for kind, parts in lines.items()}
        trimmed = {
            kind: one[((one[..., :2] >= low) & (one[..., :2] <= high)).all(axis=(1, 2))]
            for kind, one in joined.items()
        }
        return {kind: one for kind, one in trimmed.items() if len(one)}

    def _markers(self, wells: meshio.Mesh, height: float) -> list[Marker]:
        markers = []
        for block, kinds, indices in zip(
            wells.cells, wells.cell_data["kind"], wells.cell_data["index"], strict=True
        ):
            for cell, kind, index in zip(block.data, kinds, indices, strict=True):
                bottom, top = wells.points[cell[[0, -1]]]
                name = self.legend["wells" if kind == WELL else "observations"][index]
                text = label(name, 16) if index < _MAX_LABELS else ""
                head = (top[0], top[1], max(height, top[2]))
                markers.append(Marker(text, bool(kind == WELL), np.array([bottom, top, head])))
        return markers


def _outer_faces(cells: Array) -> Array:
    """The faces that only one cell has."""
    faces = cells[:, _FACES[cells.shape[1]]].reshape(-1, 4)
    keys = np.sort(faces, axis=1)
    order = np.lexsort(keys.T)
    differs = np.concatenate([[True], np.diff(keys[order], axis=0).any(axis=1), [True]])
    return faces[order[differs[:-1] & differs[1:]]]
