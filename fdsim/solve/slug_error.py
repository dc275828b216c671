"""What a method's model of the wells may be off by in a slug test, in which no well has a rate."""

from collections.abc import Callable
from math import asinh, hypot, pi, sqrt

import numpy as np

from fdsim.mesh.site import Intake, Site
from fdsim.model import Array, Observation

_SENSITIVITY = 0.4  # the most that a level changes, as a share of the slug, with the log of the resistance
_AT_FRONT = 12.0  # how much more a bore changes a passing pulse than a steady flow, relative to each


def with_slugs(site: Site, well_error: Callable[[Array], Array], rates: Array) -> Array:
    """`well_error` at these rates, and at those that would hold each slug's displacement.

    The second part is less far from the well, where the slug's small volume limits the response.
    """
    slugged = np.flatnonzero(site.largest_slugs)
    if not len(slugged):
        return well_error(rates)
    held, shares = np.zeros(len(rates)), np.zeros(len(site.model.observations))
    for number in slugged:
        intake, slug = site.intakes[number], site.largest_slugs[number]
        well, (along_x, along_y, _) = intake.well, intake.conductivity
        length = float(np.linalg.norm(np.subtract(well.top, well.bottom)))
        shape_factor = 2 * pi * length / max(asinh(length / intake.aspect[2] / (2 * intake.radius)), 1.0)
        held[number] = _SENSITIVITY * slug * shape_factor * sqrt(along_x * along_y)
        distances = [_distance(intake, point) for point in site.model.observations]
        arrivals = np.maximum(distances, well.radius) ** 2 / intake.early_diffusivity
        duration = slug * pi * well.casing_radius**2 / held[number]
        shares = np.maximum(shares, duration / np.maximum(arrivals, duration))
    return shares * well_error(held) + (well_error(rates) if rates.any() else 0.0)


def pulse_factors(site: Site) -> Array:
    """For each observation, a factor on the effect of bores: 1 unless it reads another well's slug."""
    slugged, factors = {number for number, well in enumerate(site.model.wells) if well.slug}, []
    for point in site.model.observations:
        felt = {point.test.well} if point.test else slugged
        factors.append(_AT_FRONT if felt - {point.well} else 1.0)
    return np.array(factors or [1.0])  # bores that touch are refused even with no observation


def _distance(intake: Intake, point: Observation) -> float:
    """With vertical anisotropy scaled out."""
    (x, y, bottom), top = intake.well.bottom, intake.well.top[2]
    return hypot(point.x - x, point.y - y, max(point.z[0] - top, bottom - point.z[1], 0.0) / intake.aspect[2])
