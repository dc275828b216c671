"""Correcting the wells on a Cartesian grid for their casing.

A well with a radius is a cylinder through the whole aquifer that is open only along its screen. An
axisymmetric grid holds that exactly. A Cartesian grid holds a line sink instead, so water also flows where
the cylinder should be, and a uniform head is met only on average over a few segments.

The difference arises close to the well, where flow is nearly axisymmetric. So, as in any defect correction,

    response = Cartesian line sink + (axisymmetric cylinder - axisymmetric line sink)
"""

import numpy as np

from fdsim.mesh.tensor.bore_models import BoreModels, Respond
from fdsim.mesh.tensor.grid import Grid
from fdsim.mesh.tensor.segments import Segment
from fdsim.model import Array


def casing_correction(
    grid: Grid, segments: list[Segment], shifts: Array, respond: Respond
) -> tuple[Array | float, Array | float]:
    """What to add to the two arrays that `respond` describes, for this grid.

    A grid that the user gave is not corrected, as its results are to be those of that grid.
    """
    bores = [] if grid.is_explicit else _bores(grid, with_skin=True)
    if not bores:
        return 0.0, 0.0
    count, owners = len(grid.site.points.x), np.array([segment.well for segment in segments])
    points = np.zeros((len(shifts), count, len(segments)), shifts.dtype)
    levels = np.zeros((len(shifts), len(segments), len(segments)), shifts.dtype)
    for bore in bores:
        own, others = np.flatnonzero(owners == bore.number), np.flatnonzero(owners != bore.number)
        at_points, at_own, _ = bore.difference(shifts, respond)
        points[:, :, own], at_others = at_points[:, :count], at_points[:, count:]
        # The cylinder's skin replaces that of the segments.
        levels[:, own[:, None], own] += at_own - np.diag([segments[number].resistance for number in own])
        levels[:, others[:, None], own] += at_others
        # By reciprocity the casing also changes the effect of other wells on this one. A well in the same
        # bore makes that correction itself.
        is_outside = np.array([screen.x > bore.radius for screen in bore.other_screens], dtype=bool)
        levels[:, own[:, None], others] += at_others.swapaxes(1, 2) * is_outside
    return points, levels


def casing_error(grid: Grid, rates: Array, respond: Respond) -> Array:
    """For each observation, the size of the part of the correction that is doubtful or is not made.

    `rates` holds the largest rate of each well. With a moving water table, only levels are corrected.
    """
    site = grid.site
    error = np.zeros(len(site.model.observations))
    for bore in _bores(grid, with_skin=False):
        level_share = 1.0 if grid.is_explicit else _asymmetry(bore)
        point_share = 1.0 if site.is_nonlinear else level_share
        if point_share < grid.numerics.tolerance:
            continue  # the whole correction is a few per cent at most, so this is negligible
        shift = 0.0 if site.is_nonlinear else 1 / site.lags[1]
        at_points, at_own, shares = (values[0] for values in bore.difference(np.array([shift]), respond))
        for row, point in enumerate(site.model.observations):
            if point.well is None:
                error[row] += point_share * rates[bore.number] * abs(at_points[row] @ shares)
            elif point.well == bore.number:
                error[row] += level_share * rates[bore.number] * abs(shares @ at_own @ shares)
    return error


def cylinder_grids(grid: Grid) -> list[Grid]:
    """The larger of the two grids that the correction solves, for each well that needs it."""
    return [] if grid.is_explicit else [bore.cylinder for bore in _bores(grid, with_skin=True)]


def _bores(grid: Grid, *, with_skin: bool) -> list[BoreModels]:
    """Those of the wells whose casing matters."""
    site, symmetry = grid.site, grid.symmetry
    if symmetry.revolution or symmetry.flat or site.section_growth:
        return []
    bores = [
        BoreModels(grid, number, with_skin)
        for number, intake in enumerate(site.intakes)
        if intake.radius and not intake.is_oblique and intake.well.top[2] > intake.well.bottom[2]
    ]
    return [bore for bore in bores if _is_observed_nearby(bore) and not bore.is_flat]


def _is_observed_nearby(bore: BoreModels) -> bool:
    """At a distance d, the casing changes drawdown by a fraction of the order of (radius / d)²."""
    levels = [bore.distance(*other.well.top[:2]) for other in bore.grid.site.intakes if other.level_matters]
    return bore.radius**2 > bore.grid.numerics.tolerance / 100 * min([bore.intake.clearance, *levels]) ** 2


def _asymmetry(bore: BoreModels) -> float:
    """Roughly the share of the correction that is wrong because the site is not axisymmetric."""
    site, (x, y, _), aspect = bore.grid.site, bore.intake.well.top, bore.intake.aspect[1]
    along_x, along_y = (
        [*site.model.box[axis], *site.blocks.edges[axis][site.blocks.interfaces[axis]]] for axis in range(2)
    )
    distances = [bore.distance(edge, y) for edge in along_x] + [bore.distance(x, edge) for edge in along_y]
    distances += [screen.x for screen in bore.other_screens if screen.x > bore.radius]
    share = 3 * bore.radius / max(min(distances), bore.radius)
    share += 2 * ((aspect - 1) / (aspect + 1)) ** 2  # an elliptical bore differs at second order
    if roof := site.model.roof:
        heights = np.interp([x - bore.radius, x, x + bore.radius], roof.x, roof.z)
        share += np.ptp(heights) / max(heights[1] - bore.cuts[-1], 2 * bore.radius)
    return min(float(share), 1.0)
