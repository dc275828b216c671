"""The exact solution for one uniform layer with a Dupuit water table, or with an excavation."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import gamma, inf, pi

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.special import erfc

from fdsim.model import EVERYWHERE, Array, Model, Schedule, WaterTable

from ..describing import Keywords, material_of, require
from ..formulas import dupuit
from ..formulas.hantush import unconfined_drawdown
from ..formulas.transforms import NEGLIGIBLE

_SMALL = 1e-6
"""The relative departure from a formula's geometry that is let pass."""

Answer = tuple[Array, dict[str, Array]]
"""Drawdown as [observation, time], and the rates of some terms of the budget by name."""


def is_dewatered(model: Model) -> bool:
    return bool(model.dupuit_layer or model.excavations)


def exact_dewatering(model: Model) -> Answer:
    """Raises CaseError if no formula describes the model."""
    return _Site(model).answer()


@dataclass
class _Site:
    """Positions are x + iy. A steady answer is linear in s - s² / 2H, the corrected drawdown."""

    model: Model

    def __post_init__(self) -> None:
        model, (layer, *others) = self.model, self.model.regions
        require(not others and not model.barriers, "layers, zones or barriers with dewatering")
        tables = [side.condition for side in model.sides if isinstance(side.condition, WaterTable)]
        require(
            len(model.sides) == len(tables) == bool(model.dupuit_layer) and model.box[:2] == EVERYWHERE[:2],
            "other boundaries with dewatering",
        )
        self.specific_yield = tables[0].specific_yield if tables else None
        self.material, depth = material_of(layer, layer), model.box[2]
        self.conductivity, self.thickness = self.material["conductivity"], depth[1] - depth[0]
        self.transmissivity = self.conductivity * self.thickness
        require(self.conductivity == self.material["conductivity_y"], "anisotropy with dewatering")
        require(all(stream.conductance == inf for stream in model.streams), "a stream bed with dewatering")
        depths = [each.z for each in model.streams] + [each.z for each in model.excavations]
        require(all(z == depth for z in depths) or tables, "a stream or pit in part of the thickness")
        for well in model.wells:
            require(well.max_drawdown == well.max_rise == inf, "a nonlinear well")
            require(well.radius and not (well.skin or well.quadratic_loss), "a line sink or a well loss")
            require((well.bottom[2], well.top[2]) == depth or tables, "a partial screen in this setting")
        require(all(point.well is None for point in model.observations), "a level in a well with dewatering")
        self.points = np.array([complex(point.x, point.y) for point in model.observations])
        self.wells = np.array([complex(*well.top[:2]) for well in model.wells])

    def answer(self) -> Answer:
        model = self.model
        if model.times is not None:
            return self._trench()
        if model.recharge:
            return self._mound()
        require(
            len(model.streams) == 1 and model.outline is None, "other than one stream in the steady state"
        )
        (stream,) = model.streams
        corrected, flows = self._island() if stream.line.is_closed else self._beside_river()
        flows[f"stream:{stream.name}"] = -sum(flows.values())
        drawdown = corrected
        if self.specific_yield:
            drawdown = unconfined_drawdown(corrected=corrected, thickness=self.thickness)
        return drawdown[:, None], {name: np.array([rate]) for name, rate in flows.items()}

    def _beside_river(self) -> tuple[Array, dict[str, float]]:
        """Wells and their images in a straight river."""
        require(not self.model.excavations, "an excavation beside a river")
        line = shapely.get_coordinates(self.model.streams[0].line.simplify(0)) @ [1, 1j]
        require(len(line) == 2, "a line that bends")
        turn, places = abs(line[1] - line[0]) / (line[1] - line[0]), np.append(self.wells, self.points)
        wells, points = (self.wells - line[0]) * turn, (self.points - line[0]) * turn
        across = np.append(wells, points).imag
        require((across * across[0] > 0).all(), "places on both sides of a river")
        to_end = np.abs(places - line[:, None]).min()
        require(np.outer(wells.imag, points.imag).max() < 2 * _SMALL * to_end**2, "a river that ends")
        rates = np.array([_constant(well.schedule) for well in self.model.wells])
        radii = np.array([well.radius for well in self.model.wells])

        def corrected(at: Array) -> Array:
            near, image = np.abs(at[:, None] - wells), np.abs(at[:, None] - wells.conj())
            return np.log(image / np.maximum(near, radii)) @ rates / (2 * pi * self.transmissivity)

        self._require_wet(corrected(wells))
        return corrected(points), self._pumping(rates)

    def _island(self) -> tuple[Array, dict[str, float]]:
        """A well or a pit at the centre of a river. Regular polygons act as circles away from their sides."""
        model = self.model
        require(len(model.wells) + len(model.excavations) == 1, "more than one well or pit on an island")
        centre, radius, sides = _regular(model.streams[0].line)
        outer = radius * gamma(1 - 1 / sides) / (gamma(1 + 1 / sides) * gamma(1 - 2 / sides))
        distances = np.abs(self.points - centre)
        require(((distances / radius) ** sides / sides < _SMALL).all(), "a point close to a polygon")
        if model.wells:
            (middle,), rate = self.wells, _constant(model.wells[0].schedule)
            flows, bore = self._pumping([rate]), model.wells[0].radius
            self._require_wet(rate * np.log(outer / bore) / (2 * pi * self.transmissivity))
        else:
            (pit,) = model.excavations
            (middle, radius, sides), level = _regular(pit.outline.boundary), _constant(pit.schedule, True)
            inner = radius * gamma(1 + 1 / sides) / (gamma(1 - 1 / sides) * gamma(1 + 2 / sides))
            require(((inner / distances) ** sides / sides < _SMALL).all(), "a point close to a polygon")
            if self.specific_yield:
                level -= level**2 / (2 * self.thickness)
            rate = 2 * pi * self.transmissivity * level / np.log(outer / inner)
            flows = {f"excavation:{pit.name}": -rate}
        require(abs(middle - centre) < _SMALL * distances.min(), "a well or pit off the island's centre")
        return rate * np.log(outer / distances) / (2 * pi * self.transmissivity), flows

    def _require_wet(self, corrected: ArrayLike) -> None:
        require(not self.specific_yield or np.max(corrected) < self.thickness / 2, "ground that runs dry")

    def _pumping(self, rates: Iterable[float]) -> dict[str, float]:
        return {f"well:{well.name}": -rate for well, rate in zip(self.model.wells, rates, strict=True)}

    def _mound(self) -> Answer:
        model = self.model
        require(
            self.specific_yield and len(model.streams) == 2 and len(model.recharge) == 1,
            "steady recharge other than on a water table between two rivers",
        )
        require(not model.wells and not model.excavations, "pumping from a recharge mound")
        strip = _Strip.across(model.outline, model.streams[0].line)
        (first, _), (second, _) = sorted(strip.span(stream.line) for stream in model.streams)
        (area,), length = model.recharge, second - first
        require(np.allclose(strip.span(area.outline), (first, second), 0, strip.slack), "recharge on part")
        recharge, x = _constant(area.schedule), np.clip(strip.along(self.points) - first, 0, length)
        drawdown = dupuit.recharge_mound(
            x=x, recharge=recharge, conductivity=self.conductivity, thickness=self.thickness, length=length
        )
        each = np.array([-recharge * length * strip.width / 2])
        return drawdown[:, None], {f"stream:{stream.name}": each for stream in model.streams}

    def _trench(self) -> Answer:
        model, times = self.model, np.asarray(self.model.times)
        require(
            len(model.excavations) == 1 and not (model.wells or model.streams or model.recharge),
            "transient dewatering by other than one trench",
        )
        (trench,) = model.excavations
        strip, level = _Strip.across(model.outline, trench.outline), _constant(trench.schedule, True)
        (low, high), along = strip.span(trench.outline), strip.along(self.points)
        x = np.maximum(np.maximum(low - along, along - high), 0)[:, None]
        elastic = self.material["specific_storage"] or 0.0
        storage = self.specific_yield or elastic * self.thickness
        require(storage and times[0] > 0, "no storage, or an output at time zero")
        spread = np.sqrt(4 * self.transmissivity / storage * times)
        sides = np.array([side for side in (low, strip.length - high) if side > strip.slack])
        reach = np.sqrt(NEGLIGIBLE * max(1, 1 - level / self.thickness)) * spread[-1]
        require((2 * sides - x.max() > reach).all(), "an end of the strip that drawdown reaches")
        if self.specific_yield:
            require(level <= self.thickness, "a level below the base")
            layer: Keywords = {
                "drawdown": level,
                "conductivity": self.conductivity,
                "thickness": self.thickness,
                "specific_yield": self.specific_yield,
                "specific_storage": elastic,
            }
            drawdown = dupuit.boussinesq(x=x, time=times, **layer)
            inflow = dupuit.boussinesq_inflow(time=times, **layer)
        else:
            drawdown = level * erfc(x / spread)
            inflow = 2 * self.transmissivity * level / (np.sqrt(pi) * spread)
        return drawdown, {f"excavation:{trench.name}": -len(sides) * strip.width * inflow}


