"""Warnings about the water table's model, and about excavations."""

from collections.abc import Iterator

import numpy as np

from fdsim.model import Model, WaterTable
from fdsim.solve.solution import Solution


def dewatering_warnings(model: Model, solution: Solution, unit: str) -> Iterator[str]:
    for pit in model.excavations:
        budget = solution.budget
        row = budget.terms.index(f"excavation:{pit.name}")
        gives = budget.rate[row] > np.nan_to_num(budget.rate_error[row]) + budget.rate_scale[row] / 100
        if gives.any() and pit.schedule.values.max() > 0:
            when = "" if solution.times is None else f" at time {solution.times[gives][0]:.4g}"
            yield (
                f"Excavation {pit.name} gives water to the ground{when}, as the level round it is lower than "
                "the one that it holds. A real pit would be dry; rate = 0 in its schedule stops its pumps."
            )
    if not any(side.axis == 2 and isinstance(side.condition, WaterTable) for side in model.sides):
        return
    base, top = model.dupuit_layer or model.regions[0].box[2]
    fall = _greatest_fall(model, solution, base)
    if not model.dupuit_layer and fall > (top - base) / 10:
        yield (
            f"Drawdown reaches {fall:.3g} {unit}, over a tenth of the top layer's saturated thickness of "
            f"{top - base:.4g} {unit}, but the water table is linearised and does not fall. "
            'water_table = "dupuit" allows for that.'
        )
    if not model.dupuit_layer or base == model.box[2][0]:
        return
    if fall > top - base:
        yield (
            f"Part of the top layer runs dry. The layer under it stays confined there, with a head up to "
            f"{fall - (top - base):.3g} {unit} below its top; if it would drain, make the top layer deeper."
        )
    for barrier in (each for each in model.barriers if each.z[0] == base):
        yield (
            f"Barrier {barrier.name} ends on the base of the Dupuit layer, so the flow under it depends on "
            "the mesh unless the layer below is tight. Let its z enter that layer as far as the wall does."
        )


def _greatest_fall(model: Model, solution: Solution, base: float) -> float:
    """In the top layer: at the observations outside wells, on the water table's profile and in the pits."""
    in_layer = [point.well is None and point.z[0] >= base for point in model.observations]
    falls = [solution.drawdown[in_layer].ravel(), np.ravel(solution.surface_drawdown)]
    falls += [pit.schedule.values for pit in model.excavations if pit.z[1] > base]
    return float(np.nan_to_num(np.concatenate(falls)).max(initial=0.0))
