"""The exact drawdown of an aquifer test in flat layers: delayed storage, slugs and piezometers that lag."""

import itertools
from functools import partial
from math import hypot, inf, sqrt

import numpy as np

from fdsim.model import EVERYWHERE, Array, FixedHead, Leaky, Model, Region, WaterTable, Well

from .describing import material_of, require
from .formulas import layers
from .formulas.confined import superpose


def has_delay_or_slug(model: Model) -> bool:
    """Whether it has what the other formulas leave out. None of that acts in a steady state."""
    return model.times is not None and bool(
        any(region.matrix for region in model.regions)
        or any(getattr(side.condition, "drainage_rates", ()) for side in model.sides)
        or any(well.slug for well in model.wells)
        or any(point.time_lag or point.test for point in model.observations)
    )


def exact_layers(model: Model) -> Array:
    """As [observation, time]."""
    assert model.times is not None
    is_level = model.decay_length == inf and not (model.slope or model.roof or model.voids)
    is_unbounded = all(box[:2] == EVERYWHERE[:2] for box in (model.box, *(r.box for r in model.regions)))
    require(is_level and is_unbounded and not model.has_mapped_features, "a delay or a slug in this setting")
    materials = [material_of(region, region) for region in model.regions]
    require(all(None not in each.values() for each in materials), "a zone")
    ratios = [each["conductivity"] / each["conductivity_y"] for each in materials]
    require(np.allclose(ratios, ratios[0], rtol=1e-12, atol=0), "layers of unlike anisotropy")
    stretch, drawdown = sqrt(ratios[0]), np.zeros((len(model.observations), len(model.times)))
    for number, well in enumerate(model.wells):
        require(not well.radius or (len(model.wells) == 1 and stretch == 1), "a well radius in this setting")
        solution, schedule = _solution(model, well), well.schedule
        for row, point in zip(drawdown, model.observations, strict=True):
            distance = hypot(point.x - well.top[0], (point.y - well.top[1]) * stretch)
            if point.test is None:
                per_rate = partial(solution.drawdown, distance, point.z, time_lag=point.time_lag)
                row += superpose(per_rate, model.times, schedule.starts, stretch * schedule.values)
            if slug := point.test.slug * (point.test.well == number) if point.test else well.slug:
                row += slug * solution.slug_drawdown(distance, point.z, model.times, point.time_lag)
    return drawdown


def _solution(model: Model, well: Well) -> layers.LayeredWell:
    require(well.quadratic_loss == 0 and well.max_drawdown == well.max_rise == inf, "a nonlinear well")
    require(not well.schedule.holds_level.any(), "a held level in this setting")
    require(well.bottom[:2] == well.top[:2], "a slanted well")
    require(not well.uniform_head, "a uniform head")
    stack = [_layer(region) for region in model.regions]
    require(all(upper.z[0] == lower.z[1] for upper, lower in itertools.pairwise(stack)), "a zone")
    faces = {side.end: _admittance(side.condition) for side in model.sides}
    top, bottom = (faces.get(end, layers.sealed) for end in (-1, 0))
    screen = well.bottom[2], well.top[2]
    return layers.LayeredWell(stack, screen, well.radius, well.casing_radius, well.skin, top, bottom)


def _layer(region: Region) -> layers.Layer:
    material = material_of(region, region)
    matrix: layers.Admittance = layers.sealed
    del material["conductivity_y"]
    if rock := region.matrix:
        matrix = layers.slabs(rock.conductivity, rock.specific_storage, rock.block_thickness, rock.resistance)
    return layers.Layer(region.box[2], matrix=matrix, **material)


def _admittance(condition: object) -> layers.Admittance:
    if isinstance(condition, WaterTable):
        return layers.drainage(condition.specific_yield, condition.drainage_rates)
    require(isinstance(condition, FixedHead | Leaky), "wall rock")
    return lambda p: 1 / condition.resistance if isinstance(condition, Leaky) else layers.FIXED_HEAD
