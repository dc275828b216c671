"""The answer of a fit in the words of hydrogeology: transmissivity, storativity, leakage factor and so on.

Each is a function of the case. Those that depend on a fitted parameter are listed, with an interval.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import exp, isclose, isfinite, log, nan, sqrt

import numpy as np

from fdsim.case import Case, paths
from fdsim.errors import CaseError
from fdsim.model import Array
from fdsim.output.parameter_names import parameter_name, unit_text
from fdsim.output.sections import Estimates
from fdsim.output.text import Table, with_interval
from fdsim.results.result import Result
from fdsim.shapes.layered import Cover, Layered

_STEP = 1e-6
_WIDEST = log(10)  # a half-width beyond which a linearised interval means nothing
_AQUITARD = 0.1  # the most that its conductivity is of a neighbour's


@dataclass(frozen=True)
class _Property:
    """A positive function of the case, in a `unit` written with {L} and {T}; None if the case lacks it."""

    name: str
    unit: str
    value: Callable[[Case], float | None]


def properties_table(result: Result, estimates: Estimates) -> Table:
    """The derived properties first, and then each fitted parameter that is not among them."""
    case, units = result.case, result.case.units
    values = np.array([case.value(path) for path in estimates.intervals])
    variants = [_varied(case, path) for path in estimates.intervals]
    rows, listed = [], set()
    found = list(_properties(result))
    if not any(well.schedule.values.any() for well in result.model.wells):  # a slug tests only what is near
        found.sort(key=lambda one: not one.name.startswith(("Hydraulic conductivity", "Specific storage")))
    for one in found:
        if not (value := one.value(case)) or not isfinite(value):
            continue
        # d ln(property) / d ln(parameter)
        powers = np.array([log((one.value(other) or value) / value) / step for other, step in variants])
        (used,) = np.nonzero(np.abs(powers) > 1e-6)
        if one.name.startswith("Anisotropy") and not (powers > 1e-6).any():
            continue  # Kz was held, so the readings say nothing of the ratio
        if len(used):
            unit = unit_text(one.unit.format(L=units.length, T=units.time))
            rows.append([one.name, *with_interval(value, *_interval(value, powers, values, estimates)), unit])
        if len(used) == 1 and isclose(value, values[used[0]], rel_tol=1e-12):
            listed.add(used[0])
    for index, (path, ends) in enumerate(estimates.intervals.items()):
        if index not in listed:
            rows.append(_parameter_row(result, path, ends))
    note = "The intervals come from the scatter of the readings, and assume that the model is right."
    if any(row[2] == "not determined" for row in rows):
        note += " A value that is not determined is only one of many that fit."
    return Table("Fitted properties", ["Property", "Value", "95% interval", "Unit"], rows, note)


def _varied(case: Case, path: str) -> tuple[Case, float]:
    """The case with one value a little changed, and the change of its logarithm."""
    for step in (-_STEP, _STEP):
        try:
            return case.with_values({path: case.value(path) * exp(step)}), step
        except CaseError:  # the value is at the end of its range
            continue
    return case, _STEP


def _interval(value: float, powers: Array, values: Array, estimates: Estimates) -> tuple[float, float]:
    """Propagated in the logarithm, which is exact for a product of powers of log-normal parameters."""
    (used,) = np.nonzero(np.abs(powers) > 1e-6)
    ends = np.array(list(estimates.intervals.values()))[used]
    if len(used) == 1 and not (ends <= 0).any():  # the parameter's own interval heeds its bounds
        low, high = np.sort(value * (ends[0] / values[used]) ** powers[used])
        return low, high
    gradient, covariance = powers[used] / values[used], estimates.covariance[np.ix_(used, used)]
    variance = max(float(gradient @ covariance @ gradient), 0.0)
    # Parameters that are not determined give a property that is only if their errors cancel in it.
    cancels = variance < 0.01 * gradient**2 @ np.diag(covariance)
    at_bound = any(list(estimates.intervals)[index] in estimates.at_bounds for index in used)
    half_width = 1.96 * sqrt(variance)
    if at_bound or not half_width < _WIDEST or (np.isnan(ends).any() and not cancels):
        return nan, nan
    return value * exp(-half_width), value * exp(half_width)


def _parameter_row(result: Result, path: str, ends: tuple[float, float]) -> list[str]:
    """A boundary is given by its distance from the well, which is what a test finds."""
    case, wells = result.case, result.model.wells
    name, value, (key, _) = parameter_name(case, path), case.value(path), paths.find(case.document, path)
    if key[0] == "boundaries" and key[-1] == "at" and wells:
        well = max(wells, key=lambda one: np.abs(one.schedule.values).max())
        origin = well.top["xy".index(str(key[1])[0])]
        name, value = f"Distance from {well.name} to boundary {key[1]}", abs(value - origin)
        side = -1 if str(key[1]).endswith("min") else 1
        low, high = np.sort(np.maximum(side * (np.array(ends) - origin), 0.0))
        ends = low, high
    return [name, *with_interval(value, *ends), unit_text(case.unit(path))]


def _properties(result: Result) -> Iterator[_Property]:
    aquifer = result.case.document.aquifer
    yield_ = _Property("Specific yield Sy", "", partial(_value, "aquifer.specific_yield"))
    if not isinstance(aquifer, Layered):
        yield from _of_aquifer(result.case, "aquifer", "", [yield_])
        return
    layers, aquitards = aquifer.layers, _aquitards(result, aquifer)
    aquifers = [index for index in range(len(layers)) if index not in aquitards]
    if len(aquifers) > 1 and not aquitards:
        yield _Property("Transmissivity T, all layers", "{L}2/{T}", _total_transmissivity)
    for index in sorted(aquifers, key=lambda index: not _is_pumped(result, index)):
        leakage = partial(_leakage_factor, index, aquitards)
        suffix = f", {layers[index].name}" * (len(layers) > 1)
        more = [yield_] * (index == aquifers[0]) + [_Property(f"Leakage factor B{suffix}", "{L}", leakage)]
        yield from _of_aquifer(result.case, _layer_path(result.case, index), suffix, more)
    for side, name in (("top", "cover"), ("bottom", "base")):
        resistance = partial(_value, f"aquifer.{side}.resistance")
        yield _Property(f"Hydraulic resistance c, {name}", "{T}", resistance)
    for index in aquitards:
        path, name = _layer_path(result.case, index), layers[index].name
        yield _Property(f"Hydraulic resistance c, {name}", "{T}", partial(_resistance, index))
        for key, quantity, unit in (
            ("conductivity_z", "Vertical hydraulic conductivity K′", "{L}/{T}"),
            ("storativity", "Storativity S′", ""),
            ("specific_storage", "Specific storage Ss′", "1/{L}"),
        ):
            yield _Property(f"{quantity}, {name}", unit, partial(_value, f"{path}.{key}"))


def _of_aquifer(case: Case, path: str, suffix: str, more: list[_Property]) -> Iterator[_Property]:
    """The totals over its thickness, then `more`, then the properties of its material."""

    def at(key: str) -> Callable[[Case], float | None]:
        return partial(_value, f"{path}.{key}")

    def product(first: str, second: str, power: int = 1) -> Callable[[Case], float | None]:
        return lambda one: (at(first)(one) or 0.0) * (at(second)(one) or 1.0) ** power

    own = (suffix + " fractures" if suffix else ", fractures") if at("matrix.conductivity")(case) else suffix
    yield _Property(f"Transmissivity T{own}", "{L}2/{T}", at("transmissivity"))
    yield _Property(f"Storativity S{own}", "", at("storativity"))
    matrix = f"{suffix or ','} matrix"
    yield _Property(f"Storativity S′{matrix}", "", product("matrix.specific_storage", "thickness"))
    yield from more
    yield _Property(f"Hydraulic conductivity K{own}", "{L}/{T}", at("conductivity"))
    if at("conductivity_z")(case) != at("conductivity")(case) and not case.document.aquifer.dips:
        yield _Property(f"Vertical hydraulic conductivity Kz{own}", "{L}/{T}", at("conductivity_z"))
        yield _Property(f"Anisotropy Kz/K{own}", "", product("conductivity_z", "conductivity", -1))
    yield _Property(f"Specific storage Ss{own}", "1/{L}", at("specific_storage"))


def _value(path: str, case: Case) -> float | None:
    try:
        return paths.number(case.document, path)
    except ValueError:  # the shape has no such key, or the case does not give it
        return None


def _layer_path(case: Case, index: int) -> str:
    return f"aquifer.layers.{_layered(case).layers[index].name}"


def _layered(case: Case) -> Layered:
    assert isinstance(case.document.aquifer, Layered)
    return case.document.aquifer


def _aquitards(result: Result, aquifer: Layered) -> list[int]:
    """The layers that conduct far less than a neighbour, and hold the middle of no well's screen."""
    conductivities = [layer.conductivity or 0.0 for layer in aquifer.layers]
    return [
        index
        for index, conductivity in enumerate(conductivities)
        if conductivity <= _AQUITARD * max(conductivities[max(index - 1, 0) : index + 2])
        and not _is_pumped(result, index)
    ]


def _is_pumped(result: Result, index: int) -> bool:
    base, top = result.model.regions[index].box[2]
    return any(base < (well.bottom[2] + well.top[2]) / 2 < top for well in result.model.wells)


def _total_transmissivity(case: Case) -> float:
    return sum(layer.transmissivity or nan for layer in _layered(case).layers)


def _resistance(index: int, case: Case) -> float:
    layer = _layered(case).layers[index]
    return layer.thickness / (layer.conductivity_z or nan)


def _leakage_factor(index: int, aquitards: list[int], case: Case) -> float | None:
    """√(T c), where 1 / c is the sum over the leaky beds above and below."""
    aquifer, leakance = _layered(case), 0.0
    for beside, cover in ((index - 1, aquifer.top), (index + 1, aquifer.bottom)):
        if beside in aquitards:
            leakance += 1 / _resistance(beside, case)
        elif not 0 <= beside < len(aquifer.layers) and isinstance(cover, Cover):
            leakance += 1 / cover.resistance
    return sqrt((aquifer.layers[index].transmissivity or 0.0) / leakance) if leakance else None
