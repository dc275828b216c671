"""Where water is taken and drawdown is read on a plan mesh."""

from dataclasses import dataclass
from math import pi
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse

from fdsim.assembly.plan import PlanEquations
from fdsim.errors import CaseError
from fdsim.mesh.axis import Axis
from fdsim.mesh.plan.family import PlanFamily
from fdsim.mesh.plan.interpolation import interpolation
from fdsim.mesh.plan.layout import BORE
from fdsim.mesh.site import Site
from fdsim.model import Array
from fdsim.time.forcing import known_loads

LEAST_SKIN = 1e-5  # stands for none, where a well is linked to the aquifer by conductances


class Segment(NamedTuple):
    """A length of screen. The well's level is the drawdown there plus `resistance` times its inflow."""

    well: int
    share: float
    resistance: float


class Products(NamedTuple):
    """Rows of weights, each the product of the row of `plan` that `places` names and a row of `vertical`."""

    plan: sparse.csr_array
    places: Array
    vertical: Array

    def on_nodes(self) -> sparse.csr_array:
        plan, levels = self.plan[self.places].tocoo(), self.vertical.shape[1]
        weights = plan.data[:, None] * self.vertical[plan.row]
        entry, level = np.nonzero(weights)
        places = plan.row[entry], plan.col[entry].astype(np.int64) * levels + level
        return sparse.csr_array((weights[entry, level], places), (plan.shape[0], plan.shape[1] * levels))


@dataclass(frozen=True, eq=False)
class Probes:
    """The columns of a Laplace response are `mixing.T @ sources`, and its rows begin with `readers`.

    The segments in `tied` each stand for a whole well with a uniform head. Its water is a node of its own,
    with these conductances to the unknowns.
    """

    segments: list[Segment]
    sources: Products
    mixing: sparse.csr_array
    readers: Products
    tied: dict[int, sparse.csr_array]


def find_probes(site: Site, family: PlanFamily, equations: PlanEquations, axis: Axis) -> Probes:
    """`equations` gives the plan, and `axis` the levels."""
    model, loads, wells = site.model, known_loads(site), wells_in_plan(site, family, equations)
    segments: list[Segment] = []
    shares, tied = [], {}
    for number in sorted(set(range(len(model.wells))) - set(loads.wells)):
        if equations.axis is axis and (links := _links_to_well(site, number, equations, wells)) is not None:
            tied[len(segments)] = links
            segments.append(Segment(number, 1.0, 0.0))
            shares.append(axis.shares(*site.screen(model.wells[number])))
            continue
        for segment, levels in _segments(site, number, axis):
            segments.append(segment)
            shares.append(levels)
    coupled, screens = (
        np.array([segment.well for segment in segments], int),
        np.reshape(shares, (-1, axis.size)),
    )

    areas = [_recharge_in_plan(family, equations, area.outline) for area in model.recharge]
    given = [axis.shares(*site.screen(model.wells[number])) for number in loads.wells]
    given += [np.eye(1, axis.size, axis.size - 1)[0]] * len(areas)
    sources = Products(
        sparse.vstack([wells, *areas], "csr"),
        np.concatenate([coupled, loads.wells, len(model.wells) + np.arange(len(areas))]).astype(int),
        np.concatenate([screens, np.reshape(given, (-1, axis.size))]),
    )
    x, y, screen, ranges = site.points
    outside = np.array(
        [point.well is None for point in model.observations + model.surface_stations], bool
    )  # others get the well's level
    points = interpolation(equations.lattice, np.column_stack([x, y])[outside] - family.layout.origin)
    bores, rows = np.unique(coupled, return_inverse=True)
    readers = Products(
        sparse.vstack([points, wells[bores]], "csr"),
        np.concatenate([np.maximum(outside.cumsum() - 1, 0), points.shape[0] + rows]),
        np.concatenate([axis.means(ranges)[screen], screens]),
    )
    return Probes(
        segments,
        sources,
        sparse.block_diag([sparse.eye_array(len(segments)), loads.mixing], "csr"),
        readers,
        tied,
    )


def wells_in_plan(site: Site, family: PlanFamily, equations: PlanEquations) -> sparse.csr_array:
    """A bore acts evenly round its wall. A line sink acts as an observation there reads, by reciprocity."""
    lattice, layout, wells = equations.lattice, family.layout, site.model.wells
    lines = [number for number in range(len(wells)) if number not in layout.bores]
    rows = [interpolation(lattice, np.reshape([wells[n].top[:2] for n in lines], (-1, 2)) - layout.origin)]
    for number in layout.bores:
        lengths = lattice.weights_along((BORE, number))
        if not lengths.any():
            raise CaseError(
                f"wells.{wells[number].name}: it lies within the radius of another well. Move it."
            )
        rows.append(sparse.csr_array(lengths[None] / lengths.sum()))
    return sparse.vstack(rows, "csr")[np.argsort([*lines, *layout.bores]).astype(int)]


def _recharge_in_plan(
    family: PlanFamily, equations: PlanEquations, outline: shapely.Geometry
) -> sparse.csr_array:
    lattice = equations.lattice
    areas = equations.areas(
        shapely.contains_xy(outline, family.inner_points)[lattice.base.faces[lattice.active]]
    )
    return sparse.csr_array(areas[None] / areas.sum())


def can_tie(site: Site, number: int) -> bool:
    """Whether a well has a uniform head from the first change on. Before its start it connects nothing."""
    well = site.model.wells[number]
    return well.uniform_head and well.bottom != well.top and well.schedule.starts[0] == site.changes[0]


def _links_to_well(
    site: Site, number: int, equations: PlanEquations, wells: sparse.csr_array
) -> sparse.csr_array | None:
    """Through its skin. None unless it `can_tie`, and has several levels and none at a fixed head."""
    if equations.axis.is_collapsed or not can_tie(site, number):
        return None
    skin = max(site.model.wells[number].skin, LEAST_SKIN)
    by_level = 2 * pi * _transmissivities(site, number, equations.axis) / skin
    links = equations.on_unknowns(Products(wells, np.array([number]), by_level[None]).on_nodes())
    return links if np.isclose(links.sum(), by_level.sum(), rtol=1e-9) else None


def _transmissivities(site: Site, number: int, axis: Axis) -> Array:
    """Of the part of a well's screen that belongs to each level."""
    return axis.lump(screened_conductivities(site, number, axis))


def screened_conductivities(site: Site, number: int, axis: Axis) -> Array:
    """In each cell of the axis, times the part of the cell that a well's screen takes up."""
    well = site.model.wells[number]
    along_x, along_y, _ = site.blocks_at(*well.top[:2]).at(*well.top[:2], axis.centres).conductivity
    screened = np.diff(np.clip(axis.edges, *site.screen(well))) / np.diff(axis.edges)
    return np.sqrt(along_x * along_y) * screened


def _segments(site: Site, number: int, axis: Axis) -> list[tuple[Segment, Array]]:
    """With its share of each level. A well with a uniform head has a segment for each level of its screen."""
    well, (low, high) = site.model.wells[number], site.screen(site.model.wells[number])
    shares = axis.shares(low, high)
    transmissivity = _transmissivities(site, number, axis)
    pieces = np.eye(axis.size)[shares > 0] if well.uniform_head else np.ones((1, axis.size))
    segments = []
    for piece in pieces:
        skin = max(well.skin, 0.0) / (2 * pi * piece @ transmissivity) if high > low else 0.0
        segments.append((Segment(number, piece @ shares, skin), piece * shares / (piece @ shares)))
    return segments
