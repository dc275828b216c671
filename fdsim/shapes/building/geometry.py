"""The edges and interfaces of a Model, and distances in it."""

from bisect import bisect
from collections.abc import Iterable
from math import isfinite

import numpy as np

from fdsim.model import Array, Model, Point, Range, Region
from fdsim.schema.problems import Key, refusal
from fdsim.spelling import suggestion


class Geometry:
    """A model's edges and interfaces, onto which positions that differ only by rounding are snapped."""

    def __init__(self, model: Model) -> None:
        self.model = model
        boxes = [model.box, *model.voids, *(region.box for region in model.regions)]
        edges = [{end for box in boxes for end in box[axis] if isfinite(end)} for axis in range(3)]
        levels = [stream.z for stream in model.streams] + [barrier.z for barrier in model.barriers]
        edges[2].update(z for ends in levels for z in ends if isfinite(z))
        if model.roof:
            edges[0].update(model.roof.x.tolist())
        self._edges = [sorted(along) for along in edges]
        # Map coordinates run to millions, and their rounding error carries over into the model's coordinates.
        sizes = [abs(edge) for along in edges for edge in along]
        self._rounding = 1e-14 * max(sizes, default=0.0) + 1e-15 * float(np.abs(model.frame.origin).max())

    def rounding(self, value: float) -> float:
        """The largest error that rounding can have left in a coordinate."""
        return self._rounding + 1e-14 * abs(value)

    def snap(self, axis: int, value: float, also: Iterable[float] = ()) -> float:
        """The nearest edge, or value in `also`, if it differs only by rounding; otherwise `value`."""
        if not isfinite(value):
            return value
        above = bisect(self._edges[axis], value)
        if above and self._edges[axis][above - 1] == value:
            return self._edges[axis][above - 1]
        neighbours = self._edges[axis][max(above - 1, 0) : above + 1]
        nearest = min((*neighbours, *also), key=lambda edge: abs(edge - value), default=value)
        return nearest if abs(nearest - value) <= self.rounding(value) else value

    def snap_point(self, point: Iterable[float]) -> Point:
        x, y, z = (self.snap(axis, float(value)) for axis, value in enumerate(point))
        return x, y, self.snap(2, z, self.column(x))

    def add_edges(self, axis: int, *values: float) -> None:
        """Let later positions snap onto these."""
        for value in filter(isfinite, values):
            edges, above = self._edges[axis], bisect(self._edges[axis], value)
            if not above or edges[above - 1] != value:
                edges.insert(above, value)

    def column(self, x: float) -> Range:
        """The aquifer's range of z at x. On a step it is that of the higher block."""
        bottom, top = self.model.box[2]
        if roof := self.model.roof:
            return bottom, float(np.interp(x, roof.x, roof.z))
        voids = self.model.voids
        left = min((z[0] for (low, high), _, z in voids if low < x <= high), default=top)
        right = min((z[0] for (low, high), _, z in voids if low <= x < high), default=top)
        return bottom, max(left, right)

    def from_site(self, east: float, north: float, elevation: float) -> Array:
        frame = self.model.frame
        return frame.rotation.T @ (np.array([east, north, elevation]) - frame.origin)


def layer_range(key: Key, name: str, layers: Iterable[Region]) -> Range:
    """The range of z of the layer that a key names."""
    named = {layer.name: layer.box[2] for layer in layers if isfinite(layer.box[2][1])}
    if name not in named:
        hint = suggestion(name, named) if named else "give [z1, z2]"
        raise refusal(key, f'there is no layer "{name}"; {hint}')
    return named[name]


def separation(first: tuple[Point, Point], second: tuple[Point, Point]) -> float:
    """The least distance between two segments, each of which may be a point."""
    start, other = np.array(first[0]), np.array(second[0])
    along, other_along, offset = first[1] - start, second[1] - other, start - other
    a, b, c = along @ along, along @ other_along, other_along @ other_along
    d, e = along @ offset, other_along @ offset

    def clamped(numerator: float, denominator: float) -> float:
        return min(max(numerator, 0.0), denominator) / denominator if denominator > 0 else 0.0

    fraction = clamped(b * e - c * d, a * c - b * b)
    other_fraction = clamped(b * fraction + e, c)
    fraction = clamped(b * other_fraction - d, a)
    return float(np.linalg.norm(offset + fraction * along - other_fraction * other_along))
