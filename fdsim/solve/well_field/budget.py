"""Where the water of a well comes from, in an aquifer that may end at straight sides.

The flow towards a well across a circle is what the terms of the budget yield beyond that circle. Its
integral over the angle that a side subtends, for the well and every image, is the flow across that side.
That flow replaces what each term would have yielded beyond the side.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from fdsim.assembly.boundaries import FAR_FIELD
from fdsim.mesh.interpolation import interpolate
from fdsim.model import Array, Side
from fdsim.solve.well_field.axisymmetric import AxisymmetricSystem, sum_modes, sum_stencils
from fdsim.solve.well_field.images import Images
from fdsim.solve.well_field.layout import Layout, batches

_gauss_legendre = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True, eq=False)
class Yields:
    """Of the wells on one grid."""

    layout: Layout
    images: Images
    system: AxisymmetricSystem

    @property
    def terms(self) -> list[str]:
        """Those along z, each fixed-head side in plan, and the far edge."""
        names = [term.name for term in self.system.column.system.source_terms]
        # In a closed box there is no far field. The trace that images draw from it goes to the first term.
        far = names[0] if np.isfinite(self.layout.site.model.box).all() else FAR_FIELD
        return [*names, *(side.name for side in self.layout.held_sides), far]

    def profiles(self, shifts: Array) -> Array:
        """They read the yield for a unit of area of each term along z, and then transmissivity."""
        column = self.system.column
        terms = column.system.source_terms
        profiles = np.zeros((len(shifts), len(terms) + 1, len(self.system.transmissivity)), complex)
        for number, term in enumerate(terms):
            profiles[:, number, column.free[2]] = term.law(shifts)[:, None] * term.weights.ravel()
        profiles[:, -1] = self.system.transmissivity
        return profiles

    def rates(self, wells: Array, screen: Array, response: Array, sources: Array) -> Array:
        """[shift, term, well, segment] for a unit inflow, with the wells at these positions.

        `response` is [screen, mode, shift, profile, segment], as `profiles` read it from `sources`.
        """
        system, sides, held = self.system, self.layout.held_sides, self.system.column.held
        along_z, to_far_edge = response[:, :, :, :-1], system.grid.axes[0].link[-1] * system.rings[-2]
        totals = np.einsum("m,smptg->sptg", self._beyond[0], along_z)
        far = np.einsum("m,smptg->sptg", to_far_edge, response[:, :, :, -1:])[screen]
        if held.sides:  # what falls on the nodes of a fixed head is taken straight from it
            direct = (sources @ held.shares().T).reshape(len(sources), len(response), -1, len(held.sides))
            totals[:, :, -len(held.sides) :] += direct.transpose(1, 0, 3, 2)
        inside, across = np.concatenate([totals[screen], far], axis=2), []
        for side in sides:
            parts = batches(len(wells), len(self.images.signs) * 100)
            weights, angles = map(
                np.concatenate, zip(*(self._across(wells[n], side) for n in parts), strict=True)
            )
            beyond = sum_modes(weights[:, None], along_z, screen)[:, 0], angles[:, None, None, None] * far
            inside -= np.concatenate(beyond, axis=2)
            across.append(np.concatenate(beyond, axis=2).sum(axis=2, keepdims=True))
        return np.concatenate([inside[:, :, :-1], *across, inside[:, :, -1:]], axis=2).transpose(1, 2, 0, 3)

    @cached_property
    def _faces(self) -> Array:
        """The radii between the control volumes, with those of the two ends."""
        radial = self.system.grid.axes[0]
        return np.concatenate(
            [radial.edges[:1], np.sqrt(radial.edges[:-1] ** 2 + radial.lower / np.pi), radial.edges[-1:]]
        )

    @cached_property
    def _beyond(self) -> Array:
        """[face, mode]: the integral of each mode over the area beyond a face."""
        by_ring = self.system.grid.axes[0].lump(1.0)[:, None] * self.system.rings
        return np.vstack([by_ring[::-1].cumsum(axis=0)[::-1], 0 * by_ring[0]])

    def _across(self, wells: Array, side: Side) -> tuple[Array, Array]:
        """The integrals of `_beyond` and of 1 over the turns that a side subtends at a well and its images.

        A point of the side at a distance d cosh(u) subtends du / cosh(u). That is smooth in u.
        """
        box, positions, faces = self.layout.box, self.images.positions(wells), self._faces
        inwards = (positions[..., side.axis] - box[side.axis][side.end]) * (-1 if side.end else 1)
        signs, distance = self.images.signs * np.sign(inwards) / (2 * np.pi), np.abs(inwards)[..., None]
        tangents = (np.array(box[1 - side.axis]) - positions[..., 1 - side.axis, None]) / distance
        angles = (signs * np.diff(np.arctan(tangents))[..., 0]).sum(axis=1)
        # The panels do not move with the far edge, or their error would be taken for that of the edge.
        at_edge = np.arccosh(np.maximum(faces[-1] / distance, 1.0))
        low, high = np.split(np.clip(np.arcsinh(tangents), -at_edge, at_edge), 2, axis=-1)
        ends = np.clip(np.arange(np.floor(low.min()), high.max() + 1), low, high)
        well, image, panel = np.nonzero(np.diff(ends))
        starts = ends[well, image, panel, None]
        halves = (ends[well, image, panel + 1, None] - starts) / 2
        points, weights = _gauss_legendre(min(3 + self.system.grid.refinement, 10))
        secants = np.cosh(starts + halves * (1 + points))
        weights = (signs[well, image, None] * halves * weights / secants).reshape(-1, 1)
        table = self.system.grid.axes[0].refinement_points
        nodes, stencils = interpolate(faces, np.zeros(0), table, (distance[well, image] * secants).ravel())
        rows = well.repeat(len(points))
        return sum_stencils(rows, nodes, stencils * weights, (len(wells), len(faces))) @ self._beyond, angles
