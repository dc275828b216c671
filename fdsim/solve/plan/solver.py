"""Solving on one plan mesh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fdsim.assembly.boundaries import ELASTIC_STORAGE
from fdsim.assembly.plan import PlanEquations, level_boundaries, matrix_terms
from fdsim.errors import CaseError
from fdsim.linalg.system import Law, SourceTerm, elastic, steady
from fdsim.mesh.axis import Axis
from fdsim.mesh.plan.family import PlanFamily
from fdsim.mesh.plan.lattice import Lattice
from fdsim.mesh.site import Site
from fdsim.model import Array, FixedHead, Leaky, Range
from fdsim.solve.plan.coupled import CoupledResponse
from fdsim.solve.plan.probes import Probes, find_probes
from fdsim.solve.plan.separable import Column, SeparableResponse
from fdsim.time.forcing import Forcing, known_loads
from fdsim.time.grid_solution import GridSolution
from fdsim.time.laplace import LaplaceResponse, explaining_solver_errors
from fdsim.time.linear import solve_linear


@dataclass(frozen=True, eq=False)
class PlanSolver:
    site: Site
    family: PlanFamily
    lattice: Lattice
    axis: Axis
    separates: bool
    extended: bool
    threads: int

    @property
    def unknowns(self) -> int:
        return self.equations.network.size * (len(self._column.shares) if self.separates else 1)

    @property
    def source_terms(self) -> list[str]:
        return self._response(np.ones(1), 1.0).source_terms[self._is_steady :]

    def solve(
        self, tolerance: float, field_times: Array | None = None, levels: Array | None = None
    ) -> GridSolution:
        """Fields are [time, plan node, level], with the rows of `levels` as weights of the axis's nodes."""
        forcing = Forcing(self.site, self._probes.segments, known_loads(self.site).schedules)
        levels = None if field_times is None else np.eye(self.axis.size) if levels is None else levels
        responses = []

        def respond(shifts: Array) -> LaplaceResponse:
            responses.append(self._response(shifts, tolerance, levels is not None))
            with explaining_solver_errors():
                read, flows, fields = responses[0].readings(shifts, levels)
            points, impedance = np.split(read, [len(self.site.points.x)], axis=1)
            for number, segment in enumerate(self._probes.segments):
                impedance[:, number, number] += segment.resistance
            return LaplaceResponse(points, impedance, flows[:, self._is_steady :], fields)

        solution = solve_linear(forcing, respond, tolerance, field_times)
        if solution.fields is None or levels is None:
            return solution
        fields = responses[0].expand(solution.fields)
        return replace(solution, fields=fields if self.separates else fields @ levels.T)

    @cached_property
    def equations(self) -> PlanEquations:
        """Of the plan alone if the vertical separates, with the area as its mass."""
        model, axis, properties = self.site.model, self.axis, self._properties
        # No water crosses the far edge, unless a steady state has to draw on the aquifer beyond it.
        supplied = model.streams or any(isinstance(side.condition, FixedHead | Leaky) for side in model.sides)
        holds_far_edge = self._is_steady and (not supplied or self.site.thickness == np.inf)
        stores = not self._is_steady
        if self._has_column:
            stores = bool(self._column.row_sums(float(stores)).any())
            base, top = axis.edges[[0, -1]]
            properties = (properties @ np.diff(axis.edges) / (top - base))[..., None]
            properties[3] = 1 / (top - base)
            axis = Axis.collapsed(base, top)
        far_edge = int(self.extended) if self.family.layout.has_far_edge else None
        matrices = () if self.separates else self._matrices
        return PlanEquations(
            model, self.lattice, axis, properties, far_edge, holds_far_edge, stores, matrices
        )

    @cached_property
    def _matrices(self) -> tuple[SourceTerm, ...]:
        return matrix_terms(self.site, self.axis)

    @property
    def _has_column(self) -> bool:
        """Whether storage is the column's, and not the mass of the plan, where it may vary by zone."""
        return self.separates and bool(self._matrices or not self.axis.is_collapsed)

    @property
    def _is_steady(self) -> bool:
        return self.site.model.times is None

    @cached_property
    def _properties(self) -> Array:
        return self.family.materials(self.site, self.axis.centres).properties

    @cached_property
    def _probes(self) -> Probes:
        equations, probes = self.equations, find_probes(self.site, self.family, self.equations, self.axis)
        sources = probes.sources.plan[probes.sources.places] if self.separates else probes.sources.on_nodes()
        if len(stranded := np.flatnonzero(abs(equations.on_unknowns(sources)) @ equations.cut_off)):
            model = self.site.model
            names = [f"wells.{well.name}" for well in model.wells] + [
                f"recharge.{a.name}" for a in model.recharge
            ]
            raise CaseError(
                f"{names[probes.sources.places[stranded[0]]]}: it is cut off from every source of water, so "
                "it has no steady state. Give output times, or give the barriers round it a resistance."
            )
        return probes

    def _response(
        self, shifts: Array, tolerance: float, fields: bool = False
    ) -> SeparableResponse | CoupledResponse:
        if not self.separates:
            return CoupledResponse(self.equations, self._probes, tolerance, self.threads)
        return SeparableResponse(
            self.equations,
            self._column,
            self._probes,
            self._span(np.abs(shifts), tolerance),
            tolerance,
            fields,
        )

    def _span(self, sizes: Array, tolerance: float) -> Range:
        """The range of λ over which the plan's pencil is needed."""
        if self.axis.is_collapsed:
            low, high = (float(self._column.row_sums(size)[0]) for size in (sizes.min(), sizes.max()))
            return low, high
        layout, transmissivity = self.family.layout, self.axis.lump(self._properties[0, self._face]).sum()
        low, high = self._column.eigenvalues(sizes.min())[0], self._column.eigenvalues(sizes.max())[1]
        # Smaller values see the whole mesh as one point. Larger ones die out between the nearest probes, and
        # the error of leaving them out falls as 1 / λ.
        low = max(low, transmissivity / np.ptp(self.lattice.points) ** 2)
        return low, max(
            min(high, transmissivity * 36 / tolerance / layout.refinement_points[1].min() ** 2), 10 * low
        )

    @property
    def _face(self) -> int:
        return self.family.aquifer_faces[0]

    @cached_property
    def _column(self) -> Column:
        axis, model = self.axis, self.site.model
        along_x, _, vertical, storage = self._properties[:, self._face]
        if axis.is_collapsed:
            mass = SourceTerm(
                ELASTIC_STORAGE, axis.lump(storage) if self._has_column else np.ones(1), elastic
            )
            stores = [mass, *self._matrices]
            return Column(np.ones(1), np.zeros(0), stores, [None] * len(stores), slice(None))
        links, shares = vertical * axis.link, axis.lump(along_x)
        terms: list[tuple[str, Array, Law]] = [(ELASTIC_STORAGE, axis.lump(storage), elastic)]
        terms += [(term.name, term.weights, term.law) for term in self._matrices]
        held: list[int | None] = [None] * len(terms)
        for name, weights, law in level_boundaries(model, axis):
            held.append(None if law else int(weights.argmax()))
            to_held = np.append(links * weights[1:], 0) + np.append(0, links * weights[:-1])
            terms.append((name, weights, law) if law else (name, to_held, steady))
        free = slice(int(0 in held), axis.size - (axis.size - 1 in held))
        on_free = [SourceTerm(name, weights[free], law) for name, weights, law in terms]
        return Column(shares[free] / shares.sum(), links[free.start : free.stop - 1], on_free, held, free)
