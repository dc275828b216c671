"""Warnings for results that solve the equations but that no real site could give."""

from collections.abc import Iterator
from math import exp, hypot, isfinite

import numpy as np

from fdsim import units
from fdsim.model import Array, Model, WaterTable, Well
from fdsim.results.dewatering_warnings import dewatering_warnings
from fdsim.results.geometry import is_level
from fdsim.results.well_levels import well_levels
from fdsim.solve.solution import Solution

# In metres. A case does not say how high the static level stands above a confined aquifer. This much is
# allowed for it, and for the pressure of injection, so that only a very unusual site gets a warning.
_CONFINED_HEAD = 200.0
_LINE_SINK_RADIUS = 1.0  # wider than nearly any well, so that the level in a real one moves further
_CHECK_INPUT = 'Check the rates, and the unit of each conductivity (one in m/s is written "1e-4 m/s").'


def result_warnings(model: Model, solution: Solution, length_unit: str) -> Iterator[str]:
    metre = units.UnitSystem(length_unit, "d").factor("m", units.LENGTH)
    levels = well_levels(model, solution, _LINE_SINK_RADIUS * metre)
    yield from dewatering_warnings(model, solution, length_unit)
    if not model.dupuit_layer:
        yield from _water_table_below_wells(model, solution)
    yield from _excessive_changes(model, solution, levels, _CONFINED_HEAD * metre, length_unit)
    yield from _inside_widened_wells(model)


def _water_table_below_wells(model: Model, solution: Solution) -> Iterator[str]:
    """A linearised water table goes on yielding, however far it has fallen."""
    for side in model.sides:
        if isinstance(side.condition, WaterTable) and not side.condition.moving:
            surface = model.box[side.axis][side.end]
            ends = [end for well in model.wells for end in (well.bottom, well.top)]
            deepest = max((abs(end[side.axis] - surface) for end in ends), default=0.0)
            retreat = side.condition.retreat * np.nan_to_num(solution.surface_drawdown).max(initial=0.0)
            if 0 < deepest < retreat:
                yield (
                    "The water table would fall below the deepest well, but it is linearised and stays in "
                    "place, so these drawdowns are not physical. Lower the rate, or shorten the time."
                )


def _excessive_changes(
    model: Model, solution: Solution, levels: list[Array], confined_head: float, unit: str
) -> Iterator[str]:
    """The worst drawdown and the worst rise that the site has no room for, at wells and at observations."""
    depths = [_depth(model, well) for well in model.wells]
    wells = [
        (f"in well {well.name}", level, depth)
        for well, level, depth in zip(model.wells, levels, depths, strict=True)
    ]
    # No head in the aquifer falls below the level in the deepest well.
    deepest = max(depths, default=model.box[2][1] - model.box[2][0])
    deepest = max([deepest, *(pit.schedule.values.max() for pit in model.excavations)])
    points = [
        (f"at {point.name}", drawdown, deepest)
        for point, drawdown in zip(model.observations, solution.drawdown, strict=True)
        if point.well is None
    ]
    for places in (wells, points):
        for sign, change in ((1, "drawdown"), (-1, "rise")):
            found = []
            for place, drawdown, depth in places:
                peak = np.nan_to_num(sign * drawdown).max(initial=0.0)
                if sign > 0:
                    limit, reason = _drawdown_limit(model, depth, confined_head, unit)
                else:
                    limit, reason = _rise_limit(model, depth, confined_head, unit, in_well=places is wells)
                if peak > limit * (1 + 1e-6):
                    found.append((peak, place, reason))
            if found:
                peak, place, reason = max(found)
                others = f" (and is too large at {len(found) - 1} more)" if len(found) > 1 else ""
                size = f"{peak:,.0f}" if 100 <= peak < 1e12 else f"{peak:.3g}"
                yield f"The {change} {place} reaches {size} {unit} or more{others}. {reason} {_CHECK_INPUT}"


def _drawdown_limit(model: Model, depth: float, confined_head: float, unit: str) -> tuple[float, str]:
    """The greatest drawdown that a well of this depth can cause, and why more is impossible."""
    if (model.slope and model.slope.moving) or model.dupuit_layer:
        return np.inf, ""  # the solver itself cuts back a well that runs dry
    if model.slope:
        return depth / 2, (
            f"This corrected drawdown exceeds half the saturated thickness of {depth:.4g} {unit}, so the "
            'aquifer would be dry there; water_table = "moving" allows for that.'
        )
    if not model.wells:
        limit = depth + (0.0 if _has_water_table(model) else confined_head)
        return limit, f"The aquifer is {depth:.4g} {unit} thick, so it would be dry there."
    if _has_water_table(model):
        return depth, (
            f"The screens that cause it end {depth:.4g} {unit} below the static water table, so a real well "
            "would run dry first; max_drawdown makes a pump cut back."
        )
    return depth + confined_head, (
        f"The screens end {depth:.4g} {unit} below the top of the aquifer, so a real well would run dry "
        f"first, unless the static level stands more than {confined_head:.0f} {unit} above that top."
    )


def _rise_limit(
    model: Model, depth: float, confined_head: float, unit: str, in_well: bool
) -> tuple[float, str]:
    """The greatest likely rise around a well of this depth, and why more is unlikely."""
    if model.recharge and not (in_well or _has_water_table(model)):
        return depth + confined_head, "Water does not enter the ground against such a pressure."
    if in_well or not _has_water_table(model):
        return depth + confined_head, "Few wells inject at such a pressure; max_rise makes one cut back."
    thickness = model.box[2][1] - model.box[2][0]
    if isfinite(thickness) and is_level(model.frame.rotation):
        limit, name = thickness, "the saturated thickness"
    else:
        limit, name = depth, "the depth of the deepest well"
    return limit, f"That is more than {name}, {limit:.4g} {unit}, and the water may reach the ground."


def _has_water_table(model: Model) -> bool:
    return bool(model.slope) or any(isinstance(side.condition, WaterTable) for side in model.sides)


def _depth(model: Model, well: Well) -> float:
    """How far the foot of a screen lies below the top of a level aquifer, or the outcrop of a dipping one."""
    base, top = model.box[2]
    if is_level(model.frame.rotation):
        return (top - well.bottom[2]) * exp(-well.bottom[0] / model.decay_length)
    # The outcrop is at x = 0, in the middle of the zone. The model takes the water table to be square to
    # the dip, so a screen above the middle is no shallower than the middle.
    along_x, _, along_z = -model.frame.rotation[2]
    return float(
        max(along_x * x + along_z * min(z - (base + top) / 2, 0.0) for x, _, z in (well.bottom, well.top))
    )


def _inside_widened_wells(model: Model) -> Iterator[str]:
    """A negative skin acts as a wider bore, which may enclose what stands near the well."""
    for well in (well for well in model.wells if well.skin < 0):
        radius, (x, y, _) = well.radius * exp(-well.skin), well.top
        others = [(point.name, point.x, point.y) for point in model.observations if point.well is None]
        others += [(other.name, *other.top[:2]) for other in model.wells if other.top[:2] != (x, y)]
        inside = [name for name, east, north in others if hypot(east - x, north - y) < radius]
        if any(0 < abs(end - well.top[axis]) < radius for axis in range(2) for end in model.box[axis]):
            inside.append("a side of the aquifer")
        if inside:
            yield (
                f"The negative skin of well {well.name} acts as a radius of {radius:.3g}, which takes in "
                f"{', '.join(inside[:5])}. Drawdown there is less certain than its error bar shows."
            )
