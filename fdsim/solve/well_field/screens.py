"""How the wells of a group draw water from its grid, and read drawdown from the grid of any group.

A well with a uniform head has a different inflow at every node of its screen, too many to couple to other
wells. The drawdown that others cause along the screen is smooth, so it is taken as a polynomial in each
layer. Each Lagrange polynomial is one segment, whose profile is the inflow that the well's own grid gives for
it. The well's own flow is then exact on that grid, and the degree rises with the refinement.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from fdsim.mesh.axis import Axis
from fdsim.mesh.tensor.segments import Segment, screen_segments
from fdsim.model import Array
from fdsim.solve.well_field.axisymmetric import AxisymmetricSystem
from fdsim.solve.well_field.groups import WellGroup

_HIGHEST_DEGREE = 8


@dataclass(frozen=True, eq=False)
class Screens:
    """Those of one group on one grid. `skin` matters only for a uniform head, where all wells share it."""

    group: WellGroup
    system: AxisymmetricSystem
    skin: float

    @property
    def axis(self) -> Axis:
        return self.system.grid.axes[2]

    @cached_property
    def _segments(self) -> list[Segment]:
        """Of a coupled well on its own grid: one for each node if its head is uniform."""
        return screen_segments(self.system.grid)

    @property
    def has_uniform_head(self) -> bool:
        return self.group.is_coupled and len(self._segments) > 1

    @cached_property
    def shares(self) -> Array:
        """The share of each segment in the mean over a well's screen."""
        if not self.has_uniform_head:
            return np.ones(1)
        return np.array([segment.share for segment in self._segments]) @ self._polynomials

    def sources(self, shifts: Array) -> Array:
        """The profiles of a unit inflow: one for each screen, or for each segment if the head is uniform."""
        if not self.has_uniform_head:
            return self._uniform_flux[None]
        profiles = np.zeros((len(shifts), len(self.shares), self.axis.size), complex)
        for profile, shift in zip(profiles, shifts, strict=True):
            impedance = self.system.wall_impedance(shift, self._nodes) + self.skin * np.diag(
                self._resistances
            )
            inflows = np.linalg.solve(impedance, self._polynomials)
            profile[:, self._nodes] = np.linalg.solve(inflows.T @ self._polynomials, inflows.T)
        return profiles

    def readers(self, sources: Array, other: "Screens") -> Array:
        """The profiles that read a coupled well's segments on the grid of `other`, given its `sources`."""
        if other is self:
            return sources
        if not self.has_uniform_head:
            return other.axis.means(self.group.screens)[None]
        elevations = self.axis.nodes[self._nodes, None].repeat(2, axis=1)
        return sources[..., self._nodes] @ other.axis.means(elevations)

    def skin_impedance(self, sources: Array) -> Array:
        """[shift or 1, segment, segment]: the loss through a unit of skin."""
        if not self.has_uniform_head:
            return self._resistances.reshape(1, 1, 1)
        inflows = sources[..., self._nodes]
        return inflows * self._resistances @ inflows.swapaxes(1, 2)

    @cached_property
    def _uniform_flux(self) -> Array:
        """A screen that ends between nodes is spread by the weights that would read its mean."""
        site, profiles = self.system.grid.site, self.axis.means(self.group.screens)
        for well in site.model.wells:
            profiles[(self.group.screens == site.screen(well)).all(axis=1)] = self.axis.shares(
                *site.screen(well)
            )
        return profiles

    @cached_property
    def _resistances(self) -> Array:
        return np.array([segment.resistance for segment in self._segments])

    @cached_property
    def _nodes(self) -> slice:
        screened = np.flatnonzero(self._uniform_flux[0])
        return slice(int(screened[0]), int(screened[-1]) + 1)

    @cached_property
    def _polynomials(self) -> Array:
        """[node of the screen, segment]. They are continuous at interfaces, and sum to 1."""
        z, degree = self.axis.nodes[self._nodes], min(self.system.grid.refinement, _HIGHEST_DEGREE)
        joints = [0, *(1 + np.flatnonzero(np.isin(z[1:-1], self.axis.breakpoints))), len(z) - 1]
        values = np.zeros((len(z), degree * (len(joints) - 1) + 1))
        to_lagrange = np.linalg.inv(chebvander(chebpts2(degree + 1), degree))
        for piece, (first, last) in enumerate(pairwise(joints)):
            within = 2 * (z[first : last + 1] - z[first]) / (z[last] - z[first]) - 1
            columns = slice(degree * piece, degree * (piece + 1) + 1)
            values[first : last + 1, columns] = chebvander(within, degree) @ to_lagrange
        return values