@dataclass(frozen=True)
class _Strip:
    """A rectangular aquifer whose features cross it squarely, so that all flow is along it."""

    outline: shapely.Geometry
    corner: complex
    direction: complex
    length: float
    width: float

    @classmethod
    def across(cls, outline: shapely.Geometry | None, feature: shapely.Geometry) -> "_Strip":
        require(outline is not None, "no outline to make the flow parallel")
        corners = shapely.get_coordinates(shapely.orient_polygons(outline)) @ [1, 1j]
        sides = np.diff(corners)
        turns = np.angle(sides[1:] / sides[:-1])
        require(len(sides) == 4 and np.allclose(turns, pi / 2, _SMALL, 0), "an outline that is no rectangle")
        strips = [
            cls(outline, corners[n], sides[n] / abs(sides[n]), abs(sides[n]), abs(sides[n + 1]))
            for n in (0, 1)
        ]
        return min(strips, key=lambda strip: np.ptp(strip._bounds(feature)) / strip.length)

    @property
    def slack(self) -> float:
        return _SMALL * min(self.length, self.width)

    def along(self, points: Array) -> Array:
        return ((points - self.corner) / self.direction).real

    def span(self, feature: shapely.Geometry) -> tuple[float, float]:
        """From where to where a line or a polygon covers the whole width."""
        low, high = self._bounds(feature)
        corners = self.corner + self.direction * np.add.outer([low, high], [0, 1j * self.width]).ravel()
        section = shapely.multipoints(np.column_stack([corners.real, corners.imag])).convex_hull
        require(feature.buffer(3 * self.slack).covers(section), "a feature that does not cross the strip")
        return low, high

    def _bounds(self, feature: shapely.Geometry) -> tuple[float, float]:
        inside = shapely.get_coordinates(feature & self.outline.buffer(self.slack / 10)) @ [1, 1j]
        along = np.clip(self.along(inside), 0, self.length)
        return along.min(), along.max()


def _regular(ring: shapely.Geometry) -> tuple[complex, float, int]:
    """The centre of a regular polygon, the distance from there to its corners, and their number."""
    corners = shapely.get_coordinates(ring) @ [1, 1j]
    centre, sides = corners[1:].mean(), np.abs(np.diff(corners))
    radii = np.abs(corners - centre)
    require(max(np.ptp(radii), np.ptp(sides)) < _SMALL * radii[0], "a polygon that is not regular")
    return centre, radii[0], len(sides)


def _constant(schedule: Schedule, is_level: bool = False) -> float:
    require(
        list(schedule.starts) == [0] and schedule.holds_level[0] == is_level, "a schedule with dewatering"
    )
    return float(schedule.values[0])
