"""A well as it is solved under a Dupuit water table."""

from dataclasses import replace
from math import exp, inf

import shapely

from fdsim.model import Model, Well

_NOMINAL_RADIUS = 0.01  # of the saturated thickness, or of the distance to whatever is nearest


def under_water_table(model: Model, well: Well) -> Well:
    """It runs dry at the foot of its screen, and in the Dupuit layer it draws on the whole depth.

    A line sink would drain that layer at any rate, so there it gets a small radius.
    """
    assert model.dupuit_layer is not None
    (base, top), (x, y, foot) = model.dupuit_layer, well.bottom
    if well.top[2] > base:
        clearance = _clearance(model, well)
        well = replace(well, radius=well.radius or _NOMINAL_RADIUS * min(top - base, clearance))
        if model.times is None and model.dupuit_layer == model.box[2] and not well.uniform_head:
            well = _with_unit_skin(well, clearance)
        well = replace(well, bottom=(x, y, min(foot, base)), top=(x, y, top), uniform_head=foot < base)
    return replace(well, max_drawdown=min(well.max_drawdown, top - foot)) if well.radius else well


def _with_unit_skin(well: Well, clearance: float) -> Well:
    """In steady flow a wider bore with more skin has the same level.

    With a skin of 1 it neither draws in nor turns aside the passing flow, as a line sink does not.
    """
    radius = well.radius * exp(1 - well.skin)
    return replace(well, radius=radius, skin=1.0) if well.skin < 1 and radius < clearance / 5 else well


def _clearance(model: Model, well: Well) -> float:
    """In plan, from the nearest observation, well, side or line that the well does not stand on."""
    x, y, _ = well.top
    places = [(point.x, point.y) for point in model.observations] + [other.top[:2] for other in model.wells]
    areas = [
        model.outline,
        *(zone.outline for zone in model.regions),
        *(pit.outline for pit in model.excavations),
    ]
    lines = [stream.line for stream in model.streams] + [barrier.line for barrier in model.barriers]
    lines += [area.boundary for area in areas if area]
    distances = shapely.distance(shapely.Point(x, y), [*shapely.points(places), *lines]).tolist()
    for box in (model.box, *(region.box for region in model.regions)):
        distances += [abs(end - at) for at, ends in zip((x, y), box, strict=False) for end in ends]
    return min((distance for distance in distances if distance > 0), default=inf)
