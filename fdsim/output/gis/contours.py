"""Contours of drawdown as GeoJSON."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from fdsim.model import Array
from fdsim.output.contour_levels import contour_levels, off_the_levels
from fdsim.results.slices import Layer, Slice
from fdsim.schema.document import Units


def write_contours(
    path: Path,
    plans: Mapping[Layer, Slice],
    positions: Mapping[Layer, Array],
    times: Sequence[float | None],
    units: Units,
    system: str,
) -> None:
    """One feature for each layer, time and level. `positions` holds each plan's nodes in the `system`."""
    levels = contour_levels(list(plans.values()))
    features = []
    for layer, plan in plans.items():
        mesh = Triangulation(positions[layer][:, 0], positions[layer][:, 1], plan.triangles)
        decimals = max(int(np.ceil(7 - np.log10(np.ptp(positions[layer], axis=0).max()))), 0)
        for time, drawdown in zip(times, plan.drawdown, strict=True):
            for level, lines in _contours(mesh, drawdown, levels):
                properties = {"level": level, "time": time, "layer": layer.name, "layer_number": layer.number}
                properties |= {"length_unit": units.length, "time_unit": units.time}
                coordinates = [line.round(decimals).tolist() for line in lines]
                geometry = {"type": "MultiLineString", "coordinates": coordinates}
                features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    # RFC 7946 allows only longitude and latitude, but GDAL, and so QGIS, reads the older "crs" member.
    collection = {
        "type": "FeatureCollection",
        "name": "drawdown contours",
        "crs": {"type": "name", "properties": {"name": system}},
        "features": features,
    }
    path.write_text(json.dumps(collection, separators=(",", ":"), allow_nan=False) + "\n", encoding="utf-8")


def _contours(mesh: Triangulation, values: Array, levels: Array) -> Iterator[tuple[float, list[Array]]]:
    """Lines pass only between triangles that share nodes, so they end at a barrier."""
    levels = levels[(levels > values.min()) & (levels < values.max())]
    if len(levels):
        found = (
            Figure()
            .add_axes((0, 0, 1, 1), frameon=False)
            .tricontour(mesh, off_the_levels(values, levels), levels)
        )
        for level, lines in zip(levels.tolist(), found.allsegs, strict=True):
            if lines := [line for line in lines if len(line) > 1 and np.ptp(line, axis=0).any()]:
                yield level, lines
