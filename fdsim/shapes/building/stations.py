"""Where the fall of a free surface is reported."""

from math import hypot, isfinite

import numpy as np

from fdsim.model import Model, Observation, WaterTable


def surface_stations(model: Model) -> tuple[Observation, ...]:
    """A line of points on the water table, if there is one."""
    axes = [side.axis for side in model.sides if isinstance(side.condition, WaterTable)]
    if 0 in axes:
        x, z = model.box[0][0], model.box[2]
        points = [Observation("", x, y, z, on_water_table=True) for y in _along_outcrop(model)]
    elif axes or model.slope:
        z = model.box[2] if model.slope else (model.box[2][1], model.box[2][1])
        points = [Observation("", x, model.wells[0].top[1], z) for x in _through_well(model)]
    else:
        return ()
    return tuple(
        Observation(f"station-{number}", point.x, point.y, point.z, on_water_table=point.on_water_table)
        for number, point in enumerate(points, start=1)
    )


def _site_radius(model: Model) -> float:
    """The distance from the first well to the farthest well or observation."""
    x, y, _ = model.wells[0].top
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


def _through_well(model: Model) -> list[float]:
    """Values of x on both sides of the first well, evenly spaced in the logarithm of distance."""
    well = model.wells[0]
    centre, y, _ = well.top
    far = max(_site_radius(model), model.box[2][1] - well.bottom[2], 100 * well.radius) or 1.0
    offsets = (far * 10 ** np.linspace(-1.5, 0, 10)).tolist()
    low, high = model.box[0]
    return [
        x
        for x in sorted(centre + sign * offset for sign in (-1, 1) for offset in offsets)
        if low <= x <= high
        and all(hypot(x - w.top[0], y - w.top[1]) > max(w.radius, offsets[0] / 2) for w in model.wells)
    ]
