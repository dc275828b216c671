"""The size of the triangles, which grows in proportion to the distance from some refinement points."""

from dataclasses import dataclass
from math import ceil, exp, log, pi, sqrt

import numpy as np
from scipy.spatial import KDTree

from fdsim.mesh.plan.base.arcs import as_complex, as_points
from fdsim.model import Array

_CHUNK = 2_000_000  # distances that are held at once


@dataclass(frozen=True, eq=False)
class Sizes:
    """`per_ring` edges go round any circle about a centre. Within its radius they stop shrinking."""

    centres: Array
    radii: Array
    per_ring: int

    @property
    def growth(self) -> float:
        return 2 * pi / self.per_ring

    def __call__(self, points: Array) -> Array:
        chunks = np.array_split(as_complex(points), ceil(len(points) * len(self.radii) / _CHUNK) or 1)
        distances = (np.abs(chunk[:, None] - as_complex(self.centres)) for chunk in chunks)
        return self.growth * np.concatenate([np.maximum(each, self.radii).min(axis=1) for each in distances])

    def with_points(self, centres: Array, radii: Array) -> "Sizes":
        return Sizes(np.concatenate([self.centres, centres]), np.append(self.radii, radii), self.per_ring)

    def rings(self, extent: float) -> tuple[Array, Array]:
        """Points that make nearly equilateral triangles round each centre, and the size that each stands for.

        The first ring is a regular hexagon, so the lattice has no irregular node at the centre. One there
        would put a term in h² log h into the error of a well or an observation, which does not extrapolate.
        """
        ratio, hexagon = exp(sqrt(3) / 2 * self.growth), np.exp(2j * pi * np.arange(6) / 6)
        points, distances = [as_complex(self.centres)], [0.99 * self.radii]
        for centre, radius in zip(points[0], self.radii, strict=True):
            numbers = np.arange(1, max(ceil(log(extent / radius) / log(ratio)), 1) + 1)[:, None]
            turns = (np.arange(self.per_ring) + numbers / 2) / self.per_ring
            offsets = radius * np.append(hexagon, ratio**numbers * np.exp(2j * pi * turns))
            points.append(centre + offsets)
            distances.append(np.abs(offsets).astype(np.float32))  # rounded, so that a ring stays in order
        return as_points(np.concatenate(points)), self.growth * np.concatenate(distances)


def thinned(points: Array, spacings: Array) -> Array:
    """Which points to keep so that none is within the spacing of an earlier one."""
    kept = np.ones(len(points), bool)
    for number, neighbours in enumerate(KDTree(points).query_ball_point(points, spacings)):
        if kept[number]:
            kept[[other for other in neighbours if other > number]] = False
    return kept
