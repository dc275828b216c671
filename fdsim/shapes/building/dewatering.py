"""What a Dupuit layer cannot hold, and excavations that would take an infinite flow."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import shapely

from fdsim.model import Excavation, FixedHead, Model, Range
from fdsim.readers.gis.cleaning import place, rounding
from fdsim.schema.problems import Problem


def dewatering_problems(model: Model, layer_count: int) -> Iterator[Problem]:
    """Of a model whose zones and features have all been built."""
    if model.dupuit_layer:
        yield from _in_dupuit_layer(model, model.dupuit_layer, layer_count)
    for index, pit in enumerate(model.excavations):
        for name, geometry, z in _fixed_heads(model):
            if where := _contact(model, pit, geometry, z):
                remedy = "leave a gap, put a barrier between them, or give a conductance or resistance"
                yield ("excavations", index), f"meets {name} at {where}, so the inflow is infinite; {remedy}"
    for (_, first), (index, second) in combinations(enumerate(model.excavations), 2):
        if _levels_differ(first, second) and (where := _contact(model, second, first.outline, first.z)):
            message = f'meets "{first.name}" at {where} while they hold different levels'
            remedy = "leave a gap, put a barrier between them, or keep only the deeper"
            yield ("excavations", index), f"{message}, so the flow between them is infinite; {remedy}"


def _in_dupuit_layer(model: Model, layer: Range, layer_count: int) -> Iterator[Problem]:
    base, top = layer
    ranges = [("zones", n, zone.box[2]) for n, zone in enumerate(model.regions[layer_count:])]
    for table, index, z in ranges + [("barriers", n, wall.z) for n, wall in enumerate(model.barriers)]:
        for end in [end for end in z if base < end < top][:1]:
            message = f"ends at z = {end:g}, inside the Dupuit layer, in which nothing can vary with depth"
            remedy = "let it span that layer, or split the layer so that the top one ends above that level"
            yield (table, index, "z"), f"{message}; {remedy}"
    if layer_count > 1:
        return
    if any(side.axis == 2 and isinstance(side.condition, FixedHead) for side in model.sides):
        yield ("aquifer", "bottom"), "would hold the head of the whole Dupuit layer; give a resistance"
    for index, pit in enumerate(model.excavations):
        if (deepest := pit.schedule.values.max()) > (top - base) * (1 + 1e-9):
            message = f"a drawdown of {deepest:g} is more than the saturated thickness, {top - base:g}"
            yield ("excavations", index), f"{message}; lessen it, or add the layer below"


def _fixed_heads(model: Model) -> Iterator[tuple[str, shapely.Geometry, Range]]:
    """Each with its place in plan and its range of z."""
    yield from ((f'the stream "{s.name}"', s.line, s.z) for s in model.streams if s.conductance == np.inf)
    bounds = shapely.total_bounds([pit.outline for pit in model.excavations]).reshape(2, 2).T
    for side in (side for side in model.sides if isinstance(side.condition, FixedHead)):
        box = np.vstack([bounds, model.box[2]])
        box[side.axis] = model.box[side.axis][side.end]
        plan = shapely.box(*box[:2].T.ravel()) if side.axis == 2 else shapely.LineString(box[:2].T)
        yield f"the fixed-head {side.name}", plan, (box[2, 0], box[2, 1])


def _contact(model: Model, pit: Excavation, other: shapely.Geometry, z: Range) -> str | None:
    """Where the two touch with no barrier between them."""
    own, z = _spread(model, pit.z), _spread(model, z)
    low, high, margin = max(own[0], z[0]), min(own[1], z[1]), rounding(pit.outline.bounds)
    if low > high or not pit.outline.dwithin(other, margin):
        return None
    shared = pit.outline.buffer(margin, quad_segs=1) & other
    for barrier in (each for each in model.barriers if each.z[0] <= low and each.z[1] >= high):
        shared -= barrier.line.buffer(4 * margin, quad_segs=1)
    return None if shared.is_empty else place(shared.point_on_surface().coords[0])


def _spread(model: Model, z: Range) -> Range:
    """Whatever touches a Dupuit layer acts on all of it."""
    layer = model.dupuit_layer
    return (min(z[0], layer[0]), layer[1]) if layer and z[1] >= layer[0] else z


def _levels_differ(*pits: Excavation) -> bool:
    times, levels = np.concatenate([pit.schedule.starts for pit in pits]), []
    for schedule in (pit.schedule for pit in pits):
        periods = schedule.starts.searchsorted(times, "right") - 1
        levels.append(
            np.where((periods >= 0) & schedule.holds_level[periods], schedule.values[periods], np.nan)
        )
    return bool((np.abs(levels[0] - levels[1]) > 0).any())
