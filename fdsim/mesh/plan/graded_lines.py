"""The lines beside which drawdown varies over a short distance, and towards which lattices are graded."""

import numpy as np
import shapely

from fdsim.mesh.plan.base.arcs import Label
from fdsim.mesh.plan.layout import BARRIER, BORE, EXCAVATION, STREAM, ZONE, Layout
from fdsim.model import Barrier, Excavation, Stream

_SLOW = 30.0  # the contrast in diffusivity beyond which a zone has a boundary layer


def graded_lines(layout: Layout) -> set[Label]:
    bores = [(BORE, number) for number in layout.bores if _has_boundary_layer(layout, number)]
    zones = [label for label in layout.lines if label[0] == ZONE and _is_slow_on_one_side(layout, label)]
    pits = [label for label in layout.lines if label[0] == EXCAVATION and _has_thin_front(layout, label[1])]
    return {*partial_lines(layout), *bores, *zones, *pits}


def partial_lines(layout: Layout) -> dict[Label, Stream | Barrier | Excavation]:
    """The features that end within the aquifer's depth, so that flow turns round their edge."""
    model, (base, top) = layout.site.model, layout.site.model.box[2]
    features: dict[Label, Stream | Barrier | Excavation] = {}
    features |= {(STREAM, n): each for n, each in enumerate(model.streams)}
    features |= {(EXCAVATION, n): each for n, each in enumerate(model.excavations)}
    features |= {(BARRIER, n): each for n, each in enumerate(model.barriers)}
    partial = {label: each for label, each in features.items() if each.z[0] > base or each.z[1] < top}
    return {label: each for label, each in partial.items() if label in layout.lines}


def _has_boundary_layer(layout: Layout, number: int) -> bool:
    """At the first output, or at the ends of a screen whose head is uniform."""
    site, intake = layout.site, layout.site.intakes[number]
    has_ends = intake.well.uniform_head and site.screen(intake.well) != site.model.box[2]
    return has_ends or intake.diffusivity * site.lags[0] < intake.radius**2


def _has_thin_front(layout: Layout, number: int) -> bool:
    """Whether the drawdown round a pit has spread less than the pit's width by the first output."""
    outline = layout.site.model.excavations[number].outline
    x, y = outline.point_on_surface().coords[0]
    return layout.diffusion_length(x, y, layout.site.lags[0]) ** 2 < outline.area / 25


def _is_slow_on_one_side(layout: Layout, label: Label) -> bool:
    """Judged where the zone is nearest to a well or an observation, and at some more points round it."""
    site, line = layout.site, layout.lines[label]
    nearest = shapely.shortest_line(line, shapely.multipoints(layout.probes)).coords[0]
    others = shapely.get_coordinates(line.interpolate((np.arange(8) + 0.4) / 8, normalized=True))
    for point in () if site.model.times is None else (nearest, *others):
        properties = layout.properties_around(np.array(point))
        storage = properties[:, 3] + site.specific_yield / min(site.thickness, layout.span)
        diffusivity = properties[:, 0] / np.maximum(storage, 1e-100)
        if (diffusivity.max(axis=0) > _SLOW * diffusivity.min(axis=0)).any():
            return True
    return False
