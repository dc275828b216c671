"""What superposition leaves out about wells with a radius.

Each well is an exact cylinder for its own flow, but is absent from the flow to the others. A bore of radius
b, at a distance d from another well, changes that well's drawdown at a distance r by about b² / (d r) of
Q / 2πT. Horizontal anisotropy also makes a bore an ellipse, which is solved as a circle.
"""

from math import inf

import numpy as np

from fdsim.mesh.tensor.refinement_points import bore_matters
from fdsim.model import Array
from fdsim.solve.well_field.layout import Layout, batches


def find_cylinders(layout: Layout) -> frozenset[int]:
    """The numbers of the wells whose radius has to be resolved. The rest are as good as line sinks."""
    site, tolerance = layout.site, layout.tolerance
    is_near = layout.radii**2 > tolerance / 100 * layout.clearances**2
    return frozenset(
        number
        for number, intake in enumerate(site.intakes)
        if is_near[number] or (intake.radius and bore_matters(site, intake, tolerance))
    )


def bore_errors(layout: Layout, cylinders: frozenset[int]) -> Array:
    """[2, observation]: the size of what is left out. It is infinite if any bores nearly touch.

    The first row is the most that one bore does to the flow to one well, as a share of its Q / 2πT. The
    second is what all bores do to the flow to all wells, as a share of their total.
    """
    observations, wells = layout.site.model.observations, layout.wells
    errors = np.zeros((2, len(observations)))
    if not cylinders:
        return errors
    bores, images = np.array(sorted(cylinders)), layout.images()
    inside = np.array([-1 if point.well is None else point.well for point in observations], int)
    places = np.where(inside[:, None] < 0, layout.points[: len(inside)], wells[inside]) @ [1, 1j]
    sources, centres = images.positions(wells) @ [1, 1j], wells @ [1, 1j]
    for part in batches(len(bores), max(sources.size, len(places))):
        numbers = bores[part]
        radii, is_own = layout.radii[numbers, None], inside == numbers[:, None]
        offsets = sources - centres[numbers, None, None]
        offsets[np.arange(len(numbers)), numbers, 0] = inf
        nearest = np.abs(offsets).min(axis=(1, 2))[:, None]
        if (nearest < 4 * radii).any():
            return np.full((2, 1), inf)
        gradient = np.abs((images.signs / offsets).sum(axis=(1, 2)))[:, None] / len(wells)
        distances = np.maximum(np.abs(places - centres[numbers, None]), radii)
        # The part that varies round a bore does not change the level inside it.
        outside = ~is_own * radii**2 / distances
        single = outside / nearest + is_own * (radii / nearest) ** 2 * np.log1p(
            np.minimum(nearest / radii, 1e9)
        )
        single += _elliptical(layout, numbers, distances, is_own)
        errors[0] = np.maximum(errors[0], single.max(axis=0))
        errors[1] += (outside * gradient).sum(axis=0)
    return errors


def _elliptical(layout: Layout, numbers: Array, distances: Array, is_own: Array) -> Array:
    """[bore, observation]: the error of taking an ellipse for a circle."""
    site, (long, short) = layout.site, sorted(layout.stretch, reverse=True)
    flattening, radii = (long - short) / (long + short), layout.radii[numbers, None]
    # The area and the perimeter differ at second order. They matter early, and at the ends of a screen.
    second_order = np.zeros((len(numbers), 1))
    for row, intake in enumerate(site.intakes[number] for number in numbers if flattening):
        low, high = site.screen(intake.well)
        early = min(radii[row, 0] ** 2 / (intake.diffusivity * site.lags[0]), 1.0)
        is_partial = (low, high) != site.model.box[2] or len(site.blocks.interfaces[2]) > 0
        length = max((high - low) / intake.aspect[2], radii[row, 0])
        second_order[row] = flattening**2 * (early + is_partial * radii[row, 0] / length)
    return second_order * radii / distances + np.where(is_own, 0.0, flattening * (radii / distances) ** 2)
