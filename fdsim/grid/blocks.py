"""The model's materials as uniform blocks: the coarsest rectilinear partition that holds them exactly."""

from dataclasses import dataclass

import numpy as np

from fdsim.model import Array, Box, Model, Property, Raster, Region

OUTSIDE = -1


@dataclass(frozen=True, eq=False)
class Materials:
    """Properties by cell. Outside the aquifer the region is OUTSIDE and the rest is zero."""

    region: Array
    conductivity: Array
    specific_storage: Array

    def at(self, i: Array | int, j: Array | int, k: Array | int) -> "Materials":
        return Materials(self.region[i, j, k], self.conductivity[:, i, j, k], self.specific_storage[i, j, k])

    @property
    def properties(self) -> Array:
        """The three conductivities and the specific storage, stacked."""
        return np.concatenate([self.conductivity, self.specific_storage[None]])


@dataclass(frozen=True, eq=False)
class Blocks:
    edges: tuple[Array, ...]
    materials: Materials

    def index(self, axis: int, positions: Array | float) -> Array:
        return _cell_index(self.edges[axis], positions)

    def at(self, x: Array | float, y: Array | float, z: Array | float) -> Materials:
        return self.materials.at(self.index(0, x), self.index(1, y), self.index(2, z))

    def interfaces(self, axis: int) -> Array:
        """The indices of the edges across which something changes."""
        layers = np.moveaxis(self.materials.properties, axis + 1, 0)
        return 1 + np.flatnonzero((layers[1:] != layers[:-1]).any(axis=(1, 2, 3)))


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
    return Blocks(edges, Materials(region, properties[:3], properties[3]))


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
