"""The model's materials as uniform blocks: the coarsest rectilinear partition that holds them exactly."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import isfinite

import numpy as np

from fdsim.model import Array, Box, Model, Property, Raster, Region

OUTSIDE = -1


@dataclass(frozen=True, eq=False)
class Materials:
    """For each cell, the index of its region and its `properties`: Kx, Ky, Kz and specific storage.

    Outside the aquifer the region is OUTSIDE and the rest is zero.
    """

    region: Array
    properties: Array

    @property
    def conductivity(self) -> Array:
        return self.properties[:3]

    @property
    def specific_storage(self) -> Array:
        return self.properties[3]


@dataclass(frozen=True, eq=False)
class Blocks:
    """`edges` holds the block boundaries along x, y and z."""

    edges: tuple[Array, ...]
    materials: Materials

    def index(self, axis: int, positions: Array | float) -> Array:
        return _cell_index(self.edges[axis], positions)

    def at(self, x: Array | float, y: Array | float, z: Array | float) -> Materials:
        region, properties = self.materials.region, self.materials.properties
        cells = (self.index(0, x) * region.shape[1] + self.index(1, y)) * region.shape[2] + self.index(2, z)
        return Materials(region.take(cells), properties.reshape(4, -1).take(cells, axis=1))

    def properties_at(self, point: Iterable[float]) -> list[float] | None:
        """None outside the aquifer. For a few points this is far quicker than `at`."""
        i, j, k = map(bisect_right, self._inner_edges, point)
        properties = self.materials.properties[:, i, j, k].tolist()
        return properties if properties[0] else None

    @cached_property
    def _inner_edges(self) -> list[list[float]]:
        return [edges.tolist()[1:-1] for edges in self.edges]

    @cached_property
    def interfaces(self) -> tuple[Array, ...]:
        """Along each axis, the indices of the edges across which a property changes."""
        return tuple(_changes(self.materials.properties.swapaxes(0, axis + 1)) for axis in range(3))


def paint_blocks(model: Model) -> Blocks:
    """Later regions overwrite earlier ones, and voids overwrite them all."""
    edges = tuple(_edges(model, axis) for axis in range(3))
    centres = [_centres(along) for along in edges]
    region = np.full([len(along) for along in centres], OUTSIDE, dtype=np.int32)
    properties = np.zeros((4, *region.shape))
    for number, painted in enumerate(model.regions):
        inside = _inside(painted.box, centres)
        region[inside] = number
        for target, value in zip(properties, _properties(painted), strict=True):
            if isinstance(value, Raster):
                x, y, z = (_cell_index(value.edges[axis], centres[axis][inside[axis]]) for axis in range(3))
                target[inside] = value.values.take(x, 0).take(y, 1).take(z, 2)
            elif value is not None:
                target[inside] = value
    for void in model.voids:
        inside = _inside(void, centres)
        region[inside] = OUTSIDE
        properties[:, *inside] = 0.0
    return Blocks(edges, Materials(region, properties))


def distinct(positions: Iterable[float], low: float, high: float) -> Array:
    """`low`, the sorted positions between, and `high`. Those that differ only by rounding are merged."""
    ordered = [low, *sorted({position for position in positions if low < position < high}), high]
    rounding = 1e-13 * max((abs(end) for end in ordered[:2] + ordered[-2:] if isfinite(end)), default=0.0)
    kept = [low, *(later for earlier, later in pairwise(ordered) if later - earlier > rounding)]
    return np.array([*kept[:-1], high], dtype=float)


def _changes(layers: Array) -> Array:
    if len(layers) == 1:
        return np.zeros(0, dtype=int)
    return 1 + (layers[1:] != layers[:-1]).any(axis=(1, 2, 3)).nonzero()[0]


def _properties(region: Region) -> tuple[Property, ...]:
    return (*region.conductivity, region.specific_storage)


def _edges(model: Model, axis: int) -> Array:
    cuts = [end for void in model.voids for end in void[axis]]
    for region in model.regions:
        cuts += region.box[axis]
        for value in _properties(region):
            if isinstance(value, Raster):
                cuts += np.clip(value.edges[axis], *region.box[axis]).tolist()
    return distinct(cuts, *model.box[axis])


def _centres(edges: Array) -> list[float]:
    far = 1e30
    return [(max(low, -far) + min(high, far)) / 2 for low, high in pairwise(edges.tolist())]


def _inside(box: Box, centres: list[list[float]]) -> tuple[slice, ...]:
    spans = zip(centres, box, strict=True)
    return tuple(slice(bisect_left(along, low), bisect_left(along, high)) for along, (low, high) in spans)


def _cell_index(edges: Array, positions: Array | list[float] | float) -> Array:
    return np.asarray(edges[1:-1].searchsorted(positions, "right"))
