"""A family of plan meshes for a Dupuit water table or excavations, as a refinement study uses it."""

from dataclasses import dataclass, replace

import numpy as np

from fdsim.mesh.axis import Axis
from fdsim.mesh.plan.family import PlanFamily
from fdsim.mesh.plan.levels import is_flat
from fdsim.mesh.site import Site
from fdsim.model import Model, Numerics
from fdsim.solve.dewatering.screens import under_water_table
from fdsim.solve.dewatering.solver import DewateringSolver
from fdsim.solve.plan.method import PlanMethod
from fdsim.solve.solution import Discretisation

# Bytes for each unknown, measured with tracemalloc: assembly and the iteration, and each well's response.
_PER_UNKNOWN, _PER_WELL = 1300, 8


@dataclass(frozen=True, eq=False)
class DewateringMethod(PlanMethod):
    """Its site has the wells as they are solved. `given` has them as the case gave them."""

    given: Model | None = None

    @classmethod
    def like(cls, site: Site, numerics: Numerics, earlier: Discretisation | None) -> "DewateringMethod":
        model = site.model
        if model.dupuit_layer:
            site = Site(replace(model, wells=tuple(under_water_table(model, well) for well in model.wells)))
        plan = PlanMethod.like(site, numerics, earlier)
        return cls(site, numerics, plan.reach, plan.kept, model)

    def bytes_needed(self, refinement: int) -> float:
        return self.node_count(refinement) * (_PER_UNKNOWN + _PER_WELL * len(self.site.model.wells))

    @property
    def separates(self) -> bool:
        """Only one flat layer needs no levels."""
        return is_flat(self.layout)

    @property
    def least_refinement(self) -> int:
        """A flat mesh is cut twice as finely. Stopping sooner makes a ring of wells 1.4 times as fast."""
        return 3 if self.separates else super().least_refinement

    def _solver(self, family: PlanFamily, cuts: int, refinement: int, extended: bool) -> DewateringSolver:  # type: ignore[override]
        ends = np.array(self.site.model.box[2], float)
        if self.levels:
            axis = self.levels.axis(refinement, extended)
        elif self.site.model.dupuit_layer:
            axis = Axis.straight(ends, np.zeros(0), Axis.collapsed(*ends).refinement_points, 1)
        else:
            axis = Axis.collapsed(*ends)
        assert self.given is not None
        lattice = family.lattice(cuts, extended=extended)
        return DewateringSolver(self.site, self.given.wells, family, lattice, axis, extended)

    def _columns(self, refinement: int) -> float:
        return 3.0  # its steps take about as long as the shifts of this many columns
