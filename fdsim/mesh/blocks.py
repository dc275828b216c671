"""The model's materials as uniform blocks: the coarsest rectilinear partition that holds them exactly."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from math import isfinite

import numpy as np

from fdsim.model import Array, Box, Matrix, Model, Property, Raster, Region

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
    """`edges` holds the block boundaries along x, y and z, and `matrices` the blocks that have each."""

    edges: tuple[Array, ...]
    materials: Materials
    matrices: Mapping[Matrix, Array] = field(default_factory=dict)

    @cached_property
    def at_equilibrium(self) -> "Blocks":
        """With the storage of each matrix added to that of its fractures, as at late times."""
        if not self.matrices:
            return self
        properties = self.materials.properties.copy()
        properties[3] += sum(matrix.specific_storage * inside for matrix, inside in self.matrices.items())
        return Blocks(self.edges, Materials(self.materials.region, properties))

    def matrices_at(self, x: float, y: float, z: Array | float) -> dict[Matrix, Array]:
        """Whether each matrix is found at some elevations."""
        cells = self.index(0, x), self.index(1, y), self.index(2, z)
        return {matrix: inside[cells] for matrix, inside in self.matrices.items()}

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
        values = self.materials.properties
        if self.matrices:
            values = np.concatenate([values, list(self.matrices.values())])
        return tuple(_changes(values.swapaxes(0, axis + 1)) for axis in range(3))


def paint_blocks(model: Model) -> Blocks:
    """Later regions overwrite earlier ones, and voids overwrite them all."""
    edges = tuple(_edges(model, axis) for axis in range(3))
    centres = [_centres(along) for along in edges]
    region = np.full([len(along) for along in centres], OUTSIDE, dtype=np.int32)
    properties = np.zeros((4, *region.shape))
    matrices: dict[Matrix, Array] = {}
    for number, painted in enumerate(model.regions):
        inside = _inside(painted.box, centres)
        region[inside] = number
        if painted.matrix:
            matrices.setdefault(painted.matrix, np.zeros(region.shape, bool))
            for matrix, mask in matrices.items():
                mask[inside] = matrix == painted.matrix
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
    storing = {matrix: mask for matrix, mask in matrices.items() if matrix.specific_storage}
    return Blocks(edges, Materials(region, properties), storing)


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
