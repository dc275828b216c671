"""The exact solution for one confined layer with one straight feature in plan, or with recharge."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf, pi

import numpy as np
import shapely

from fdsim.mesh.plan.base.arcs import as_points
from fdsim.model import EVERYWHERE, Array, Model, Schedule

from .describing import Keywords, material_of, require
from .formulas import confined, lines, polygons
from .formulas.transforms import NEGLIGIBLE

Response = Callable[[complex, complex, Array], Array]
"""Drawdown at a point from a unit rate in a well, at some times."""


@dataclass
class MappedSite:
    """Positions are x + iy from the first observation, with y stretched to make the aquifer isotropic.

    A line counts as endless, and a polygon as a half plane or a sector, if the rest of it lies beyond the
    distance that drawdown reaches by the last time.
    """

    model: Model

    def __post_init__(self) -> None:
        model, (layer, *self.zones) = self.model, self.model.regions
        self.depth = model.box[2]
        thickness = self.depth[1] - self.depth[0]
        features = len(model.streams) + len(model.barriers) + len(self.zones) + (model.outline is not None)
        require(all(zone.outline for zone in self.zones), "mapped features with layers or box zones")
        require(features + bool(model.recharge) == 1, "mapped features that act on each other")
        require(
            not model.sides and model.box[:2] == EVERYWHERE[:2] and thickness < inf,
            "mapped features with other boundaries",
        )
        require(model.times is not None, "mapped features in the steady state")
        for well in model.wells:
            require(well.radius == 0, "a well radius in this setting")
            require((well.bottom[2], well.top[2]) == self.depth, "a partial screen in this setting")
        self.times = np.asarray(model.times)
        materials = [material_of(region, layer) for region in model.regions]
        require(all(each["specific_storage"] for each in materials), "no elastic storage")
        stretches = [np.sqrt(each["conductivity"] / each["conductivity_y"]) for each in materials]
        require(np.allclose(stretches, stretches[0], rtol=1e-9, atol=0), "zones of unlike anisotropy")
        self.stretch = stretches[0]
        self.aquifers: list[Keywords] = [
            {
                "transmissivity": each["conductivity"] * thickness,
                "storativity": each["specific_storage"] * thickness,
            }
            for each in materials
        ]
        self.origin = np.array([model.observations[0].x, model.observations[0].y])
        self.points = self._positions(np.array([(point.x, point.y) for point in model.observations]))
        self.wells = self._positions(np.reshape([well.top[:2] for well in model.wells], (-1, 2)))
        self.diffusivities = [each["transmissivity"] / each["storativity"] for each in self.aquifers]
        self.span = np.abs(np.append(self.points, self.wells)).max()
        self.reach = self.span + np.sqrt(4 * NEGLIGIBLE * max(self.diffusivities) * self.times[-1])

    def drawdown(self) -> Array:
        """[observation, time]"""
        response, drawdown = self._response(), np.zeros((len(self.points), len(self.times)))
        for row, point in zip(drawdown, self.points, strict=True):
            for position, well in zip(self.wells, self.model.wells, strict=True):
                row += self.stretch * self._superposed(partial(response, point, position), well.schedule)
            for area in self.model.recharge:
                row -= self._superposed(partial(self._under, area.outline, point), area.schedule)
        return drawdown

    def flows(self) -> dict[str, Array]:
        """The depletion of the stream, by its term in the budget."""
        if not self.model.streams:
            return {}
        (line, conductance), depletion = self._stream(), np.zeros(len(self.times))

        def response(distance: float, time: Array) -> Array:
            return lines.hunt_depletion(
                time=time, rate=1, distance=distance, conductance=conductance, **self.aquifers[0]
            )

        for position, well in zip(self.wells, self.model.wells, strict=True):
            distance = lines.across_and_along(0, 0, as_points(line - position))[2]
            depletion += self._superposed(partial(response, distance), well.schedule)
        return {f"stream:{self.model.streams[0].name}": depletion}

    def _superposed(self, response: Callable[[Array], Array], schedule: Schedule) -> Array:
        return confined.superpose(response, self.times, schedule.starts, schedule.values)

    def _response(self) -> Response:
        model = self.model
        if model.streams:
            line, conductance = self._stream()
            return _beside(lines.hunt, "stream", line, conductance=conductance, **self.aquifers[0])
        if model.barriers:
            return self._barrier()
        if self.zones:
            return self._contact()
        if model.outline is not None:
            return self._outline()
        require(all(point.z == self.depth for point in model.observations), "vertical flow under recharge")
        return lambda point, well, time: confined.theis(
            radius=abs(point - well), time=time, rate=1, **self.aquifers[0]
        )

    def _stream(self) -> tuple[Array, float]:
        (stream,) = self.model.streams
        require(stream.z == self.depth, "a stream in part of the thickness")
        line = self._straight(self._within_reach(stream.line))
        return line, stream.conductance * self._per_length(line)

    def _barrier(self) -> Response:
        (barrier,) = self.model.barriers
        require(barrier.z == self.depth, "a barrier in part of the thickness")
        line = self._within_reach(barrier.line)
        if len(line) == 2 and barrier.resistance == inf and self._is_near(line).sum() == 1:
            end, far = line[np.abs(line).argsort()]
            return self._sector(end, far, 2 * pi)
        conductance = (self.depth[1] - self.depth[0]) / barrier.resistance * self._per_length(line)
        return _beside(
            lines.thin_wall, "wall", self._straight(line), conductance=conductance, **self.aquifers[0]
        )

    def _contact(self) -> Response:
        (zone,) = self.zones
        (low, high), outline = zone.box[2], shapely.orient_polygons(zone.outline)
        require(
            zone.box[:2] == EVERYWHERE[:2] and low <= self.depth[0] and high >= self.depth[1],
            "a zone in part of the thickness",
        )
        line = self._straight(self._within_reach(outline.boundary))

        def response(point: complex, well: complex, time: Array) -> Array:
            is_in_zone = ((well - line[0]) / (line[1] - line[0])).imag > 0
            near, far = self.aquifers[::-1] if is_in_zone else self.aquifers
            shared = {"time": time, "rate": 1, "far_transmissivity": far["transmissivity"], **near}
            (x, y), contact = as_points(np.array(point - well)), as_points(line - well)
            if np.allclose(self.diffusivities, self.diffusivities[0], rtol=1e-9, atol=0):
                return lines.contact_image(x=x, y=y, contact=contact, **shared)
            x, y, gap = lines.across_and_along(x, y, contact)
            return confined.two_zones(x=x, y=y, contact_x=gap, far_storativity=far["storativity"], **shared)

        return response

    def _outline(self) -> Response:
        line = self._within_reach(shapely.orient_polygons(self.model.outline).boundary)
        require(len(line) <= 3 and not self._is_near(line[[0, -1]]).any(), "an outline that is no sector")
        if len(line) == 2:
            return self._sector(line.mean(), line[1], pi)
        return self._sector(line[1], line[2], np.angle((line[0] - line[1]) / (line[2] - line[1])) % (2 * pi))

    def _sector(self, apex: complex, side: complex, angle: float) -> Response:
        """The aquifer lies anticlockwise from the side that runs from `apex` to `side`."""
        turn, parts = abs(side - apex) / (side - apex), round(pi / angle)
        formula = (
            partial(polygons.sector_images, parts=parts)
            if abs(parts * angle - pi) < 1e-8
            else partial(polygons.sector_series, angle=angle)
        )
        return lambda point, well, time: formula(
            point=(point - apex) * turn, well=(well - apex) * turn, time=time, **self.aquifers[0]
        )

    def _under(self, outline: shapely.Geometry, point: complex, time: Array) -> Array:
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(outline)))
        sources = [self._positions(shapely.get_coordinates(ring)) - point for ring in rings]
        return np.sum([polygons.polygon_source(ring=r, time=time, **self.aquifers[0]) for r in sources], 0)

    def _positions(self, points: Array) -> Array:
        return (points - self.origin) @ [1, 1j * self.stretch]

    def _within_reach(self, line: shapely.Geometry) -> Array:
        """The ends and bends of the one piece of a line that drawdown can reach, in the line's direction."""
        moved = shapely.transform(line, lambda points: as_points(self._positions(points)))
        near = shapely.clip_by_rect(moved, *(1.01 * self.reach * np.array([-1, -1, 1, 1])))
        pieces = shapely.get_parts(shapely.line_merge(near, directed=True))
        require(len(pieces) == 1, "a line in several pieces, or one that drawdown does not reach")
        return shapely.get_coordinates(pieces[0].simplify(1e-8 * self.span)) @ [1, 1j]

    def _is_near(self, points: Array) -> Array:
        return np.abs(points) < self.reach

    def _straight(self, line: Array) -> Array:
        require(len(line) == 2 and not self._is_near(line).any(), "a line that bends or ends")
        return line

    def _per_length(self, line: Array) -> float:
        """What the stretch does to a conductance per unit length of a line."""
        step = line[1] - line[0]
        return np.hypot(step.real * self.stretch, step.imag) / abs(step)


def _beside(formula: Callable[..., Array], name: str, line: Array, **parameters: float) -> Response:
    """For a formula with the well at the origin, which takes the line under `name`."""

    def response(point: complex, well: complex, time: Array) -> Array:
        offset, moved = point - well, {name: as_points(line - well)}
        return formula(x=offset.real, y=offset.imag, time=time, rate=1, **moved, **parameters)

    return response
