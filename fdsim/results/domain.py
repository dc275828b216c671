"""Drawdown throughout the aquifer, in the one form that every writer and picture takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fdsim.model import Array, Model

# For a wedge and a hexahedron: the weights of the corners in the change across a cell, in three directions.
_DIFFERENCES = {
    6: np.array([[-1, 1, 0, -1, 1, 0], [-1, 0, 1, -1, 0, 1], [-2 / 3] * 3 + [2 / 3] * 3]) / 2,
    8: np.array([[-1, 1, 1, -1] * 2, [-1, -1, 1, 1] * 2, [-1] * 4 + [1] * 4]) / 4,
}


@dataclass(frozen=True, eq=False)
class Domain:
    """Triangles or quadrilaterals in plan, with a column of nodes at each corner, in model coordinates.

    Attributes:
        times: None if steady.
        points: [time, column, level, 3]; one time only if the nodes do not move.
        polygons: [polygon, 3 or 4]: its columns, anticlockwise. Columns along a barrier are doubled.
        drawdown: [time, column, level].
        error: Like `drawdown`; None if no estimate was asked for.
        region: [polygon, cell]: the index of the last region painted there, or -1 outside the aquifer.
        conductivity: [3, polygon, cell].
        specific_storage: [polygon, cell].
        rings: If the domain was revolved about an axis, the ring that each polygon belongs to.
    """

    times: Array | None
    points: Array
    polygons: Array
    drawdown: Array
    error: Array | None
    region: Array
    conductivity: Array
    specific_storage: Array
    rings: Array | None = None

    def points_at(self, step: int) -> Array:
        return self.points[step if len(self.points) > 1 else 0]

    def at(self, steps: Array) -> "Domain":
        """The same domain at the given time indices."""
        if self.times is None:
            return self
        return replace(
            self,
            times=self.times[steps],
            points=self.points[steps] if len(self.points) > 1 else self.points,
            drawdown=self.drawdown[steps],
            error=None if self.error is None else self.error[steps],
        )

    def reaches(self, window: Array) -> Array:
        """Whether each polygon reaches into a window, [x or y, end]. A ring counts as a whole."""
        corners = self.points[0, :, 0, :2][self.polygons]
        inside = ((corners.max(axis=1) > window[:2, 0]) & (corners.min(axis=1) < window[:2, 1])).all(axis=1)
        return inside if self.rings is None else np.isin(self.rings, self.rings[inside])

    def within(self, window: Array) -> "Domain":
        """The part that reaches into a window: in plan, and also in z if the window has a third row."""
        kept = self.reaches(window)
        columns, polygons = np.unique(self.polygons[kept], return_inverse=True)
        cells = np.flatnonzero(self.cells_reaching(window[2] if len(window) > 2 else (-np.inf, np.inf)))
        first, last = cells[0], cells[-1] + 1
        nodes = np.s_[:, columns, first : last + 1]
        return Domain(
            self.times,
            self.points[nodes],
            polygons.reshape(-1, self.polygons.shape[1]),
            self.drawdown[nodes],
            None if self.error is None else self.error[nodes],
            self.region[kept, first:last],
            self.conductivity[:, kept, first:last],
            self.specific_storage[kept, first:last],
            None if self.rings is None else self.rings[kept],
        )

    def cells_reaching(self, z: Array | tuple[float, float]) -> Array:
        """Whether each cell of a column reaches into a range of z, in any column."""
        levels = self.points[0, :, :, 2]
        return (levels.max(axis=0)[1:] > z[0]) & (levels.min(axis=0)[:-1] < z[1])

    @cached_property
    def cells(self) -> Array:
        """The nodes of each cell of the aquifer, lower face first. Nodes are numbered column by column."""
        polygon, level = np.nonzero(self.region >= 0)
        lower = self.polygons[polygon] * self.drawdown.shape[2] + level[:, None]
        return np.concatenate([lower, lower + 1], axis=1)

    def darcy_flux(self, model: Model, step: int) -> Array:
        """The flux at the middle of each of `cells`, as [cell, 3] along east, north and up.

        Head falls as drawdown grows, so water flows up the gradient of drawdown: q = K grad s.
        """
        changes = self.drawdown[step].ravel()[self.cells] @ _DIFFERENCES[self.cells.shape[1]].T
        inverse = self._inverse_jacobians(step) if len(self.points) > 1 else self._fixed_inverse_jacobians
        conductivity = self.conductivity[:, self.region >= 0].T
        flux = conductivity * np.einsum("cd,cda->ca", changes, inverse)
        if model.slope:  # the undisturbed water table falls too, and all flow follows the base
            flux[:, 0] += conductivity[:, 0] * model.slope.gradient
            flux[:, 2] = -model.slope.gradient * flux[:, 0]
        return flux @ model.frame.rotation.T

    @cached_property
    def _fixed_inverse_jacobians(self) -> Array:
        return self._inverse_jacobians(0)

    def _inverse_jacobians(self, step: int) -> Array:
        """What turns the changes across each cell into a gradient, as [cell, direction, axis]."""
        corners = self.points_at(step).reshape(-1, 3)[self.cells]
        edges = _DIFFERENCES[self.cells.shape[1]] @ (corners - corners[:, :1])
        faces = np.cross(np.roll(edges, -1, axis=1), np.roll(edges, -2, axis=1))
        return faces / (edges[:, 0] * faces[:, 0]).sum(axis=1)[:, None, None]
