"""The coordinates that a fit searches in. In each, the first guess is zero and a step of one is large."""

from dataclasses import dataclass
from math import exp, inf, isfinite, log, sqrt
from typing import Any

import numpy as np

from fdsim.case import Case
from fdsim.case.paths import find
from fdsim.case.starting_values import typical_value
from fdsim.errors import CaseError
from fdsim.model import Model

_FARTHEST = log(1e8)  # from the first guess
_USUAL = log(300)  # either side of a typical value
_POSITION_REACH = 10.0  # quarters of the site's span: enough to take in a mirror image
_CORRECTIONS = ("trend", "barometric_efficiency")
_UNBOUNDED = (-inf, inf)


@dataclass(frozen=True)
class Parameter:
    """Its value is `origin + size * exp(u)` if logarithmic, and otherwise `origin + size * u`.

    `usual` is the coordinate of a typical value.
    """

    path: str
    origin: float
    size: float
    logarithmic: bool
    low: float
    high: float
    usual: float = 0.0
    is_position: bool = False

    def value(self, coordinate: float) -> float:
        """Never outside the bounds."""
        offset = exp(coordinate) if self.logarithmic else coordinate
        return float(min(max(self.origin + self.size * offset, self.low), self.high))

    def slope(self, coordinate: float) -> float:
        """d value / d coordinate."""
        return self.size * exp(coordinate) if self.logarithmic else self.size

    def coordinate(self, value: float) -> float:
        offset = (value - self.origin) / self.size
        if not self.logarithmic:
            return offset
        return min(max(log(offset) if offset > 0 else -inf, -_FARTHEST), _FARTHEST)

    @property
    def bounds(self) -> list[float]:
        return sorted(map(self.coordinate, (self.low, self.high)))

    @property
    def usual_range(self) -> tuple[float, float]:
        """The coordinates between which searches start, whatever the first guess is."""
        lowest, highest = self.bounds
        reach = _POSITION_REACH if self.is_position else _USUAL
        if highest - lowest < 3 * reach:
            return lowest, highest
        centre = min(max(self.usual, lowest), highest)
        return max(centre - reach, lowest), min(centre + reach, highest)


def parameters_of(case: Case, model: Model) -> tuple[Parameter, ...]:
    if case.fit is None or not case.fit.parameters:
        raise CaseError(
            "fit: the case has nothing to fit. Add a [fit] table, as in "
            'parameters = ["aquifer.conductivity"]; `fdsim new pumping-test DIR` gives an example.'
        )
    bounds = case.fit.bounds
    return tuple(
        parameter_at(case, model, path, bounds.get(path, _UNBOUNDED)) for path in case.fit.parameters
    )


def parameter_at(case: Case, model: Model, path: str, bounds: tuple[Any, Any] = _UNBOUNDED) -> Parameter:
    """Its first guess is the case's value, or a typical one if that is left out, zero or infinite."""
    guess, limits, (key, _) = case.value(path), case.limits(path), find(case.document, path)
    if key[0] in ("time", "grid", "numerics", "fit") or (key[0] == "observations" and "data" in key):
        remedy = (
            'set it to "estimate" instead' if key[-1] in _CORRECTIONS else "remove it from fit.parameters"
        )
        raise CaseError(f"{path}: is not a property of the site, and cannot be fitted; {remedy}.")
    low, high = max(bounds[0], limits[0]), min(bounds[1], limits[1])
    features = np.array(
        [
            *(end for well in model.wells for end in (well.bottom, well.top)),
            *((point.x, point.y, z) for point in model.observations for z in point.z),
        ]
    )
    span, signed, unit = float(np.ptp(features, axis=0).max()), limits[0] < 0, case.unit(path)
    origin, step, typical = 0.0, 0.0, typical_value(key)
    if key[0] == "boundaries" and key[-1] == "at":
        # Drawdown depends on the distance to a boundary, not on its map coordinate.
        side = str(key[1])
        along, outwards = features[:, "xy".index(side[0])], -1 if side.endswith("min") else 1
        origin = float(outwards * (outwards * along).max())
        typical = origin + outwards * max(span, case.convert(path, "30 m"))
        step = (span / 4 or 1.0) * (guess == origin)
    elif signed and unit == case.units.length and key[-1] not in ("decay_length", "slug", "drawdown"):
        step = span / 4 or 1.0
    elif signed and not unit:  # a skin, which is a logarithm already
        step = 1.0
    if typical is not None and (case.is_left_out(path) or not isfinite(guess) or guess == step == 0):
        guess = _inside(case.convert(path, typical), low, high)
    elif step and not low <= guess <= high and guess == 0:  # the default, and not the user's
        guess = _inside(guess, low, high)
    if not isfinite(guess) or not low <= guess <= high or low == high:
        raise CaseError(
            f"{path}: the first guess is {guess:g}. Give it a finite value between {low:g} and {high:g}."
        )
    if step:
        usual = 0.0 if unit else -guess
        return Parameter(path, guess, step, False, low, high, usual, is_position=bool(unit))
    if guess == origin:
        raise CaseError(f"{path}: zero gives the fit no size to start from. Give a rough first guess.")
    ratio = 1.0 if typical is None else (case.convert(path, typical) - origin) / (guess - origin)
    return Parameter(path, origin, guess - origin, True, low, high, log(abs(ratio)))


def _inside(value: float, low: float, high: float) -> float:
    """The value if it is between the bounds; otherwise their middle, or a value beyond the finite one."""
    if low < value < high:
        return value
    if isfinite(low) and isfinite(high):
        return sqrt(low * high) if low > 0 else (low + high) / 2
    return low + abs(low) / 2 if isfinite(low) else high - abs(high) / 2
