"""Slug tests and piezometers that lag, and what the physics of aquifer tests cannot be combined with."""

from collections.abc import Iterator
from dataclasses import replace
from math import asinh, exp, sqrt

import numpy as np

from fdsim.model import Model, Observation, Schedule, SlugTest, Well
from fdsim.schema import wells
from fdsim.schema.document import Document
from fdsim.schema.problems import Invalid, Key, Problem, refusal
from fdsim.shapes.building.materials import Materials
from fdsim.spelling import suggestion

_LAG_KEYS = "casing_radius", "time_lag"


def unsupported_combinations(document: Document) -> Iterator[Problem]:
    """What no method can solve. None of it may be left out silently."""
    aquifer, water_table = document.aquifer, getattr(document.aquifer, "water_table", None)
    slugs: list[Key] = [("wells", n, "slug") for n, well in enumerate(document.wells) if well.slug]
    tests, lags = _observation_keys(document, "slug"), _observation_keys(document, *_LAG_KEYS)
    if document.time.steady:
        yield from ((key, "leaves no trace in a steady state; give output times") for key in slugs + tests)
    elif water_table == "moving":
        message = 'needs a water table that stays in place; set water_table = "fixed", or remove it'
        yield from ((key, message) for key in tests + lags)
    if document.excavations or water_table == "dupuit":
        clash = "[[excavations]]" if document.excavations else 'water_table = "dupuit"'
        storage: list[Key] = [("aquifer", "drainage_rates")] if getattr(aquifer, "drainage_rates", ()) else []
        layers = enumerate(getattr(aquifer, "layers", ()))
        storage += [("aquifer", "layers", n, "matrix") for n, layer in layers if layer.matrix]
        message = f"cannot stand with {clash}: dewatering is solved from rest, with no delays; remove one"
        yield from ((key, message) for key in storage + slugs + tests + lags)


def _observation_keys(document: Document, *names: str) -> list[Key]:
    observations = enumerate(document.observations)
    return [("observations", n, name) for n, each in observations for name in each.given(*names)]


def with_tests(model: Model, document: Document, problems: list[Problem]) -> Model:
    """Add the lag and the slug test of each observation, to a model that has all its wells."""
    if not (any(well.slug for well in model.wells) or _observation_keys(document, "slug", *_LAG_KEYS)):
        return model
    observations, materials = list(model.observations), Materials(model)
    for index, (given, point) in enumerate(zip(document.observations, model.observations, strict=True)):
        with Invalid.gathered(problems):
            key = ("observations", index)
            time_lag, test = _time_lag(key, given, point, model, materials), _slug_test(key, given, model)
            observations[index] = replace(point, time_lag=time_lag, test=test)
    tested = {point.test.well for point in observations if point.test}
    present = list(model.wells)
    for number, well in enumerate(model.wells):
        with Invalid.gathered(problems):
            if well.slug or number in tested:
                present[number] = _from_time_zero(("wells", number), well)
    model = replace(model, wells=tuple(present), observations=tuple(observations))
    return _with_first_test(model, problems) if tested and not problems and _is_at_rest(model) else model


def _time_lag(
    key: Key, given: wells.Observation, point: Observation, model: Model, materials: Materials
) -> float:
    """Hvorslev's (1951), with the shape factor of a screen in anisotropic ground."""
    if point.well is not None and (lags := given.given(*_LAG_KEYS)):
        name = model.wells[point.well].name
        raise refusal((*key, lags[0]), f'it reads the level inside "{name}"; give that well a casing_radius')
    if given.casing_radius is None:
        return given.time_lag or 0.0
    low, high = point.z
    if low == high or point.on_water_table:
        message = "needs a screen of some length, through which the pipe fills; give one, or a time_lag"
        raise refusal((*key, "casing_radius"), message)
    fractions, properties = materials.along((point.x, point.y, low), (point.x, point.y, high))
    along_x, along_y, along_z, _ = properties.T
    horizontal, vertical = fractions @ np.sqrt(along_x * along_y), fractions @ along_z
    length = (high - low) * exp(-point.x / model.decay_length)
    slenderness = length * sqrt(horizontal / vertical) / (2 * (given.radius or given.casing_radius))
    return float(given.casing_radius**2 * asinh(slenderness) / (2 * horizontal * length))


def _slug_test(key: Key, given: wells.Observation, model: Model) -> SlugTest | None:
    if given.slug is None:
        return None
    name, names = given.slug_well or given.well or "", [well.name for well in model.wells]
    if name not in names:
        raise refusal((*key, "slug_well"), f'there is no well "{name}"; {suggestion(name, names)}')
    if not model.wells[names.index(name)].casing_radius:
        raise refusal((*key, "slug"), f'needs the casing of "{name}"; give that well a casing_radius')
    return SlugTest(names.index(name), given.slug)


def _from_time_zero(key: Key, well: Well) -> Well:
    """A well is absent until its schedule starts, but one that takes a slug has to be there at once."""
    starts, values, holds_level = well.schedule.starts, well.schedule.values, well.schedule.holds_level
    if starts[0] == 0 and holds_level[0]:
        raise refusal((*key, "schedule"), "holds the level from time zero, undoing the slug; start later")
    if not -well.max_drawdown <= well.slug <= well.max_rise:
        limit = "max_rise" if well.slug > 0 else "max_drawdown"
        raise refusal((*key, "slug"), f"is past the well's {limit}; change one of them")
    if starts[0] == 0:
        return well
    schedule = Schedule(np.append(0.0, starts), np.append(0.0, values), np.append(False, holds_level))
    return replace(well, schedule=schedule)


def _is_at_rest(model: Model) -> bool:
    schedules = [well.schedule for well in model.wells] + [area.schedule for area in model.recharge]
    is_driven = any(schedule.values.any() or schedule.holds_level.any() for schedule in schedules)
    return not (is_driven or any(well.slug for well in model.wells))


def _with_first_test(model: Model, problems: list[Problem]) -> Model:
    """Where nothing else acts, the budget and the fields are those of the first test."""
    for index, point in enumerate(model.observations):
        if point.test is None:
            message = "is missing: only the other observations' slug tests act; say which it records"
            problems.append((("observations", index, "slug"), message))
    first, present = next(point.test for point in model.observations if point.test), list(model.wells)
    present[first.well] = replace(present[first.well], slug=first.slug)
    return replace(model, wells=tuple(present))
