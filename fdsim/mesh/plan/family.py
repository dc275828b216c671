"""The nested meshes of one site."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from fdsim.errors import CaseError
from fdsim.mesh.blocks import Materials
from fdsim.mesh.plan.base.arcs import Arcs, as_complex, cut_into_arcs
from fdsim.mesh.plan.base.sizes import Sizes
from fdsim.mesh.plan.base.triangulation import Triangulation, UnmeshableError, triangulate
from fdsim.mesh.plan.corners import find_corners
from fdsim.mesh.plan.graded_lines import graded_lines
from fdsim.mesh.plan.lattice import Lattice
from fdsim.mesh.plan.layout import BARRIER, EXCAVATION, RECHARGE, STREAM, ZONE, Layout
from fdsim.mesh.plan.roughness import keep_rough_vertices
from fdsim.mesh.site import Site
from fdsim.model import Array

_PER_RING = 8  # triangles round a well; enough for the default tolerance on the first three lattices


@dataclass(frozen=True, eq=False)
class PlanFamily:
    """One base mesh, and the lattices on it. It holds no material values, so a fit can keep it.

    Attributes:
        singular: The points of the base mesh towards which lattices are graded.
        inner_points: One in each face, in the model's coordinates.
        extents: For each face: 0 within the far edge, 1 beyond it, and 2 if it is not aquifer.
    """

    layout: Layout
    base: Triangulation
    singular: Array
    inner_points: Array
    extents: Array

    def lattice(self, k: int, *, extended: bool = False) -> Lattice:
        return Lattice(self.base, self._active(extended), self._cut, self.singular, self.layout.stretch, k)

    def node_count(self, k: int) -> int:
        """But for a few on the outline and on barriers."""
        return len(self._active(False)) * k**2 // 2 + 1

    def serves(self, other: Layout) -> bool:
        """Whether the mesh suits another model of the same site."""
        own = self.layout
        if _geometry(own.site, own.bores) != _geometry(other.site, own.bores):
            return False
        moved = np.hypot(*(own.to_mesh(other.to_model(other.probes)) - own.probes).T)
        far_enough = other.far_edges[0].area <= 2 * own.far_edges[0].area or not own.has_far_edge
        return far_enough and bool((moved <= own.refinement_points[1] / 2).all())

    def materials(self, site: Site, levels: Array) -> Materials:
        """[face, level]"""
        columns = [site.blocks_at(x, y).at(x, y, levels) for x, y in self.inner_points.tolist()]
        return Materials(np.array([c.region for c in columns]), np.stack([c.properties for c in columns], 1))

    @cached_property
    def aquifer_faces(self) -> Array:
        return np.flatnonzero(self.extents < 2)

    def _active(self, extended: bool) -> Array:
        return np.flatnonzero(np.append(self.extents, 2)[self.base.faces] <= extended)

    @cached_property
    def _cut(self) -> Array:
        return np.array([any(kind == BARRIER for kind, _ in chord.arc.labels) for chord in self.base.chords])


def build_family(layout: Layout, largest_radius: float = np.inf) -> PlanFamily:
    """`largest_radius` refines the mesh at the wells further than the observations need, for a map."""
    arcs, graded = cut_into_arcs(layout.lines, layout.resolution), graded_lines(layout)
    centres, radii = layout.refinement_points
    radii = np.where(np.arange(len(radii)) < len(layout.wells), np.minimum(radii, largest_radius), radii)
    sizes = Sizes(centres, radii, _PER_RING)
    arcs, corners, radii = find_corners(layout, arcs, sizes, graded)
    arcs = keep_rough_vertices(layout, arcs, sizes)
    try:
        base = triangulate(arcs, sizes.with_points(corners, radii), _outside_bores(layout), graded)
    except UnmeshableError as error:
        raise CaseError(_unmeshable(layout, error)) from None
    singular = np.isin(as_complex(base.points), as_complex(corners))
    singular[base.chord_ends[[not graded.isdisjoint(chord.arc.labels) for chord in base.chords]]] = True
    inner, extents = _locate_faces(layout, arcs)
    return PlanFamily(layout, base, singular, layout.to_model(inner), extents)


def _geometry(site: Site, bores: Iterable[int]) -> list:
    model = site.model
    return [
        (model.box, model.outline, len(site.observed), len(model.wells)),
        [(region.box, region.outline) for region in model.regions],
        [(each.line, each.z) for each in model.streams] + [(each.line, each.z) for each in model.barriers],
        [area.outline for area in model.recharge] + [(pit.outline, pit.z) for pit in model.excavations],
        [(intake.well.top, intake.radius) for number, intake in enumerate(site.intakes) if number in bores],
    ]


def _outside_bores(layout: Layout) -> Array:
    return np.delete(layout.probes, list(layout.bores), axis=0)


def _locate_faces(layout: Layout, arcs: Arcs) -> tuple[Array, Array]:
    inner = shapely.get_coordinates(shapely.point_on_surface(arcs.faces))
    extents = np.where(shapely.contains_xy(layout.far_edges[0], inner), 0, 1)
    extents[~shapely.contains_xy(layout.aquifer, inner)] = 2
    extents[
        shapely.STRtree(shapely.points(inner)).query(
            np.array(list(layout.bores.values()), object), "contains"
        )[1]
    ] = 2
    return inner, extents


def _unmeshable(layout: Layout, error: UnmeshableError) -> str:
    model = layout.site.model
    features: dict[str, tuple] = {
        STREAM: model.streams,
        BARRIER: model.barriers,
        ZONE: model.regions,
        RECHARGE: model.recharge,
        EXCAVATION: model.excavations,
    }
    names = [f"{kind} {features[kind][number].name}" for kind, number in error.arc.labels if kind in features]
    x, y = layout.to_model(error.point)
    return (
        f"No mesh follows {' and '.join(sorted(names)) or 'the outline'} near x = {x:.10g}, y = {y:.10g}, "
        "where lines run too close together. Make them coincide there, or move them apart."
    )
