"""From the fields of either kind of mesh to a `Domain`. A symmetric grid is mirrored or revolved."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fdsim.model import Array
from fdsim.results.domain import Domain
from fdsim.solve.solution import Fields, PrismFields

SECTORS = 32  # round the axis of an axisymmetric solution


def from_prisms(fields: PrismFields) -> Domain:
    points = np.empty((1, len(fields.points), len(fields.levels), 3))
    points[..., :2], points[..., 2] = fields.points[:, None], fields.levels
    return Domain(
        fields.times,
        points,
        fields.triangles,
        fields.drawdown,
        fields.error if np.isfinite(fields.error).all() else None,
        fields.region,
        fields.conductivity,
        fields.specific_storage,
    )


def from_tensor_grid(fields: Fields) -> Domain:
    if fields.revolution:
        fields = _revolved(fields, *fields.revolution)
    for axis, position in enumerate(fields.mirrors):
        if position is not None:
            fields = _mirrored(fields, axis, position)
    count, along_i, along_j, levels = fields.drawdown.shape
    columns, rings = np.arange(along_i * along_j).reshape(along_i, along_j), None
    if fields.revolution:  # the last sector closes on the first
        columns, rings = np.hstack([columns, columns[:, :1]]), np.repeat(np.arange(along_i - 1), SECTORS)
    corners = columns[:-1, :-1], columns[1:, :-1], columns[1:, 1:], columns[:-1, 1:]
    return Domain(
        fields.times,
        fields.points.reshape(len(fields.points), -1, levels, 3),
        np.stack(corners, axis=-1).reshape(-1, 4),
        fields.drawdown.reshape(count, -1, levels),
        None if fields.error is None else fields.error.reshape(count, -1, levels),
        fields.region.reshape(-1, levels - 1),
        fields.conductivity.reshape(3, -1, levels - 1),
        fields.specific_storage.reshape(-1, levels - 1),
        rings,
    )


def _mirrored(half: Fields, axis: int, position: float) -> Fields:
    def by_node(image: Array, values: Array) -> Array:
        return np.concatenate([np.flip(np.delete(image, 0, axis + 1), axis + 1), values], axis + 1)

    def by_cell(values: Array) -> Array:
        return np.concatenate([np.flip(values, axis - 3), values], axis - 3)

    image = half.points.copy()
    image[..., axis] = 2 * position - image[..., axis]
    return _copied(half, by_node(image, half.points), lambda values: by_node(values, values), by_cell)


def _revolved(plane: Fields, x: float, y: float, stretch: float) -> Fields:
    def repeated(values: Array) -> Array:
        return np.repeat(values, SECTORS, axis=-2)

    angles = (2 * np.pi / SECTORS * np.arange(SECTORS))[:, None]
    radius, z = plane.points[..., 0] - x, plane.points[..., 2]
    coordinates = np.broadcast_arrays(x + radius * np.cos(angles), y + stretch * radius * np.sin(angles), z)
    return _copied(plane, np.stack(coordinates, axis=-1), repeated, repeated)


def _copied(
    part: Fields, points: Array, by_node: Callable[[Array], Array], by_cell: Callable[[Array], Array]
) -> Fields:
    return replace(
        part,
        points=points,
        drawdown=by_node(part.drawdown),
        error=None if part.error is None else by_node(part.error),
        region=by_cell(part.region),
        conductivity=by_cell(part.conductivity),
        specific_storage=by_cell(part.specific_storage),
    )
