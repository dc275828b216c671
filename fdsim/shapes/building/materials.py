"""Which materials a straight line passes through in a Model."""

from itertools import pairwise

import numpy as np
import shapely

from fdsim.model import EVERYWHERE, Array, Model, Point, Raster, Region


class Materials:
    """Looks up the regions of a model, of which the last to cover a point gives its properties."""

    def __init__(self, model: Model) -> None:
        self._regions = model.regions
        self._boxes = np.array([region.box for region in model.regions])  # [region, axis, end]
        self.are_layers = all(map(_is_layer, model.regions))
        self._known: dict[tuple[float, float], tuple[Array, Array]] = {}
        shapely.prepare([region.outline for region in model.regions])

    def along(self, start: Point | Array, end: Point | Array) -> tuple[Array, Array]:
        """Cut a segment at every interface.

        Returns the fraction of its length in each piece, and the properties there as [piece, 4]:
        conductivity along x, y and z, and specific storage.
        """
        if not self.are_layers:
            return self._pieces(np.asarray(start, float), np.asarray(end, float))
        heights = start[2], end[2]  # in layers nothing else counts, and many wells share them
        if heights not in self._known:
            self._known[heights] = self._pieces(np.asarray(start, float), np.asarray(end, float))
        return self._known[heights]

    def _pieces(self, start: Array, end: Array) -> tuple[Array, Array]:
        low, high = np.minimum(start, end), np.maximum(start, end)
        touched = ((self._boxes[..., 0] <= high) & (self._boxes[..., 1] >= low)).all(axis=1)
        regions = [self._regions[index] for index in np.flatnonzero(touched)]

        cuts = {0.0, 1.0}
        for axis in np.flatnonzero(start != end).tolist():
            fractions = (_interfaces(regions, axis) - start[axis]) / (end[axis] - start[axis])
            cuts.update(fractions[(fractions > 0) & (fractions < 1)].tolist())
        # A piece this short comes from the rounding of an end that lies on an interface.
        pieces = np.array([piece for piece in pairwise(sorted(cuts)) if piece[1] - piece[0] > 1e-7])
        points = start + pieces.mean(axis=1, keepdims=True) * (end - start)

        properties = np.zeros((len(points), 4))
        for region, box in zip(regions, self._boxes[touched], strict=True):
            inside = ((box[:, 0] <= points) & (points <= box[:, 1])).all(axis=1)
            if region.outline is not None:  # wells among polygons are vertical, so no outline cuts them
                inside &= shapely.intersects_xy(region.outline, points[:, 0], points[:, 1])
            for column, value in enumerate((*region.conductivity, region.specific_storage)):
                if isinstance(value, Raster):
                    properties[inside, column] = _sampled(value, points[inside])
                elif value is not None:
                    properties[inside, column] = value
        return pieces[:, 1] - pieces[:, 0], properties


def _is_layer(region: Region) -> bool:
    """Whether a region is the same everywhere in plan."""
    gridded = any(isinstance(value, Raster) for value in (*region.conductivity, region.specific_storage))
    return region.box[:2] == EVERYWHERE[:2] and region.outline is None and not gridded


def _interfaces(regions: list[Region], axis: int) -> Array:
    values = [value for region in regions for value in (*region.conductivity, region.specific_storage)]
    cell_edges = [value.edges[axis] for value in values if isinstance(value, Raster)]
    return np.concatenate([[], *(region.box[axis] for region in regions), *cell_edges])


def _sampled(raster: Raster, points: Array) -> Array:
    cells = (np.searchsorted(edges[1:-1], at) for edges, at in zip(raster.edges, points.T, strict=True))
    return raster.values[tuple(cells)]
