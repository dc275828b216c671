"""Values that are valid but unlikely, each with the mistake that most often causes it."""

from collections.abc import Iterator
from functools import partial
from math import isfinite, pi
from typing import Any

import numpy as np

from fdsim import units
from fdsim.case.paths import sections
from fdsim.model import Array
from fdsim.readers.series import Measurements
from fdsim.schema.document import Document
from fdsim.schema.files import Files
from fdsim.schema.problems import Key, Problem
from fdsim.schema.site import Zone
from fdsim.schema.wells import SteadyReading
from fdsim.shapes.building.wells import schedule_of

# In metres and seconds. Each lies beyond what is measured in the field.
_MAX_SPECIFIC_STORAGE = 2e-2  # soft clay
_MAX_AQUIFER_SPECIFIC_STORAGE = 1e-3
_MIN_SPECIFIC_STORAGE = 1e-8
_MAX_CONDUCTIVITY = 1.0  # open gravel
_MIN_AQUIFER_CONDUCTIVITY = 1e-6
_MIN_CONDUCTIVITY = 1e-15
_MAX_RADIUS = 5.0
_MAX_RATE = 5.0
_MAX_DRAWDOWN_SCALE = 1000.0  # Q / 4πT
_MAX_CONFINED_STORATIVITY = 0.05


def input_warnings(
    document: Document, files: Files, measurements: dict[str, Measurements]
) -> Iterator[Problem]:
    """The warnings that need neither a model nor its results."""
    for key, message in document.aquifer.input_warnings():
        yield ("aquifer", *key), message

    tables = [*sections(document.aquifer, ("aquifer",)), *sections(document.zones, ("zones",))]
    materials = [table for _, table in tables]
    aquifer = max(materials, key=lambda table: _number(table, "conductivity"))
    found = [
        each for key, table in tables for each in _material_warnings(key, table, table is aquifer, files)
    ]
    yield from found
    if measurements and _MAX_CONFINED_STORATIVITY < (storativity := _number(aquifer, "storativity")) <= 1:
        message = "is more than a confined aquifer stores; is it a specific yield, or is time_unit wrong?"
        yield ("aquifer",), f"a storativity of {storativity:.3g} {message}"

    # A material that already has a warning is not compared with the rates as well.
    transmissivity = None if found else _total_transmissivity(materials)
    settings = []
    for index, well in enumerate(document.wells):
        for name in ("radius", "casing_radius"):
            if getattr(well, name) > _MAX_RADIUS * files.factor("m", units.LENGTH):
                message = f"{getattr(well, name):g} {files.length} is very wide; is it in mm or inches?"
                yield ("wells", index, name), message
        schedule = schedule_of(("wells", index), well, files)
        key = ("wells", index, "rate" if well.schedule is None else "schedule")
        yield from _rate_warnings(key, schedule.values[~schedule.holds_level], transmissivity, files)
        settings.append(schedule.values)

    for index, area in enumerate(document.recharge):
        settings.append(-schedule_of(("recharge", index), area, files).values)

    settings += [np.ones(1)] * len(document.excavations)
    for pit in document.excavations:
        levels = [stage.drawdown or 0.0 for stage in pit.schedule or []] or [pit.drawdown or 0.0]
        settings.append(np.array(levels))

    rates_and_levels = np.concatenate(settings)
    has_slug = any(well.slug for well in document.wells)
    if not (rates_and_levels.any() or has_slug or any(each.slug for each in document.observations)):
        yield ("wells",), "no well pumps, so drawdown is zero everywhere"
    elif rates_and_levels.any() and rates_and_levels.min() >= 0 and not has_slug:
        yield from _rising_readings(document, measurements)
    yield from _reversed_slugs(document, measurements, pumped=bool(rates_and_levels.any()))
    yield from _oblique_observations(document)


def _number(table: Any, name: str) -> float:
    """The value of a key, or 0 if the table holds no number there."""
    value = getattr(table, name, None)
    return value if isinstance(value, float) else 0.0


