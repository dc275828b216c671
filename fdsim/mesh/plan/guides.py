"""Guide lines, which run parallel to a feature so that the triangles along it are long and thin.

They resolve the boundary layer in a zone of low diffusivity or round a wide bore, and the vertical flow
beside a stream or a wall that ends within the aquifer's depth.
"""

from collections.abc import Iterator
from itertools import chain
from math import ceil, log, sqrt

import numpy as np
import shapely

from fdsim.mesh.plan.layout import BARRIER, BORE, GUIDE, STREAM, ZONE, Label, Layout
from fdsim.model import Array, Barrier, Stream

_RATIO = 3.0  # of the distances of successive guide lines
_SLOW = 20.0  # the contrast in diffusivity beyond which the ordinary grading is too coarse


def guide_lines(layout: Layout) -> dict[Label, shapely.Geometry]:
    areas = chain(_beside_partial_lines(layout), _round_bores(layout), _in_slow_zones(layout))
    return layout.clipped({(GUIDE, n): area.boundary for n, area in enumerate(areas) if not area.is_empty})


def partial_lines(layout: Layout) -> dict[Label, Stream | Barrier]:
    """The streams and barriers that end within the aquifer's depth."""
    model, (base, top) = layout.site.model, layout.site.model.box[2]
    features: dict[Label, Stream | Barrier] = {(STREAM, n): each for n, each in enumerate(model.streams)}
    features |= {(BARRIER, n): each for n, each in enumerate(model.barriers)}
    return {
        label: each
        for label, each in features.items()
        if label in layout.lines and (each.z[0] > base or each.z[1] < top)
    }


def singular_lines(layout: Layout) -> set[Label]:
    """Those with an unbounded gradient all along an edge, such as the toe of a wall."""
    wells, box = layout.site.model.wells, layout.site.model.box
    partial = [n for n in layout.bores if wells[n].uniform_head and layout.site.screen(wells[n]) != box[2]]
    return {*partial_lines(layout), *((BORE, number) for number in partial)}


def turning_height(layout: Layout, feature: Stream | Barrier) -> float:
    """The height over which flow turns round the upper or lower edge of a stream or barrier."""
    (base, top), (low, high) = layout.site.model.box[2], feature.z
    return min(height for height in (high - low, low - base, top - high, layout.span) if height > 0)


def _beside_partial_lines(layout: Layout) -> Iterator[shapely.Geometry]:
    probes = shapely.multipoints(layout.probes)
    for label, feature in partial_lines(layout).items():
        line, height = layout.lines[label], turning_height(layout, feature)
        x, y = layout.to_model(np.array(shapely.shortest_line(line, probes).coords[0]))
        levels = np.add.outer(np.clip(feature.z, -1e100, None), [-height / 100, height / 100]).ravel()
        along_x, _, vertical = layout.site.blocks_at(x, y).at(x, y, levels).conductivity
        first = 0.5 * height * np.sqrt(along_x / vertical).min()
        for width in _widths(first, 0.3 * max(line.distance(probes), layout.span / 2)):
            yield line.buffer(width, cap_style="square", join_style="mitre", mitre_limit=2)


def _round_bores(layout: Layout) -> Iterator[shapely.Geometry]:
    for number, bore in layout.bores.items():
        intake = layout.site.intakes[number]
        for width in _widths(sqrt(intake.diffusivity * layout.site.lags[0]) / 2, intake.radius / 2):
            yield bore.buffer(width, join_style="mitre")


def _in_slow_zones(layout: Layout) -> Iterator[shapely.Geometry]:
    site, probes = layout.site, shapely.multipoints(layout.probes)
    for (kind, number), line in layout.lines.items():
        if kind != ZONE or site.model.times is None:
            continue
        nearest, zone = shapely.shortest_line(line, probes), layout.zone(number)
        point = np.array(nearest.coords[0])
        properties = layout.properties_around(point)
        storage = properties[:, 3] + site.specific_yield / min(site.thickness, layout.span)
        diffusivity = properties[:, 0] / np.maximum(storage, 1e-100)  # [sample, level]
        level = (diffusivity.max(axis=0) / diffusivity.min(axis=0)).argmax()
        slow, fast = diffusivity[:, level].min(), diffusivity[:, level].max()
        if fast > _SLOW * slow:
            is_inside = shapely.contains_xy(
                zone, *layout.samples_around(point)[diffusivity[:, level].argmin()]
            )
            distance = max(nearest.length, layout.span / 10)
            # A thinner layer than the second length takes too little water to need resolving.
            first = max(sqrt(slow * max(site.lags[0], distance**2 / fast / 4)), distance / 1000)
            last = min(4 * sqrt(slow * site.lags[1]), 0.3 * max(distance, layout.span))
            for width in _widths(first, max(last, min(1.01 * first, distance / 10))):
                yield zone.buffer(-width if is_inside else width, join_style="mitre", mitre_limit=2)


def _widths(first: float, last: float) -> Array:
    return first * _RATIO ** np.arange(ceil(log(last / first) / log(_RATIO)) if first < last else 0)
