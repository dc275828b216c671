"""The lines of a site's map: its streams and barriers, and the edges of its polygons."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from fdsim.model import Array, Model, Range

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

STREAM, BARRIER, ZONE, RECHARGE, OUTLINE = "stream", "barrier", "zone", "recharge", "outline"
EXCAVATION = "excavation"


@dataclass(frozen=True)
class MappedLine:
    """A line in plan, and the range of z over which it acts."""

    kind: str
    name: str
    line: "BaseGeometry"
    z: Range

    def paths(self, window: Array) -> list[Array]:
        """Its pieces within a window, [x or y, end], each as [vertex, 2]."""
        import shapely

        inside = shapely.intersection(self.line, shapely.box(*window[:2].T.ravel()))
        parts = [part for part in shapely.get_parts(inside) if part.length]
        merged = shapely.line_merge(shapely.MultiLineString(parts))
        return [shapely.get_coordinates(part) for part in shapely.get_parts(merged)]


def mapped_lines(model: Model) -> list[MappedLine]:
    """Those that should be drawn on top come last."""
    top = model.box[2][1], model.box[2][1]
    lines = [
        MappedLine(ZONE, region.name, region.outline.boundary, region.box[2])
        for region in model.regions
        if region.outline is not None
    ]
    lines += [MappedLine(RECHARGE, area.name, area.outline.boundary, top) for area in model.recharge]
    if model.outline is not None:
        lines.append(MappedLine(OUTLINE, "aquifer", model.outline.boundary, model.box[2]))
    lines += [MappedLine(EXCAVATION, pit.name, pit.outline.boundary, pit.z) for pit in model.excavations]
    lines += [MappedLine(STREAM, stream.name, stream.line, stream.z) for stream in model.streams]
    return lines + [MappedLine(BARRIER, wall.name, wall.line, wall.z) for wall in model.barriers]