def _material_warnings(key: Key, table: Any, most_conductive: bool, files: Files) -> Iterator[Problem]:
    number = partial(_number, table)
    per_metre = files.factor("1/m", units.SPECIFIC_STORAGE)
    metre_per_second = files.factor("m/s", units.CONDUCTIVITY)
    storage, conductivity = number("specific_storage"), number("conductivity")
    thickness = 0.0 if isinstance(table, Zone) or not isfinite(number("thickness")) else number("thickness")
    storativity = number("storativity") or storage * thickness
    # Clay is compressible; rock that conducts as an aquifer does is much less so.
    is_aquifer = most_conductive and conductivity > _MIN_AQUIFER_CONDUCTIVITY * metre_per_second
    max_storage = _MAX_AQUIFER_SPECIFIC_STORAGE if is_aquifer else _MAX_SPECIFIC_STORAGE
    if "storativity" in table.model_fields_set:
        if storativity > 1:
            message = "more water than the rock holds; is it a percentage, or missing an exponent?"
            yield (*key, "storativity"), f"{storativity:g} is above 1, {message}"
        elif 0 < storage < _MIN_SPECIFIC_STORAGE * per_metre:
            yield (*key, "storativity"), f"{storativity:g} is very small; is it a specific storage?"
    elif storage > max_storage * per_metre * (1 + 1e-9) or storativity > 1:
        total = f" and makes a storativity of {storativity:g}" if storativity else ""
        message = f"is very large{total}; is it a storativity (S = Ss × thickness)?"
        yield (*key, "specific_storage"), f"{storage:g} 1/{files.length} {message}"
    given = (*key, "transmissivity" if "transmissivity" in table.model_fields_set else "conductivity")
    value = f"a conductivity of {conductivity:g} {files.length}/{files.time}"
    if conductivity > _MAX_CONDUCTIVITY * metre_per_second:
        yield given, f"{value} exceeds that of open gravel; is it in another unit, or a transmissivity?"
    elif 0 < conductivity < _MIN_CONDUCTIVITY * metre_per_second:
        yield given, f"{value} is below that of any rock; is it in m/s, or a permeability in m2?"
    if number("specific_yield") > 0.5:
        yield (*key, "specific_yield"), f"{number('specific_yield'):g} is very large; is it a porosity?"


def _total_transmissivity(materials: list[Any]) -> float | None:
    """The sum over all materials; None if one of them has no single thickness."""
    conducting = [table for table in materials if getattr(table, "conductivity", None)]
    values = [_number(table, "transmissivity") for table in conducting if hasattr(table, "transmissivity")]
    return sum(values) if all(values) else None


def _rate_warnings(key: Key, rates: Array, transmissivity: float | None, files: Files) -> Iterator[Problem]:
    if not rates.size:
        return
    rate = float(rates[np.abs(rates).argmax()])
    scale = abs(rate) / (4 * pi * transmissivity) if transmissivity else 0.0
    if scale > _MAX_DRAWDOWN_SCALE * files.factor("m", units.LENGTH):
        change = "draw the level down" if rate > 0 else "raise the level"
        message = f"would {change} by over {scale:.0f} {files.length}"
        yield key, f'{message}; is a conductivity in m/s? Write it as "1e-4 m/s"'
    if abs(rate) > _MAX_RATE * files.factor("m3/s", units.RATE):
        message = f"{rate:g} {files.length}3/{files.time} is more than any well yields"
        yield key, f'{message}; is it in another unit, such as "m3/d"?'


def _rising_readings(document: Document, measurements: dict[str, Measurements]) -> Iterator[Problem]:
    for index, observation in enumerate(document.observations):
        if observation.data and not observation.slug and measurements[observation.name].drawdown.mean() < 0:
            if isinstance(observation.data, SteadyReading):
                hint = "drawdown is positive downwards"
            else:
                hint = 'is reads right ("head-change" is negative downwards)?'
            yield ("observations", index, "data"), f"the level rises while the wells pump; {hint}"


def _reversed_slugs(
    document: Document, measurements: dict[str, Measurements], pumped: bool
) -> Iterator[Problem]:
    slugs = {well.name: well.slug for well in document.wells if well.slug and not pumped}
    for index, observation in enumerate(document.observations):
        slug = observation.slug or slugs.get(observation.well or "")
        if slug and observation.data and slug * measurements[observation.name].drawdown.mean() > 0:
            message = (
                f"the level is mostly {'below' if slug > 0 else 'above'} its rest after a slug of {slug:g}"
            )
            yield (
                ("observations", index, "data"),
                f"{message}, which is positive upwards; check reads and static",
            )


def _oblique_observations(document: Document) -> Iterator[Problem]:
    for index, observation in enumerate(document.observations):
        if (
            document.aquifer.dips
            and observation.east is not None
            and not isinstance(observation.depth, float)
        ):
            message = "its oblique screen is read straight across the zone, at its midpoint"
            yield ("observations", index), f"{message}; for the true path, observe a well with rate = 0"
