"""The model's materials as uniform blocks: the coarsest rectilinear partition that holds them exactly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fdsim.model import Array, Box, Model, Property, Raster, Region

OUTSIDE = -1


@dataclass(frozen=True, eq=False)
class Materials:
    """By cell: the region, and the three conductivities and the specific storage, stacked.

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
    edges: tuple[Array, ...]
    materials: Materials

    def index(self, axis: int, positions: Array | float) -> Array:
        return _cell_index(self.edges[axis], positions)

    def at(self, x: Array | float, y: Array | float, z: Array | float) -> Materials:
        region, properties = self.materials.region, self.materials.properties
        cells = (self.index(0, x) * region.shape[1] + self.index(1, y)) * region.shape[2] + self.index(2, z)
        return Materials(region.take(cells), properties.reshape(4, -1).take(cells, axis=1))

    @cached_property
    def interfaces(self) -> tuple[Array, ...]:
        """Along each axis, the indices of the edges across which something changes."""
        layers = (self.materials.properties.swapaxes(0, axis + 1) for axis in range(3))
        return tuple(1 + np.flatnonzero((each[1:] != each[:-1]).any(axis=(1, 2, 3))) for each in layers)


def paint_blocks(model: Model) -> Blocks:
    edges = tuple(_edges(model, axis) for axis in range(3))
    centres = [_centres(along) for along in edges]
    region = np.full([len(along) for along in centres], OUTSIDE, dtype=np.int32)
    properties = np.zeros((4, *region.shape))
    for number, painted in enumerate(model.regions):
        inside = _inside(painted.box, centres)
        region[inside] = number
        for target, value in zip(properties, _properties(painted), strict=True):
            if isinstance(value, Raster):
                cells = [_cell_index(value.edges[axis], centres[axis][inside[axis]]) for axis in range(3)]
                target[inside] = value.values[np.ix_(*cells)]
            elif value is not None:
                target[inside] = value
    for void in model.voids:
        inside = _inside(void, centres)
        region[inside] = OUTSIDE
        properties[:, *inside] = 0.0
    return Blocks(edges, Materials(region, properties))


def distinct(positions: Array) -> Array:
    """Sorted, without those that differ from the one before only by rounding."""
    ordered = np.unique(positions)
    rounding = 1e-13 * np.abs(ordered[np.isfinite(ordered)]).max(initial=0.0)
    return ordered[np.concatenate([[True], np.diff(ordered) > rounding])[: len(ordered)]]


def _properties(region: Region) -> tuple[Property, ...]:
    return (*region.conductivity, region.specific_storage)


def _edges(model: Model, axis: int) -> Array:
    low, high = model.box[axis]
    cuts: list = [model.box[axis], *(void[axis] for void in model.voids)]
    for region in model.regions:
        cuts.append(region.box[axis])
        rasters = [value for value in _properties(region) if isinstance(value, Raster)]
        cuts += [np.clip(raster.edges[axis], *region.box[axis]) for raster in rasters]
    edges = distinct(np.clip(np.concatenate(cuts, dtype=float), low, high))
    edges[-1] = high
    return edges


def _centres(edges: Array) -> Array:
    far = 1e30
    bounded = np.clip(edges, -far, far)
    return (bounded[1:] + bounded[:-1]) / 2


def _inside(box: Box, centres: list[Array]) -> tuple[slice, ...]:
    return tuple(slice(*np.searchsorted(along, span)) for along, span in zip(centres, box, strict=True))


def _cell_index(edges: Array, positions: Array | float) -> Array:
    return np.asarray(np.searchsorted(edges[1:-1], positions, side="right"))
