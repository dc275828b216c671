"""The sides of the aquifer as `[boundaries]` sets them, and the check that `[grid]` reaches them."""

from dataclasses import replace
from math import isfinite
from typing import Literal

import numpy as np

from fdsim.model import (
    Array,
    FixedHead,
    Leaky,
    Model,
    Range,
    Region,
    Roof,
    Side,
    Wall,
    WaterTable,
)
from fdsim.schema.document import Document
from fdsim.schema.problems import Invalid, Problem
from fdsim.shapes.building.geometry import Geometry

_SIDES: dict[str, tuple[int, Literal[0, -1]]] = {
    "x_min": (0, 0),
    "x_max": (0, -1),
    "y_min": (1, 0),
    "y_max": (1, -1),
}

Nodes = tuple[Array | None, Array | None, Array | None]


def span(ends: Range) -> str:
    """A range, as messages write it."""
    return f"from {ends[0]:.12g} to {ends[1]:.12g}"


def with_boundaries(model: Model, document: Document) -> Model:
    """The model with its sides moved and set as `[boundaries]` says."""
    given = {name: boundary for name in _SIDES if (boundary := getattr(document.boundaries, name))}
    if not given:
        return model
    geometry, box, sides = Geometry(model), [list(ends) for ends in model.box], list(model.sides)
    problems: list[Problem] = []
    for name, boundary in given.items():
        axis, end = _SIDES[name]
        if boundary.at is not None:
            box[axis][end] = geometry.snap(axis, boundary.at)
        sides = [side for side in sides if (side.axis, side.end) != (axis, end)]
        key = ("boundaries", name, "at")
        if boundary.at is None and not isfinite(box[axis][end]):
            problems.append((key, "is missing: the aquifer has no edge on this side; give its position"))
        elif isfinite(box[axis][end]) and boundary.type == "no-flow":
            if axis == 0 and model.slope and model.slope.gradient:
                message = (
                    "a barrier across the slope would dam the undisturbed flow; only y sides can be no-flow"
                )
                problems.append((("boundaries", name, "type"), message))
        elif isfinite(box[axis][end]):
            sides.append(
                Side(name, axis, end, Leaky(boundary.resistance) if boundary.resistance else FixedHead())
            )
    for name in given:
        low, high = box[_SIDES[name][0]]
        if low >= high:
            message = f"leaves no aquifer: {name[0]} would run {span((low, high))}; move it"
            problems.append((("boundaries", name, "at"), message))
        elif model.roof and name[0] == "x" and not (isfinite(low) and isfinite(high)):
            problems.append((("boundaries", name, "at"), "must be finite under a profile"))
    if problems:
        raise Invalid(problems)
    x, y, z = ((low, high) for low, high in box)
    return _cut_top(replace(model, box=(x, y, z), sides=tuple(sides)))


def _cut_top(model: Model) -> Model:
    """Fit a roof or steps to a box whose x sides have moved. The top stays level beyond its ends."""
    (left, right), y, (bottom, _) = model.box
    if roof := model.roof:
        x = np.array([left, *roof.x[(left < roof.x) & (roof.x < right)], right])
        z = np.interp(x, roof.x, roof.z)
        return replace(model, roof=Roof(x, z), box=((left, right), y, (bottom, float(z.max()))))
    return replace(
        model, voids=tuple(void for void in model.voids if void[0][0] < right and void[0][1] > left)
    )


def has_water_source(model: Model) -> bool:
    """Whether any storage or any side can give a well its water."""
    conditions = [side.condition for side in model.sides]
    return (
        any(
            rock.specific_storage for rock in (*model.regions, *conditions) if isinstance(rock, Region | Wall)
        )
        or any(region.matrix for region in model.regions)
        or any(condition.specific_yield for condition in conditions if isinstance(condition, WaterTable))
        or any(isinstance(condition, FixedHead | Leaky) for condition in conditions)
    )


def grid_nodes(model: Model, document: Document) -> Nodes:
    """The user's own nodes, which must reach each finite side."""
    given = [getattr(document.grid, name) for name in "xyz"]
    if not any(given):
        return None, None, None
    geometry, problems = Geometry(model), []
    nodes: list[Array | None] = [None, None, None]
    for axis, values in enumerate(given):
        if values is None:
            continue
        key, ends = ("grid", "xyz"[axis]), model.box[axis]
        snapped = [geometry.snap(axis, value) for value in values]
        if axis == 2 and document.aquifer.depth_integrated:
            problems.append((key, "has no use: flow in this shape is integrated over z; remove it"))
        elif any(isfinite(ends[end]) and snapped[end] != ends[end] for end in (0, -1)):
            problems.append(
                (key, f"runs {span((values[0], values[-1]))}; it must run {span(ends)}, as the aquifer does")
            )
        nodes[axis] = np.unique(snapped)
    if problems:
        raise Invalid(problems)
    return nodes[0], nodes[1], nodes[2]
