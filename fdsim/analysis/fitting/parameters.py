"""The coordinates that a fit searches in. In each, the first guess is zero and a step of one is large."""

from dataclasses import dataclass
from math import exp, inf, isfinite, log
from typing import Any

import numpy as np

from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.model import Model

_FARTHEST = log(1e8)  # from the first guess


@dataclass(frozen=True)
class Parameter:
    """Its value is `origin + size * exp(u)` if logarithmic, and otherwise `origin + size * u`."""

    path: str
    origin: float
    size: float
    logarithmic: bool
    low: float
    high: float

    def value(self, coordinate: float) -> float:
        """Never outside the bounds."""
        offset = exp(coordinate) if self.logarithmic else coordinate
        return float(min(max(self.origin + self.size * offset, self.low), self.high))

    def coordinate(self, value: float) -> float:
        offset = (value - self.origin) / self.size
        if not self.logarithmic:
            return offset
        return min(max(log(offset) if offset > 0 else -inf, -_FARTHEST), _FARTHEST)

    @property
    def bounds(self) -> list[float]:
        return sorted(map(self.coordinate, (self.low, self.high)))


def parameters_of(case: Case, model: Model) -> tuple[Parameter, ...]:
    if case.fit is None or not case.fit.parameters:
        raise CaseError(
            "fit: the case has nothing to fit. Add a [fit] table, as in "
            'parameters = ["aquifer.conductivity"]; `fdsim new pumping-test DIR` gives an example.'
        )
    bounds = case.fit.bounds
    return tuple(_parameter(case, model, path, bounds.get(path, (-inf, inf))) for path in case.fit.parameters)


def _parameter(case: Case, model: Model, path: str, bounds: tuple[Any, Any]) -> Parameter:
    guess, limits = case.value(path), case.limits(path)
    low, high = max(bounds[0], limits[0]), min(bounds[1], limits[1])
    if not isfinite(guess) or not low <= guess <= high or low == high:
        raise CaseError(
            f"{path}: the first guess is {guess:g}. Give it a finite value between {low:g} and {high:g}."
        )
    keys = path.split(".")
    features = np.array(
        [
            *(end for well in model.wells for end in (well.bottom, well.top)),
            *((point.x, point.y, z) for point in model.observations for z in point.z),
        ]
    )
    if keys[0] == "boundaries" and keys[-1] == "at":
        # Drawdown depends on the distance to a boundary, not on its map coordinate.
        along = features[:, "xy".index(keys[1][0])]
        nearest = float(along.min() if keys[1].endswith("min") else along.max())
        if guess != nearest:
            return Parameter(path, nearest, guess - nearest, True, low, high)
    signed = limits[0] < 0
    if signed and case.unit(path) == case.units.length and keys[-1] != "decay_length":
        span = float(np.ptp(features, axis=0).max())
        return Parameter(path, guess, span / 4 or 1.0, False, low, high)
    if signed and not case.unit(path):  # a skin, which is a logarithm already
        return Parameter(path, guess, 1.0, False, low, high)
    if guess == 0:
        raise CaseError(f"{path}: zero gives the fit no size to start from. Give a rough first guess.")
    return Parameter(path, 0.0, guess, True, low, high)
