"""Results that solve the equations well, where the equations no longer describe the site."""

from collections.abc import Iterator
from math import exp, hypot

import numpy as np

from fdsim.model import Model, WaterTable
from fdsim.solve.solution import Solution


def result_warnings(model: Model, solution: Solution) -> Iterator[str]:
    yield from _drained(model, solution)
    yield from _inside_widened_wells(model)


def _drained(model: Model, solution: Solution) -> Iterator[str]:
    """A linearised water table goes on yielding, however far it has fallen."""
    if model.slope and not model.slope.moving:
        base, top = model.box[2]
        if (solution.drawdown > (top - base) / 2).any():
            yield (
                "A corrected drawdown exceeds half the saturated thickness, so the aquifer would be dry "
                'there. Lower the rate, or use water_table = "moving".'
            )
    for side in model.sides:
        if isinstance(side.condition, WaterTable) and not side.condition.moving:
            surface = model.box[side.axis][side.end]
            deepest = max(abs(end[side.axis] - surface) for w in model.wells for end in (w.bottom, w.top))
            retreat = side.condition.retreat * np.nan_to_num(solution.surface_drawdown).max(initial=0.0)
            if 0 < deepest < retreat:
                yield (
                    "The water table would fall below the deepest well, but it is linearised and stays in "
                    "place, so these drawdowns are not physical. Lower the rate, or shorten the time."
                )


def _inside_widened_wells(model: Model) -> Iterator[str]:
    """A negative skin acts as a wider bore, which may take in what stands near the well."""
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
