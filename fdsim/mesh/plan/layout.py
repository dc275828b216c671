"""The lines that a site's mesh has to follow, and the points towards which it is refined.

Its coordinates are measured from the middle of the site, as map coordinates would waste digits, and have y
divided by `stretch`, which makes the aquifer isotropic.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import cos, inf, pi, sqrt

import numpy as np
import shapely
from scipy.spatial import KDTree

from fdsim.mesh.blocks import Blocks
from fdsim.mesh.plan.base.arcs import Label, as_points
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.refinement_points import bore_matters
from fdsim.model import EVERYWHERE, Array, Box

# The kinds of line.
STREAM, BARRIER, SIDE, BORE, FAR_EDGE, OUTLINE = "stream", "barrier", "side", "bore", "far edge", "outline"
ZONE, RECHARGE, EXCAVATION = "zone", "recharge", "excavation"

_NEAR_FIELD = 0.35  # of the distance from a well to an observation, within which triangles stop shrinking
_EXTENSION = 4.0  # the radius of the extended far edge over that of the first
_CIRCLE = np.exp(2j * pi * np.arange(512) / 512)


@dataclass(frozen=True, eq=False)
class Layout:
    site: Site
    tolerance: float
    reach: float

    @cached_property
    def origin(self) -> Array:
        points = self._on_site
        return (points.min(axis=0) + points.max(axis=0)) / 2

    @cached_property
    def stretch(self) -> float:
        conductivity = self.site.blocks_at(*self.origin).materials.conductivity.reshape(3, -1)
        along_x, along_y, _ = conductivity[:, conductivity[0].argmax()]
        return sqrt(along_y / along_x)

    def to_mesh(self, points: Array) -> Array:
        return (points - self.origin) / [1, self.stretch]

    def to_model(self, points: Array) -> Array:
        return points * [1, self.stretch] + self.origin

    @cached_property
    def wells(self) -> Array:
        return self.to_mesh(np.reshape([well.top[:2] for well in self.site.model.wells], (-1, 2)))

    @cached_property
    def observed(self) -> Array:
        return self.to_mesh(self.site.observed[:, :2])

    @cached_property
    def probes(self) -> Array:
        """Where drawdown is driven or read."""
        areas = [area.point_on_surface().coords[0] for area in self._areas]
        return np.concatenate([self.wells, self.observed, self.to_mesh(np.reshape(areas, (-1, 2)))])

    @cached_property
    def bores(self) -> dict[int, shapely.Polygon]:
        """The wells whose radius matters, by number. Each is a hole through all the layers."""
        return {
            number: shapely.Polygon(
                self.wells[number] + as_points(intake.radius * _CIRCLE) / [1, self.stretch]
            )
            for number, intake in enumerate(self.site.intakes)
            if intake.radius and bore_matters(self.site, intake, self.tolerance)
        }

    @cached_property
    def columns(self) -> list[Blocks]:
        """The materials outside all polygons, and within each."""
        outlines = [region.outline for region in self.site.model.regions if region.outline]
        return [
            self.site.blocks,
            *(self.site.blocks_at(*each.point_on_surface().coords[0]) for each in outlines),
        ]

    @cached_property
    def span(self) -> float:
        """The radius of the wells, observations, recharge and excavations."""
        radii = [intake.radius for intake in self.site.intakes]
        distances = np.hypot(*self.to_mesh(self._on_site).T)
        return max(distances.max(), *radii, 0.0) or min(self.site.thickness, 1.0)

    @cached_property
    def far_edges(self) -> tuple[shapely.Polygon, shapely.Polygon]:
        """The one that is used, and the one that shows whether it matters."""
        properties = np.concatenate(
            [column.materials.properties.reshape(4, -1) for column in self.columns], 1
        )
        stores = properties[:, properties[3] > 0]
        if self.site.model.times is None:  # any feature, however far, can be the one that supplies the water
            features = shapely.get_coordinates([line for _, line in self._mapped_lines()])
            ends = [(end - self.origin[axis]) for axis in range(2) for end in self.site.model.box[axis]]
            distances = [self.span, *np.hypot(*features.T), *(abs(end) for end in ends if abs(end) < inf)]
            margin = max(distances) * max(self.stretch, 1 / self.stretch)
        elif not stores.size:
            margin = 1000 * self.span  # without storage, drawdown spreads at once
        else:
            diffusivity = (np.maximum(stores[0], stores[1] / self.stretch**2) / stores[3]).max()
            margin = max(sqrt(diffusivity * self.site.lags[1]), self.span / 4)
        octagon = (self.span + self.reach * margin) / cos(pi / 8) * as_points(_CIRCLE[32::64])
        return shapely.Polygon(octagon), shapely.Polygon(_EXTENSION * octagon)

    @cached_property
    def aquifer(self) -> shapely.Geometry:
        """Out to the second far edge, and with the bores still in it."""
        model, aquifer = self.site.model, self.far_edges[1] & self._rectangle(self.site.model.box)
        return aquifer if model.outline is None else aquifer & self.in_mesh(model.outline)

    @cached_property
    def has_far_edge(self) -> bool:
        return not self.far_edges[0].covers(self.aquifer)

    @cached_property
    def resolution(self) -> float:
        """To which coordinates are rounded: far below any length that matters, and far above rounding."""
        radii = [self.site.intakes[number].radius for number in self.bores]
        farthest = np.abs(shapely.bounds(self.aquifer)).max()
        lines = [line for (kind, _), line in self._mapped_lines() if kind in (STREAM, EXCAVATION)]
        gaps = shapely.distance(np.array(lines, object)[:, None], shapely.points(self.probes))
        # Drawdown near a stream is in proportion to the distance from it, unless that is none.
        lengths = [self.span / 100, *radii, *gaps[gaps > 1e-6 * self.span] / 10]
        return max(1e-4 * min(lengths), 1e-12 * farthest)

    @cached_property
    def lines(self) -> dict[Label, shapely.Geometry]:
        """What lies within the aquifer of each line."""
        lines = dict(self._mapped_lines())
        for number, region in enumerate(self.site.model.regions):
            if region.box[:2] != EVERYWHERE[:2] and not region.outline:
                lines[ZONE, number] = self._rectangle(region.box).boundary
        for number, side in enumerate(self.site.model.sides):
            if side.axis < 2:
                box = list(self.site.model.box)
                box[side.axis] = (box[side.axis][side.end],) * 2
                lines[SIDE, number] = shapely.LineString(self._corners(box))
        lines |= {(BORE, number): bore.boundary for number, bore in self.bores.items()}
        lines |= {(FAR_EDGE, number): edge.boundary for number, edge in enumerate(self.far_edges)}
        return {(OUTLINE, 0): self.aquifer.boundary} | self._clipped(lines)

    def _clipped(self, lines: dict[Label, shapely.Geometry]) -> dict[Label, shapely.Geometry]:
        """To just beyond the aquifer, so that a line which lies along its edge is kept."""
        beyond = self.aquifer.buffer(3 * self.resolution, join_style="mitre")
        parts = {label: shapely.get_parts(line & beyond) for label, line in lines.items()}
        kept = {label: each[shapely.length(each) > 0] for label, each in parts.items()}
        return {label: shapely.multilinestrings(each) for label, each in kept.items() if len(each)}

    def in_mesh(self, geometry: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(geometry, self.to_mesh)

    def properties_around(self, point: Array) -> Array:
        """[sample, property, level]: close round a point, in every layer."""
        places = self.to_model(point + as_points(5 * self.resolution * _CIRCLE[23::64]))
        columns = [self.site.blocks_at(x, y) for x, y in places]
        levels = np.unique(np.concatenate([column.edges[2][:-1] for column in columns]))
        places = np.clip(places, *np.transpose(self.site.model.box[:2]))
        return np.array([c.at(x, y, levels).properties for c, (x, y) in zip(columns, places, strict=True)])

    def transmissivity(self, point: Array) -> float:
        x, y = self.to_model(point)
        blocks = self.site.blocks_at(x, y)
        thicknesses = np.minimum(np.diff(blocks.edges[2]), self.span)
        return float(blocks.at(x, y, blocks.edges[2][:-1]).conductivity[0] @ thicknesses)

    @cached_property
    def refinement_points(self) -> tuple[Array, Array]:
        """Centres and radii for `Sizes`. By reciprocity an observation needs the same grading as a well."""
        site, radii = self.site, []
        yielding = [line for label, line in self.lines.items() if label[0] in (STREAM, SIDE)]
        for number, intake in enumerate(site.intakes):
            first, last = (sqrt(intake.diffusivity * lag) for lag in site.lags)
            to_streams = shapely.distance(shapely.Point(self.wells[number]), yielding).min(initial=inf)
            lengths = intake.clearance, 2 * last, max(to_streams, min(first, self.span / 10)), 2 * self.span
            radii.append(
                intake.radius / max(self.stretch, 1) if number in self.bores else _NEAR_FIELD * min(lengths)
            )
        areas = [self.in_mesh(area) for area in self._areas]
        to_wells = KDTree(self.wells).query(self.observed)[0]
        for point, (x, y, *_), distance in zip(self.observed, site.observed, to_wells, strict=True):
            # Drawdown varies over a diffusion length at the edge of a recharge area or a pit.
            first = self.diffusion_length(x, y, site.lags[0])
            to_edges = [
                max(a.boundary.distance(shapely.Point(point)), min(first, sqrt(a.area) / 3)) for a in areas
            ]
            radii.append(_NEAR_FIELD * min(max(distance, min(radii, default=0.0)), *to_edges, 2 * self.span))
        return self.probes, np.array(radii + [sqrt(area.area) / 2 for area in areas])

    def diffusion_length(self, x: float, y: float, time: float) -> float:
        blocks = self.site.blocks_at(x, y)
        conductivity, _, _, storage = blocks.at(x, y, blocks.edges[2][-2]).properties
        storage += self.site.specific_yield / min(self.site.thickness, self.span)
        return sqrt(conductivity / storage * time) if storage else inf

    @property
    def _areas(self) -> list[shapely.Geometry]:
        return [area.outline for area in self.site.model.recharge + self.site.model.excavations]

    @cached_property
    def _on_site(self) -> Array:
        corners = shapely.bounds(self._areas).reshape(-1, 2)
        wells = np.reshape([well.top[:2] for well in self.site.model.wells], (-1, 2))
        return np.concatenate([wells, self.site.observed[:, :2], corners])

    def _mapped_lines(self) -> Iterator[tuple[Label, shapely.Geometry]]:
        model = self.site.model
        kinds = {
            STREAM: [stream.line for stream in model.streams],
            BARRIER: [barrier.line for barrier in model.barriers],
            ZONE: [region.outline and region.outline.boundary for region in model.regions],
            RECHARGE: [area.outline.boundary for area in model.recharge],
            EXCAVATION: [pit.outline.boundary for pit in model.excavations],
            OUTLINE: [None, model.outline and model.outline.boundary],
        }
        for kind, lines in kinds.items():
            yield from (((kind, number), self.in_mesh(line)) for number, line in enumerate(lines) if line)

    def _corners(self, box: Box | list) -> Array:
        """The lowest and the highest in plan, brought in to just beyond the far edges."""
        most = 2 * self.far_edges[1].bounds[2]
        return np.clip(self.to_mesh(np.transpose(box[:2])), -most, most)

    def _rectangle(self, box: Box) -> shapely.Polygon:
        return shapely.box(*self._corners(box).ravel())
