"""The aquifer in plan: its outline, and the lines and polygons that a case draws on it."""

from dataclasses import replace
from math import dist

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fdsim import units
from fdsim.model import Box, Model, Observation, Point
from fdsim.readers.gis.cleaning import clean_line, clean_outline, place, polygons_in, rounding
from fdsim.readers.gis.projection import distortion_note
from fdsim.schema.document import Document
from fdsim.schema.features import Drawing, WellKnownText
from fdsim.schema.files import Files
from fdsim.schema.problems import Key, refusal
from fdsim.schema.sources import MapSource

_SURVEY_PRECISION = 1e-3  # metres: a point this little outside the outline is taken to be on it


def drawn(key: Key, given: Drawing, model: Model, files: Files) -> BaseGeometry:
    """The `line` or `outline` at a key, valid and in the model's x and y."""
    if isinstance(given, MapSource):
        return _from_site(files.geometry(key, given), model)
    geometry = shapely.from_wkt(given.wkt) if isinstance(given, WellKnownText) else shapely.LineString(given)
    try:
        if key[-1] == "outline":
            return clean_outline([geometry])
        return clean_line([geometry], from_polygons=key[0] == "barriers")
    except ValueError as error:
        raise refusal(key, str(error)) from None


def _from_site(geometry: BaseGeometry, model: Model) -> BaseGeometry:
    frame = model.frame
    return shapely.transform(geometry, lambda points: (points - frame.origin[:2]) @ frame.rotation[:2, :2])


def check_distortion(crs: str, observations: list[Observation], model: Model, files: Files) -> None:
    """Distances in the case's coordinate system must be nearly true where drawdown is wanted."""
    centre = np.median([(point.x, point.y, 0.0) for point in observations], axis=0)
    east, north, _ = (model.frame.origin + model.frame.rotation @ centre).tolist()
    try:
        if note := distortion_note(crs, east, north):
            files.notes[("crs",), note] = None
    except ValueError as error:
        raise refusal(("crs",), str(error)) from None


def with_outline(model: Model, document: Document, files: Files) -> Model:
    if document.boundaries.outline is None:
        return model
    key = ("boundaries", "outline")
    outline = drawn(key, document.boundaries.outline, model, files)
    area_inside(key, outline, model)
    return replace(model, outline=outline)


def area_inside(key: Key, outline: BaseGeometry, model: Model) -> BaseGeometry:
    """The part of a polygon that lies in the aquifer, which must be more than a sliver."""
    inside = polygons_in(_clipped(outline, model, 0.0))
    if inside.area <= rounding(outline.bounds) * inside.length:
        raise refusal(key, _outside(outline, model))
    return inside


def check_line_inside(key: Key, line: BaseGeometry, model: Model) -> None:
    """A line may reach beyond the aquifer or follow its edge, but must do more than touch it."""
    margin = rounding(line.bounds)
    if _clipped(line, model, margin).length <= 100 * margin:
        raise refusal(key, _outside(line, model))


def _clipped(geometry: BaseGeometry, model: Model, margin: float) -> BaseGeometry:
    """The part within `margin` of the aquifer."""
    geometry = _in_box(geometry, model.box, margin)
    if model.outline is None or model.outline.covers(geometry):
        return geometry
    return geometry.intersection(model.outline.buffer(margin, quad_segs=1) if margin else model.outline)


def overlaps_box(outline: BaseGeometry, box: Box) -> bool:
    return bool(_in_box(outline, box, 0.0).area)


def _in_box(geometry: BaseGeometry, box: Box, margin: float) -> BaseGeometry:
    low, high = np.array(box[:2]).T
    least, greatest = np.reshape(geometry.bounds, (2, 2))
    if (least < low).any() or (greatest > high).any():
        size = (greatest - least).max()  # an infinite side is brought in to this distance
        low, high = np.maximum(low - margin, least - size), np.minimum(high + margin, greatest + size)
        geometry = geometry.intersection(shapely.box(*low, *high) if (low < high).all() else shapely.Point())
    return geometry


def _outside(geometry: BaseGeometry, model: Model) -> str:
    extent = np.array(model.box[:2]).T.ravel() if model.outline is None else model.outline.bounds
    feature, aquifer = (f"{place(bounds[:2])} to {place(bounds[2:])}" for bounds in (geometry.bounds, extent))
    return (
        f"lies wholly outside the aquifer: it spans {feature}, and the aquifer {aquifer}; "
        "check its coordinates, or remove it"
    )


class Plan:
    """Checks the positions of wells and observations against the outline and the barriers."""

    def __init__(self, model: Model, files: Files) -> None:
        self._outline, self._barriers = model.outline, model.barriers
        self._origin_rounding = rounding(model.frame.origin)
        self._barrier_lines = np.array([barrier.line for barrier in model.barriers], object)
        shapely.prepare(self._barrier_lines)
        if model.outline is not None:
            self._edge = model.outline.boundary
            shapely.prepare([self._outline, self._edge])
            precision = _SURVEY_PRECISION * files.factor("m", units.LENGTH)
            self._slack = min(precision, 1e-5 * model.outline.area / model.outline.length)

    def checked(self, key: Key, bottom: Point, top: Point, radius: float = 0.0) -> tuple[Point, Point]:
        """The ends of a vertical screen, moved onto the outline if they miss it only by rounding."""
        if self._outline is None and not self._barriers:
            return bottom, top
        x, y = bottom[:2]
        point, tolerance = shapely.Point(x, y), self._origin_rounding + rounding((x, y))
        for index in np.flatnonzero(shapely.dwithin(self._barrier_lines, point, max(radius, tolerance))):
            barrier = self._barriers[index]
            shared = min(top[2], barrier.z[1]) - max(bottom[2], barrier.z[0])
            if shared > 0 or (shared == 0 and bottom == top):
                what = "its bore is cut by" if radius else "lies on"
                message = f'{what} the barrier "{barrier.name}" at {place((x, y))}'
                raise refusal(key, f"{message}, where drawdown has two values; move it to one side")
        if self._outline is None:
            return bottom, top
        inside, slack = self._outline.covers(point), self._slack + tolerance
        if inside and not (radius and shapely.dwithin(self._edge, point, radius)):
            return bottom, top
        nearest = shapely.shortest_line(self._edge, point).coords[0]
        gap = dist(nearest, (x, y))
        if gap <= slack:
            x, y = nearest
            return (x, y, bottom[2]), (x, y, top[2])
        if inside:
            message = f"reaches past the outline at {place(nearest)}; move the well, or check its unit"
            raise refusal((*key, "radius"), message)
        message = f"{place((x, y))} is {gap:.3g} outside the outline of the aquifer"
        raise refusal(key, f"{message}, which comes nearest at {place(nearest)}; move it inside")
