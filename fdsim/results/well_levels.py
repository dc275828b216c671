"""How far the level in each well moves, also where no observation reports it."""

from math import dist, exp, pi, sqrt

import numpy as np
import shapely

from fdsim.model import Array, Model, Well
from fdsim.shapes.building.materials import Materials
from fdsim.solve.solution import Solution


def well_levels(model: Model, solution: Solution, line_sink_radius: float) -> list[Array]:
    """Drawdowns that each well reaches in the run: low estimates, and those observed inside it.

    A line sink has no level of its own, so it is judged as a well of `line_sink_radius`.
    """
    observed = {point.well: row for point, row in zip(model.observations, solution.drawdown, strict=True)}
    end = np.inf if solution.times is None else solution.times.max(initial=0.0)
    materials = Materials(model)
    levels = []
    for index, well in enumerate(model.wells):
        estimate = _low_estimate(model, materials, well, well.radius or line_sink_radius, end)
        levels.append(np.append(estimate, observed.get(index, [])))
    return levels


def _low_estimate(model: Model, materials: Materials, well: Well, radius: float, end: float) -> Array:
    """The drawdown that each period of the schedule causes on its own, by Thiem's equation.

    The radius of influence is kept short, so the estimate is low and it is safe to warn from.
    """
    schedule = well.schedule
    durations = np.minimum(np.append(schedule.starts[1:], np.inf), end) - schedule.starts
    begun = durations > 0
    values, held, durations = schedule.values[begun], schedule.holds_level[begun], durations[begun]

    length = max(dist(well.bottom, well.top), 2 * radius)
    fractions, properties = materials.along(well.bottom, well.top)
    along_x, along_y, along_z, storage = fractions @ properties
    horizontal = min(along_x, along_y)
    # Within a quarter of the screen's length, flow is radial whatever lies beyond its ends.
    reach = min([length / 4 * min(sqrt(horizontal / along_z), 1.0), *_distances_to_supply(model, well)])
    diffused = np.sqrt(horizontal * durations / storage) if storage else np.inf
    conductivity = _greatest_conductivity(materials, well, reach)
    transmissivity = conductivity * length * exp(-well.bottom[0] / model.decay_length)

    head_loss = np.maximum(np.log1p(np.minimum(diffused, reach) / radius) + well.skin, 0.0)
    resistance = head_loss / (2 * pi * transmissivity) + well.quadratic_loss * np.abs(values)
    # The casing supplies the water at first, and slows the fall of the level.
    drawdown = values * resistance / (1 + resistance * pi * well.casing_radius**2 / durations)
    return np.clip(np.where(held, values, drawdown), -well.max_rise, well.max_drawdown)


def _axes_across(well: Well) -> list[int]:
    """The axes along which water may flow to a screen."""
    return [0, 1] if well.bottom[:2] == well.top[:2] and well.bottom != well.top else [0, 1, 2]


def _distances_to_supply(model: Model, well: Well) -> list[float]:
    """From the middle of a screen to each side beside it that supplies water, and to each stream."""
    middle = [(low + high) / 2 for low, high in zip(well.bottom, well.top, strict=True)]
    sides = [side for side in model.sides if side.axis in _axes_across(well)]
    to_streams = [stream.line.distance(shapely.Point(middle[:2])) for stream in model.streams]
    return [*(abs(middle[side.axis] - model.box[side.axis][side.end]) for side in sides), *to_streams]


def _greatest_conductivity(materials: Materials, well: Well, reach: float) -> float:
    """The greatest mean over the screen and parallel lines `reach` away, which lie beyond a clogged zone."""
    axes = _axes_across(well)
    steps = reach * np.eye(3)[[axis for axis in axes if axis == 2 or not materials.are_layers]]
    means = []
    for offset in (np.zeros(3), *steps, *-steps):
        fractions, properties = materials.along(well.bottom + offset, well.top + offset)
        means.append(fractions @ properties[:, axes].max(axis=1))
    return float(max(means))
