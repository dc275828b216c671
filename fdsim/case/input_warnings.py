"""Values that are missing for this kind of run, and values that are valid but probably a mix-up."""

from collections.abc import Iterator
from functools import partial
from math import isfinite, pi
from typing import Any

from fdsim import units
from fdsim.case.paths import sections
from fdsim.readers.series import Measurements
from fdsim.schema.document import Document
from fdsim.schema.files import Files
from fdsim.schema.problems import Key, Problem
from fdsim.schema.site import Zone

# In metres and seconds. Each lies beyond what is measured in the field.
_SOFTEST_STORAGE = 2e-2
_SOFTEST_AQUIFER_STORAGE = 1e-3
_WATER_ALONE_STORAGE = 1e-9
_OPEN_GRAVEL_CONDUCTIVITY = 1.0
_PERMEABILITY_LIKE = 1e-15
_WIDEST_WELL = 5.0
_LARGEST_RATE = 5.0
_DEEPEST_CONE = 1000.0  # Q / 4πT
_CONFINED_STORATIVITY = 0.05


def missing_storage(document: Document) -> Iterator[Problem]:
    """A transient case needs the storage that a steady one may leave out."""
    if document.time.steady:
        return
    for key, section in sections(document.aquifer, ("aquifer",)):
        for name in ("specific_storage", "specific_yield"):
            if getattr(section, name, 0) is None and (name != "specific_yield" or section.has_water_table):
                yield (*key, name), "is missing; give it, or set steady = true in [time]"


def input_warnings(
    document: Document, files: Files, measurements: dict[str, Measurements]
) -> Iterator[Problem]:
    """Each implausible value, with the mix-up that most likely caused it."""
    for key, message in document.aquifer.input_warnings():
        yield ("aquifer", *key), message
    materials = [*sections(document.aquifer, ("aquifer",)), *sections(document.zones, ("zones",))]
    best = max((section for _, section in materials), key=lambda section: _number(section, "conductivity"))
    found = [each for key, one in materials for each in _material_doubts(key, one, one is best, files)]
    yield from found or _cone_doubts(document, [section for _, section in materials], files)
    for index, well in enumerate(document.wells):
        for name in ("radius", "casing_radius"):
            if getattr(well, name) > _WIDEST_WELL * files.factor("m", units.LENGTH):
                message = f"{getattr(well, name):g} {files.length} is very wide; is it in mm or inches?"
                yield ("wells", index, name), message
        if abs(well.rate or 0) > _LARGEST_RATE * files.factor("m3/s", units.RATE):
            message = f"{well.rate:g} {files.length}3/{files.time} is more than any well yields"
            yield ("wells", index, "rate"), f'{message}; is it in another unit, such as "m3/d"?'
    if measurements and _CONFINED_STORATIVITY < (storativity := _number(best, "storativity")) <= 1:
        message = "is more than a confined aquifer stores; is it a specific yield, or is time_unit wrong?"
        yield ("aquifer",), f"a storativity of {storativity:.3g} {message}"
    pumping = all(well.rate and well.rate > 0 for well in document.wells)
    for index, observation in enumerate(document.observations):
        if (
            document.aquifer.dips
            and observation.east is not None
            and not isinstance(observation.depth, float)
        ):
            message = "its oblique screen is read straight across the zone, at its midpoint"
            yield ("observations", index), f"{message}; for the true path, observe a well with rate = 0"
        if pumping and observation.data and measurements[observation.name].drawdown.mean() < 0:
            message = (
                'the level rises while the wells pump; is reads right ("head-change" is negative downwards)?'
            )
            yield ("observations", index, "data"), message
    if not any(well.rate or well.schedule for well in document.wells):
        yield ("wells",), "no well pumps, so drawdown is zero everywhere"


def _cone_doubts(document: Document, materials: list[Any], files: Files) -> Iterator[Problem]:
    """A rate and a transmissivity that are each plausible, but not together."""
    conducting = [section for section in materials if getattr(section, "conductivity", None)]
    transmissivities = [_number(s, "transmissivity") for s in conducting if hasattr(s, "transmissivity")]
    if not all(transmissivities):  # one has no single thickness
        return
    for index, well in enumerate(document.wells):
        cone = abs(well.rate or 0) / (4 * pi * sum(transmissivities))
        if cone > _DEEPEST_CONE * files.factor("m", units.LENGTH):
            message = f"would draw the level down by over {cone:.0f} {files.length}"
            yield ("wells", index, "rate"), f'{message}; is a conductivity in m/s? Write it as "1e-4 m/s"'


def _number(section: Any, name: str) -> float:
    value = getattr(section, name, None)
    return value if isinstance(value, float) else 0.0


def _material_doubts(key: Key, section: Any, conducts_best: bool, files: Files) -> Iterator[Problem]:
    number = partial(_number, section)
    per_metre, speed = files.factor("1/m", units.SPECIFIC_STORAGE), files.factor("m/s", units.CONDUCTIVITY)
    storage, conductivity = number("specific_storage"), number("conductivity")
    thickness = 0.0 if isinstance(section, Zone) or not isfinite(number("thickness")) else number("thickness")
    storativity = number("storativity") or storage * thickness
    # Clay is soft; rock that conducts as an aquifer does is not.
    softest = _SOFTEST_AQUIFER_STORAGE if conducts_best and conductivity > 1e-6 * speed else _SOFTEST_STORAGE
    if "storativity" in section.model_fields_set:
        if storativity > 1:
            message = (
                "is above 1, more water than the rock holds; is it a percentage, or missing an exponent?"
            )
            yield (*key, "storativity"), f"{storativity:g} {message}"
        elif 0 < storage < _WATER_ALONE_STORAGE * per_metre * 10:
            yield (*key, "storativity"), f"{storativity:g} is very small; is it a specific storage?"
    elif storage > softest * per_metre * (1 + 1e-9) or storativity > 1:
        total = f" and makes a storativity of {storativity:g}" if storativity else ""
        message = (
            f"{storage:g} 1/{files.length} is very large{total}; is it a storativity (S = Ss × thickness)?"
        )
        yield (*key, "specific_storage"), message
    given = "transmissivity" if "transmissivity" in section.model_fields_set else "conductivity"
    value = f"a conductivity of {conductivity:g} {files.length}/{files.time}"
    if conductivity > _OPEN_GRAVEL_CONDUCTIVITY * speed:
        yield (
            (*key, given),
            f"{value} exceeds that of open gravel; is it in another unit, or a transmissivity?",
        )
    elif 0 < conductivity < _PERMEABILITY_LIKE * speed:
        yield (*key, given), f"{value} is below that of any rock; is it in m/s, or a permeability in m2?"
    if number("specific_yield") > 0.5:
        yield (*key, "specific_yield"), f"{number('specific_yield'):g} is very large; is it a porosity?"
