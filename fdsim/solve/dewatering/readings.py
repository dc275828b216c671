"""From a state of the network to drawdown at the observations and to the terms of the budget."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fdsim.assembly.dupuit import POTENTIAL, Functions
from fdsim.mesh.plan.interpolation import interpolation
from fdsim.mesh.site import Site
from fdsim.model import Array
from fdsim.solve.dewatering.network import Ground
from fdsim.solve.plan.probes import Products


@dataclass(frozen=True, eq=False)
class Readings:
    site: Site
    ground: Ground

    @property
    def source_terms(self) -> list[str]:
        """Those that store, then those that do not, then the holders."""
        ground = self.ground
        sources = sorted(ground.sources, key=lambda source: not source.stores)
        return [each.name for each in sources] + [
            each.name for each in ground.fixed_heads + ground.excavations
        ]

    def stored(self, values: Array) -> Array:
        """The volume that each source which stores has given, from the functions of drawdown."""
        return np.array([np.vdot(each.weights, values) for each in self.ground.sources if each.stores])

    def smoothed(self, drawdown: Array) -> Array:
        """What is interpolated. In one layer that is the potential, which is smooth beside dry ground."""
        if not self.ground.is_one_layer:
            return drawdown
        return Functions(self.ground.thickness).values(np.minimum(drawdown, self.ground.thickness))[POTENTIAL]

    def unsmoothed(self, values: Array) -> Array:
        if not self.ground.is_one_layer:
            return values
        weights = np.zeros((3, len(values)))
        weights[POTENTIAL] = 1.0
        return np.minimum(
            Functions(self.ground.thickness).drawdown_for(weights, values), self.ground.thickness
        )

    def points(self, drawdown: Array, levels: Array) -> Array:
        """At each observation, then at each surface station."""
        points = self.unsmoothed(self._weights @ self.smoothed(drawdown))
        for row, point in enumerate(self.site.model.observations):
            if point.well is not None:
                points[row] = min(
                    levels[point.well], self.ground.thickness if self.ground.is_one_layer else np.inf
                )
        return points

    def dry(self, points: Array) -> Array:
        """Where the water table is under all of an observation in the Dupuit layer."""
        model = self.site.model
        base, top = model.dupuit_layer or (np.inf, np.inf)
        depths = [
            top - point.z[0] if point.well is None and point.z[0] >= base and point.z[1] > base else np.inf
            for point in model.observations
        ]
        return points > np.append(depths, np.full(len(model.surface_stations), np.inf)) * (1 + 1e-9)

    @cached_property
    def _weights(self) -> sparse.csr_array:
        model, whole = self.site.model, self.ground.whole
        x, y, screen, ranges = self.site.points
        in_ground = np.array([point.well is None for point in model.observations + model.surface_stations])
        plan = interpolation(
            whole.lattice, np.column_stack([x, y])[in_ground] - self.ground.family.layout.origin
        )
        plan = sparse.vstack([sparse.csr_array((1, plan.shape[1])), plan], "csr")
        rows = Products(plan, in_ground.cumsum() * in_ground, whole.axis.means(ranges)[screen])
        return (rows.on_nodes() @ self.ground.merging).tocsr()
