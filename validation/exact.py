"""The exact drawdown for a whole case, from whichever analytical solution describes it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

import numpy as np

from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.model import Array, FixedHead, Leaky, Model, Observation, Wall, WaterTable, Well
from fdsim.shapes import build_model

from .describing import Keywords, material_of, require
from .dewatering.exact import exact_dewatering, is_dewatered
from .exact_layers import exact_layers, has_delay_or_slug
from .exact_sites import MappedSite
from .formulas import anticline, confined, fault, hantush, unconfined, wellbore

Response = Callable[[Observation, Array], Array]
"""Drawdown at an observation and at some times, for a unit rate (or level) in one well from time zero."""


def exact_drawdown(case: Case) -> Array:
    """The analytical drawdown of a case as [observation, time], with one column if it is steady.

    Wells and changes of rate are superposed. Raises CaseError if no solution here describes the case.
    """
    case.require_values()
    model = build_model(case)
    if is_dewatered(model):
        return exact_dewatering(model)[0]
    if model.has_mapped_features or has_delay_or_slug(model):
        try:
            return exact_layers(model) if has_delay_or_slug(model) else MappedSite(model).drawdown()
        except ValueError as error:
            raise CaseError(f"no analytical value: {error}") from error
    times = np.array([inf]) if model.times is None else model.times
    drawdown = np.zeros((len(model.observations), len(times)))
    for well in model.wells:
        response, schedule = _SingleWellProblem(model, well).response(), well.schedule
        for row, observation in zip(drawdown, model.observations, strict=True):
            try:
                row += confined.superpose(
                    partial(response, observation), times, schedule.starts, schedule.values
                )
            except ValueError as error:
                raise CaseError(f"no analytical value at {observation.name}: {error}") from error
    return drawdown


def exact_flows(case: Case) -> dict[str, Array]:
    """The analytical rates of those terms of the budget that have a formula, by name."""
    model = build_model(case)
    if is_dewatered(model):
        return exact_dewatering(model)[1]
    return MappedSite(model).flows() if model.has_mapped_features and not has_delay_or_slug(model) else {}


@dataclass
class _SingleWellProblem:
    """One well of a model, alone. `response` chooses the formula that describes it."""

    model: Model
    well: Well

    def __post_init__(self) -> None:
        model, well = self.model, self.well
        self.x, self.y = well.bottom[:2]
        self.sides = {(side.axis, side.end): side.condition for side in model.sides}
        self.material = material_of(model.regions[0], model.regions[0])
        self.base, self.thickness = model.box[2][0], model.box[2][1] - model.box[2][0]
        self.screen = (well.bottom[2] - self.base, well.top[2] - self.base)
        self.fully_screened = (well.bottom[2], well.top[2]) == model.box[2]
        self.bounded = np.isfinite(model.box[:2])
        # Stretching y makes the aquifer isotropic in plan, and scales the rate by as much.
        self.stretch = np.sqrt(self.material["conductivity"] / self.material["conductivity_y"])

    def response(self) -> Response:
        model, well = self.model, self.well
        require(well.bottom[:2] == well.top[:2], "a slanted well")
        require(well.quadratic_loss == 0 and well.max_drawdown == well.max_rise == inf, "a nonlinear well")
        moving = [each for each in (model.slope, *self.sides.values()) if getattr(each, "moving", False)]
        require(not moving, "a moving water table")
        stores = all(region.specific_storage != 0 for region in model.regions)
        require(stores or model.times is None, "no elastic storage")
        if well.radius > 0:
            return self._real_well()
        if len(model.regions) > 1:
            return self._two_layers() if self._is_unconfined() else self._two_zones()
        if isinstance(self.sides.get((0, 0)), WaterTable):
            return self._fault()
        if model.voids or model.roof or (model.times is None and self._has_fixed_ends()):
            return self._anticline()
        if self._is_unconfined():
            return self._two_layers()
        return self._confined()

    def _is_unconfined(self) -> bool:
        return isinstance(self.sides.get((2, -1)), WaterTable)

    def _has_fixed_ends(self) -> bool:
        return self.sides == {(0, 0): FixedHead(), (0, -1): FixedHead()} and not self.bounded[1].any()

    def _is_flat(self) -> bool:
        model = self.model
        return model.decay_length == inf and not (model.slope or model.roof or model.voids)

    def _in_plan(self, formula: Callable[..., Array], **parameters: Any) -> Response:
        """For a formula in x and y from the well."""
        require(self.fully_screened, "a partial screen in this setting")

        def response(point: Observation, time: Array) -> Array:
            x, y = point.x - self.x, (point.y - self.y) * self.stretch
            return formula(x=x, y=y, time=time, rate=self.stretch, **self._depth_integrated(), **parameters)

        return response

    def _radial(self, formula: Callable[..., Array], **parameters: Any) -> Response:
        """For a formula in the distance from the well."""
        return self._in_plan(lambda x, y, **rest: formula(radius=np.hypot(x, y), **rest), **parameters)

    def _in_section(self, formula: Callable[..., Array], base: float, **parameters: Any) -> Response:
        """For a formula in the distance from the well and the height above a base."""
        material = {name: value for name, value in self.material.items() if name != "conductivity_y"}

        def response(point: Observation, time: Array) -> Array:
            radius = np.hypot(point.x - self.x, (point.y - self.y) * self.stretch)
            where: Keywords = {"radius": radius, "observation_screen": (point.z[0] - base, point.z[1] - base)}
            return formula(time=time, rate=self.stretch, **where, **material, **parameters)

        return response

    def _depth_integrated(self) -> dict[str, float]:
        storage = self.material["specific_storage"] or 1.0  # A steady case needs none.
        thickness = self.thickness * np.exp(-self.x / self.model.decay_length)
        return {
            "transmissivity": self.material["conductivity"] * thickness,
            "storativity": storage * thickness,
        }

    def _confined(self) -> Response:
        model = self.model
        if self.bounded.any():
            return self._beside_boundaries()
        if self.sides:
            leaky = [each for each in self.sides.values() if isinstance(each, Leaky)]
            require(len(leaky) == len(self.sides), "a fixed head above or below")
            resistance = 1 / sum(1 / each.resistance for each in leaky)
            require(
                self.thickness < 1e-5 * resistance * self.material["conductivity_z"],
                "vertical flow under a leaky face",
            )
            return self._radial(hantush.hantush_jacob, resistance=resistance)
        if not self._is_flat():
            length = (
                self.thickness / model.slope.gradient
                if model.slope and model.slope.gradient
                else model.decay_length
            )
            return self._in_plan(hantush.hantush_wedge, decay_length=length)
        if self.fully_screened:
            return self._radial(confined.theis)
        return self._in_section(
            hantush.hantush_partial_penetration, self.base, thickness=self.thickness, screen=self.screen
        )

    def _beside_boundaries(self) -> Response:
        require(
            self._is_flat() and not self.bounded[1].any(), "boundaries other than along y in a flat aquifer"
        )
        require(
            all(axis == 0 and each == FixedHead() for (axis, _), each in self.sides.items()), "a leaky side"
        )
        edges = [edge - self.x for edge in self.model.box[0]]
        kinds = ["fixed-head" if (0, end) in self.sides else "no-flow" for end in (0, -1)]
        if self.bounded[0].all():
            return self._in_plan(confined.strip, edges=edges, boundaries=kinds)
        side = int(self.bounded[0, 1])
        return self._in_plan(confined.image_well, boundary_x=edges[side], boundary=kinds[side])

    def _two_zones(self) -> Response:
        model = self.model
        require(
            len(model.regions) == 2 and self._is_flat() and not self.sides and not self.bounded.any(),
            "zones or layers",
        )
        (low, high), along, (bottom, top) = model.regions[1].box
        require(
            np.isinf([low, high]).sum() == 1 and np.isinf(along).all(),
            "a zone or layer that is no half plane",
        )
        require(bottom <= model.box[2][0] and top >= model.box[2][1], "a zone in part of the thickness")
        near, far = self.material, material_of(model.regions[1], model.regions[0])
        require(
            np.isclose(far["conductivity"] / far["conductivity_y"], self.stretch**2),
            "zones of unlike anisotropy",
        )
        if low < self.x < high:
            self.material, far = far, near
        return self._in_plan(
            confined.two_zones,
            contact_x=(low if np.isfinite(low) else high) - self.x,
            far_transmissivity=far["conductivity"] * self.thickness,
            far_storativity=(far["specific_storage"] or 1.0) * self.thickness,
        )

    def _real_well(self) -> Response:
        model, well = self.model, self.well
        alone = len(model.wells) == len(model.regions) == 1 and not self.sides and not self.bounded.any()
        require(alone and self._is_flat() and self.stretch == 1, "a well radius in this setting")
        bore = {"well_radius": well.radius, "skin": well.skin}
        if well.schedule.holds_level.any():
            require(well.schedule.holds_level.all(), "a well that switches between a rate and a level")
            return self._radial(lambda rate, **rest: wellbore.jacob_lohman(drawdown=rate, **rest), **bore)
        return self._radial(wellbore.papadopulos_cooper, casing_radius=well.casing_radius, **bore)

    def _two_layers(self) -> Response:
        model, (aquifer, *others) = self.model, self.model.regions
        base, top = max(aquifer.box[2][0], model.box[2][0]), model.box[2][1]
        require(
            len(others) <= 1 and len(self.sides) == 1 and not self.bounded.any(), "more layers or boundaries"
        )
        require(
            (self.well.bottom[2], self.well.top[2]) == (base, top), "a screen other than the whole aquifer"
        )
        water_table: Any = self.sides[2, -1]
        shared = {"thickness": top - base, "specific_yield": water_table.specific_yield}
        if not others:
            return self._in_section(unconfined.neuman, base, **shared)
        require(np.isinf(others[0].box[:2]).all() and others[0].box[2][1] == base, "a zone")
        below = material_of(others[0], aquifer)
        require(
            np.isclose(below["conductivity"] / below.pop("conductivity_y"), self.stretch**2),
            "layers of unlike anisotropy",
        )
        aquitard = {f"aquitard_{name}": value for name, value in below.items()}
        return self._in_section(
            unconfined.malama, base, aquitard_thickness=base - self.base, **shared, **aquitard
        )

    def _fault(self) -> Response:
        (outcrop, toe), (low, high), _ = self.model.box
        water_table: Any = self.sides[0, 0]
        walls = {end: each for (_, end), each in self.sides.items() if isinstance(each, Wall)}
        require(len(self.sides) == 1 + len(walls), "an open side")
        require(all(wall.thickness == inf for wall in walls.values()), "a wall of finite thickness")
        require(self.bounded[1, 0] == self.bounded[1, 1], "one end along strike")
        shared = {
            "well_x": self.x - outcrop,
            "dip": np.degrees(np.arcsin(1 / water_table.retreat)),
            "length": toe - outcrop,
            "thickness": self.thickness,
            "specific_yield": water_table.specific_yield,
        }

        def slab(point: Observation, time: Array) -> Array:
            middle = (low + high) / 2 if np.isfinite(low) else 0.0
            y, well_y, width = np.multiply([point.y - middle, self.y - middle, high - low], self.stretch)
            shape = {"width": width, "well_y": well_y, **shared, **self._depth_integrated()}
            return fault.huang(x=point.x - outcrop, y=y, time=time, rate=self.stretch, **shape)

        def leaky(point: Observation, time: Array) -> Array:
            rock: Keywords = {
                "hanging_wall" if end else "footwall": (each.conductivity, each.specific_storage)
                for end, each in walls.items()
            }
            where: Keywords = {
                "x": point.x - outcrop,
                "y": point.y - self.y,
                "observation_screen": tuple(np.subtract(point.z, self.base)),
            }
            return fault.zhao(
                time=time, rate=1, screen=self.screen, **where, **rock, **shared, **self.material
            )

        if self.fully_screened and not walls:
            return slab
        require(np.isinf(low), "leakage or a partial screen in a fault of finite width")
        return leaky

    def _anticline(self) -> Response:
        model = self.model
        require(
            model.times is None and self._has_fixed_ends() and not model.roof,
            "a smooth, bounded or transient fold",
        )
        require(model.decay_length == inf and not model.slope, "boundaries in a wedge or on a slope")
        edges = np.unique(np.clip([model.box[0], *(void[0] for void in model.voids)], *model.box[0]))
        tops = [
            min([model.box[2][1], *(void[2][0] for void in model.voids if void[0][0] < middle < void[0][1])])
            for middle in (edges[:-1] + edges[1:]) / 2
        ]
        material = {name: value for name, value in self.material.items() if name != "specific_storage"}
        fold: Keywords = {
            "edges": edges,
            "heights": np.subtract(tops, self.base),
            "well_x": self.x,
            "screen": self.screen,
        }

        def response(point: Observation, time: Array) -> Array:
            where: Keywords = {
                "x": point.x,
                "y": point.y - self.y,
                "observation_screen": tuple(np.subtract(point.z, self.base)),
            }
            return np.full(time.shape, anticline.chen(rate=1, **where, **fold, **material))

        return response
