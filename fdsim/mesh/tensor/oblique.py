"""A well that crosses the grid lines, such as a vertical borehole through a dipping fault.

The grid cannot resolve the radius of such a well. So drawdown is read on two wider cylinders around it, and
the further drawdown from there to the bore is that of a steady line sink between two no-flow faces.
"""

from collections.abc import Sequence
from math import pi, prod, sqrt

import numpy as np

from fdsim.mesh.site import Intake, Site
from fdsim.mesh.tensor.grid import Grid
from fdsim.mesh.tensor.probes import Probe
from fdsim.mesh.tensor.refinement_points import probe_radius
from fdsim.model import Array

_AROUND = 2 * pi * (np.arange(12) + 0.5) / 12
_ALONG, _ALONG_WEIGHTS = np.polynomial.legendre.leggauss(24)
# (relative radius, weight). Drawdown less the line sink's is smooth, and these cancel its term in radius².
_PROBE_CYLINDERS = ((1.0, 2.0), (sqrt(2), -1.0))


def oblique_line(grid: Grid, intake: Intake) -> Probe:
    bottom, top = np.array(intake.well.bottom), np.array(intake.well.top)
    axis = int(np.abs((top - bottom) / intake.aspect).argmax())
    ends = np.array([sorted((bottom[axis], top[axis]))], dtype=float)
    positions, shares, _ = grid.axes[axis].quadrature(ends)
    fractions = (positions - bottom[axis]) / (top[axis] - bottom[axis])
    return _probe(grid, bottom + np.outer(fractions, top - bottom), shares)


def oblique_wall(grid: Grid, intake: Intake) -> tuple[Probe, float]:
    """The probe on the cylinders, and the resistance from there to the water in the well."""
    well, radius = intake.well, probe_radius(grid.site, intake)
    cylinders = [_cylinder(grid, intake, radius * factor, intake.aspect) for factor, _ in _PROBE_CYLINDERS]
    points = np.concatenate([points for points, _ in cylinders])
    shares = np.concatenate(
        [weight * shares for (_, shares), (_, weight) in zip(cylinders, _PROBE_CYLINDERS, strict=True)]
    )
    bore, bore_shares = _cylinder(grid, intake, intake.radius, (1.0, 1.0, 1.0))
    resistance = bore_shares @ _near_field(grid, intake, bore) - shares @ _near_field(grid, intake, points)
    length = np.linalg.norm(np.subtract(well.top, well.bottom) / intake.aspect)
    skin = max(well.skin, 0.0) / (2 * pi * intake.conductivity[0] * prod(intake.aspect) * length)
    return _probe(grid, points, shares), float(resistance + skin)


def settling_time(site: Site, intake: Intake) -> float:
    """How long the flow inside the cylinders takes to become nearly steady."""
    return 10 * probe_radius(site, intake) ** 2 / intake.diffusivity


def _probe(grid: Grid, points: Array, shares: Array) -> Probe:
    levels, weights = grid.axes[2].interpolation(np.array([grid.site.grid_z(x, z) for x, _, z in points]))
    dense = np.zeros((len(points), grid.shape[2]))
    np.add.at(dense, (np.arange(len(points))[:, None], levels), weights * shares[:, None])
    return Probe(points[:, 0], points[:, 1], dense)


def _cylinder(grid: Grid, intake: Intake, radius: float, aspect: Sequence[float]) -> tuple[Array, Array]:
    """Points and weights on a cylinder around the screen, circular once lengths are divided by `aspect`.

    Unless the well is nearly parallel to the aquifer's faces, the ends are cut parallel to them, so that
    no point lies outside.
    """
    bottom, top = np.array(intake.well.bottom) / aspect, np.array(intake.well.top) / aspect
    path = top - bottom
    across = np.linalg.svd(path[None])[2][1:]
    ring = radius * np.column_stack([np.cos(_AROUND), np.sin(_AROUND)]) @ across
    if abs(path[2]) > np.linalg.norm(path) / 20:
        ring -= np.outer(ring[:, 2] / path[2], path)
    points = (bottom + np.outer((1 + _ALONG) / 2, path))[:, None] + ring
    points = np.clip(points.reshape(-1, 3) * aspect, *np.transpose(grid.site.model.box))
    return points, np.repeat(_ALONG_WEIGHTS / 2, len(_AROUND)) / len(_AROUND)


def _near_field(grid: Grid, intake: Intake, points: Array) -> Array:
    """Drawdown per unit rate from the screen and its images in the two faces, in a uniform aquifer."""
    ends = np.array([intake.well.bottom, intake.well.top], dtype=float)
    faces = [face for face in grid.site.model.box[2] if np.isfinite(face)]
    total = np.zeros(len(points))
    for line in [ends, *(ends * [1, 1, -1] + [0, 0, 2 * face] for face in faces)]:
        length = np.linalg.norm((line[1] - line[0]) / intake.aspect)
        both = np.linalg.norm((points[:, None] - line) / intake.aspect, axis=2).sum(axis=1)
        total += np.log((both + length) / (both - length)) / length
    return total / (4 * pi * intake.conductivity[0] * prod(intake.aspect))
