"""Puts wells and observations into an aquifer, from the shape's coordinates or the site's."""

from math import inf, isfinite

import numpy as np

from fdsim.model import Array, Model, Observation, Point, Range, Region, Wall, WaterTable
from fdsim.schema import wells
from fdsim.schema.document import Document
from fdsim.schema.files import Files
from fdsim.schema.problems import Key, refusal
from fdsim.shapes.building.boundaries import span
from fdsim.shapes.building.geometry import Geometry, layer_range
from fdsim.shapes.building.plan import Plan

Segment = tuple[Point, Point]
Placed = wells.Well | wells.Observation

# A position more decay lengths than this from x = 0 is a mistake: the wedge has no real thickness there.
_MAX_DECAY_LENGTHS = 30


class Placer:
    """Finds the segment that each well or observation occupies, lower end first."""

    def __init__(self, document: Document, bare: Model, model: Model, files: Files) -> None:
        self.model, self.geometry, self.plan = model, Geometry(model), Plan(model, files)
        self.layers: tuple[Region, ...] = bare.regions
        self.depth_integrated = document.aquifer.depth_integrated
        self.level = not document.aquifer.dips
        self.datum = document.aquifer.depth_datum(bare)
        self.boundaries = document.boundaries
        self.grid = [getattr(document.grid, name) for name in "xy"]

    def well(self, key: Key, well: wells.Well) -> Segment:
        if well.path is None:
            if len(self.layers) > 1 and not well.given("screen", "depth"):
                raise refusal(
                    (*key, "screen"), "is missing; with several layers give [z1, z2] or a layer's name"
                )
            ends = self._vertical(key, well)
        elif self.depth_integrated:
            raise refusal((*key, "path"), "has no use: flow in this shape is integrated over z; give x and y")
        else:
            first, last = (self._path_end(end) for end in well.path)
            if any(end.east is not None for end in well.path):
                first, last = self._crossing((*key, "path"), first, last - first, (0.0, 1.0))
            ends = self.geometry.snap_point(first), self.geometry.snap_point(last)
        bottom, top = sorted(ends, key=lambda point: point[::-1])
        self._check_inside(key, well, (bottom, top), self.model.box[2])
        bottom, top = self.plan.checked(key, bottom, top, well.radius)
        for axis in range(3):
            self.geometry.add_edges(axis, bottom[axis], top[axis])
        return bottom, top

    def observation(self, key: Key, observation: wells.Observation) -> Observation:
        on_water_table = observation.x == "water-table"
        if on_water_table and not any(
            isinstance(s.condition, WaterTable) and s.axis == 0 for s in self.model.sides
        ):
            message = (
                "is only for the water table at a fault's outcrop; give a number (and z, for a flat top)"
            )
            raise refusal((*key, "x"), message)
        first, last = self._vertical(key, observation)
        x, y, _ = self.geometry.snap_point(np.mean([first, last], axis=0)) if first[:2] != last[:2] else first
        low, high = sorted((first[2], last[2]))
        z_range = self._with_walls() if low == high and not on_water_table else self.model.box[2]
        self._check_inside(key, observation, ((x, y, low), (x, y, high)), z_range)
        (x, y, _), _ = self.plan.checked(key, (x, y, low), (x, y, high))
        return Observation(observation.name, x, y, (low, high), on_water_table=on_water_table)

    def _with_walls(self) -> Range:
        """The range of z of the aquifer and its wall rock."""
        ends = list(self.model.box[2])
        for side in self.model.sides:
            if isinstance(side.condition, Wall):
                ends[side.end] += side.condition.thickness * (1 if side.end else -1)
        return ends[0], ends[1]

    def _path_end(self, end: wells.PathEnd) -> Array:
        if end.east is None or end.north is None:
            return np.array([end.x, end.y, end.z])
        return self.geometry.from_site(end.east, end.north, self.datum - (end.depth or 0.0))

    def _vertical(self, key: Key, item: Placed) -> Segment:
        """A screen along z, or along the true vertical of a borehole in site coordinates."""
        if item.east is None or item.north is None:
            x, y = (item.x if isinstance(item.x, float) else self.model.box[0][0]), item.y or 0.0
            if item.depth is not None and not self.level:
                raise refusal(
                    (*key, "depth"), "goes with east and north in a dipping zone; with x, give z values"
                )
        else:
            wellhead = self.geometry.from_site(item.east, item.north, self.datum)
            if not self.level:
                return self._borehole(key, item, wellhead)
            x, y, _ = wellhead
        x, y, _ = self.geometry.snap_point((x, y, 0.0))
        column = self.geometry.column(x)
        low, high = (self.geometry.snap(2, z, column) for z in self._heights(key, item) or column)
        if self.depth_integrated:
            partial = isinstance(item, wells.Well) and (low, high) != column
            if partial or low < column[0] or high > column[1]:
                message = "has no use: flow in this shape is integrated over the whole thickness; remove it"
                raise refusal((*key, _vertical_key(item)), message)
            low, high = column
        if not isfinite(low):
            raise refusal((*key, "screen"), "cannot span an infinite layer; give a finite screen = [z1, z2]")
        return (x, y, low), (x, y, high)

    def _heights(self, key: Key, item: Placed) -> Range | None:
        if isinstance(item.screen, str):
            return layer_range((*key, "screen"), item.screen, self.layers)
        if item.screen is not None:
            return item.screen[0], item.screen[1]
        if (depths := _depths(item)) is not None:
            top = self.datum - self.model.frame.origin[2]
            return float(top - depths[1]), float(top - depths[0])
        z = getattr(item, "z", None)
        return None if z is None else (z, z)

    def _borehole(self, key: Key, item: Placed, wellhead: Array) -> Segment:
        if item.screen is not None or getattr(item, "z", None) is not None:
            raise refusal((*key, _vertical_key(item)), "goes with x and y; with east and north, give depth")
        down, depths = -self.model.frame.rotation[2], _depths(item)
        if depths and depths[0] == depths[1]:
            first = last = wellhead + depths[0] * down
        elif depths is None and down[2] == 0:
            raise refusal(
                (*key, "depth"), "is missing: a borehole never leaves a vertical zone; give [from, to]"
            )
        else:
            first, last = self._crossing(
                (*key, "depth" if depths else "east"), wellhead, down, depths or (-inf, inf)
            )
        return self.geometry.snap_point(first), self.geometry.snap_point(last)

    def _crossing(self, key: Key, start: Array, direction: Array, within: Range) -> tuple[Array, Array]:
        """The part of the line `start + s direction`, s `within` a range, that lies between the z sides."""
        bottom, top = self.model.box[2]
        if abs(direction[2]) * (within[1] - within[0]) <= self.geometry.rounding(0.0):
            return start + within[0] * direction, start + within[1] * direction
        enters, leaves = sorted((z - start[2]) / direction[2] for z in (bottom, top))
        if max(enters, within[0]) >= min(leaves, within[1]):
            depths = [
                self.datum - self._elevation(start + s * direction) for s in (enters, leaves) if isfinite(s)
            ]
            where = f"which its line crosses at depths {span((min(depths), max(depths)))}"
            raise refusal(key, f"the screen misses the aquifer, {where}")
        return start + max(enters, within[0]) * direction, start + min(leaves, within[1]) * direction

    def _elevation(self, point: Array) -> float:
        return float(self.model.frame.origin[2] + self.model.frame.rotation[2] @ point)

    def _check_inside(self, key: Key, item: Placed, segment: Segment, z_range: Range) -> None:
        path = getattr(item, "path", None)
        for point in (*segment, *self._under_corners(segment)):
            top = self.geometry.column(point[0])[1] if z_range == self.model.box[2] else z_range[1]
            for axis, ends in enumerate((*self.model.box[:2], (z_range[0], top))):
                name, what = "xyz"[axis], "aquifer"
                if ends[0] <= point[axis] <= ends[1] and axis < 2 and (nodes := self.grid[axis]):
                    ends, what = (nodes[0], nodes[-1]), "[grid]"
                slack = self.geometry.rounding(point[axis])
                if not ends[0] - slack <= point[axis] <= ends[1] + slack:
                    at_fault = _vertical_key(item) if axis == 2 else name if item.east is None else "east"
                    here = "here " if axis == 2 and (self.model.roof or self.model.voids) else ""
                    message = f"{name} = {point[axis]:.12g} is outside the {what}, where {name} {here}runs"
                    remedy = self._remedy(axis, point[axis] < ends[0])
                    if axis == 2 and not path:
                        remedy += self._depth_hint(item)
                    raise refusal((*key, "path" if path else at_fault), f"{message} {span(ends)}; {remedy}")
            if abs(point[0]) > _MAX_DECAY_LENGTHS * abs(self.model.decay_length):
                message = (
                    f"is over {_MAX_DECAY_LENGTHS} decay lengths from x = 0, where the thickness is given"
                )
                raise refusal((*key, "x"), f"{message}; for map coordinates use origin, east and north")

    def _remedy(self, axis: int, below: bool) -> str:
        name = "xyz"[axis]
        side = f"{name}_{'min' if below else 'max'}"
        if getattr(self.boundaries, side, None):
            extreme = "least" if below else "greatest"
            return f"move it inside, or check boundaries.{side}, which is the side of {extreme} {name}"
        return "move it inside"

    def _depth_hint(self, item: Placed) -> str:
        """For a `screen` or `z` outside the aquifer, which is often a depth typed under the wrong key."""
        key = _vertical_key(item)
        given = getattr(item, key)
        if key == "depth" or not isinstance(given, list | float):
            return ""
        if not self.level:
            return (
                f". z runs across the zone; for depths, give east, north and depth in place of x, y and {key}"
            )
        depths = ", ".join(f"{depth:.12g}" for depth in sorted(np.abs(np.atleast_1d(given))))
        written = f"[{depths}]" if key == "screen" else depths
        return f". z is up; for depths below the top, write depth = {written} in place of {key}"

    def _under_corners(self, segment: Segment) -> list[Point]:
        """Points of an inclined screen at which it could leave the aquifer: under the corners of its top."""
        start, end = np.array(segment)
        if start[0] == end[0]:
            return []
        roof, voids = self.model.roof, self.model.voids
        margin = 1e-9 * abs(end[0] - start[0])
        corners = (
            roof.x if roof else [x for (low, high), _, _ in voids for x in (low + margin, high - margin)]
        )
        fractions = [(x - start[0]) / (end[0] - start[0]) for x in corners]
        return [tuple(start + fraction * (end - start)) for fraction in fractions if 0 < fraction < 1]


def _depths(item: Placed) -> Range | None:
    if isinstance(item.depth, list):
        return item.depth[0], item.depth[1]
    return None if item.depth is None else (item.depth, item.depth)


def _vertical_key(item: Placed) -> str:
    return next((key for key in ("z", "depth") if getattr(item, key, None) is not None), "screen")
