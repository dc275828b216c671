"""Where the fall of a free surface is reported."""

from math import hypot, isfinite

import numpy as np
import shapely

from fdsim.model import Model, Observation, WaterTable


def surface_stations(model: Model) -> tuple[Observation, ...]:
    """A line of points on the water table, if there is one."""
    axes = [side.axis for side in model.sides if isinstance(side.condition, WaterTable)]
    if 0 in axes:
        x, z = model.box[0][0], model.box[2]
        points = [Observation("", x, y, z, on_water_table=True) for y in _along_outcrop(model)]
    elif axes or model.slope:
        z = model.box[2] if model.slope else (model.box[2][1], model.box[2][1])
        points = [Observation("", x, y, z) for x, y in _through_centre(model)]
    else:
        return ()
    return tuple(
        Observation(f"station-{number}", point.x, point.y, point.z, on_water_table=point.on_water_table)
        for number, point in enumerate(points, start=1)
    )


def _centre(model: Model) -> tuple[float, float]:
    """The first well or, if there is none, a point in the first pit or recharge area."""
    return model.wells[0].top[:2] if model.wells else _first_area(model).point_on_surface().coords[0]


def _first_area(model: Model) -> shapely.Geometry:
    return (model.excavations + model.recharge)[0].outline


def _site_radius(model: Model) -> float:
    """The distance from the centre to the farthest well or observation."""
    x, y = _centre(model)
    others = [(o.x, o.y) for o in model.observations] + [well.top[:2] for well in model.wells]
    return max(hypot(other_x - x, other_y - y) for other_x, other_y in others)


def _along_outcrop(model: Model) -> list[float]:
    """Values of y, closer together opposite the first well, where the surface bends most."""
    low, high = model.box[1]
    x, centre, _ = model.wells[0].top
    scale = max(x - model.box[0][0], model.box[2][1] - model.box[2][0])
    far = max(5 * scale, _site_radius(model))
    ends = [end if isfinite(end) else centre + sign * far for sign, end in ((-1, low), (1, high))]
    stations = {*ends, *(well.top[1] for well in model.wells[:20])}
    for end in ends:
        offsets = scale * np.sinh(np.arange(1, 10) / 10 * np.arcsinh((end - centre) / scale))
        stations.update((centre + offsets).tolist())
    on_sinks = {well.top[1] for well in model.wells if min(well.top[0], well.bottom[0]) == model.box[0][0]}
    return sorted(stations - on_sinks)


def _through_centre(model: Model) -> list[tuple[float, float]]:
    """Points along x on both sides of the centre, evenly spaced in the logarithm of distance."""
    centre, y = _centre(model)
    if model.wells:
        size = max(model.box[2][1] - model.wells[0].bottom[2], 100 * model.wells[0].radius)
    else:
        size = _first_area(model).length / 4
    far = max(_site_radius(model), size) or 1.0
    offsets = (far * 10 ** np.linspace(-1.5, 0, 10)).tolist()
    low, high = model.box[0]
    return [
        (x, y)
        for x in sorted(centre + sign * offset for sign in (-1, 1) for offset in offsets)
        if low <= x <= high
        and all(hypot(x - w.top[0], y - w.top[1]) > max(w.radius, offsets[0] / 2) for w in model.wells)
        and (model.outline is None or shapely.contains_xy(model.outline, x, y))
        and all(barrier.line.distance(shapely.Point(x, y)) > offsets[0] / 100 for barrier in model.barriers)
    ]
