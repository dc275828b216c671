"""Hantush's hand procedures for wedge-shaped and sloping aquifers (Kruseman and de Ridder, chapter 7).

All quantities are in one length and one time unit. The well is at the origin and pumps at a constant
rate from time zero. Input that a procedure cannot use raises CaseError; an assumption that the answer
breaks is listed in its `warnings`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import copysign, exp, hypot, isfinite, log, pi

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import k0, k0e

from fdsim.analysis.classical.curves import in_order, inflection, tail
from fdsim.errors import CaseError

_STEEPEST = 0.2  # of the base or the top, for flow to stay nearly horizontal


@dataclass(frozen=True)
class WedgeEstimate:
    """The aquifer at the well. Its thickness falls as exp(-x / decay_length)."""

    transmissivity: float
    storativity: float
    conductivity: float
    decay_length: float
    steady_drawdown: float
    inflection_time: float
    time_limit: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class CulminationEstimate:
    """The water table is level at `culmination_distance` downstream of the well."""

    transmissivity: float
    conductivity: float
    culmination_distance: float
    capture_width: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class SlopingEstimate:
    """`slope` is the one that the drawdown implies, to be compared with the one surveyed."""

    transmissivity: float
    conductivity: float
    specific_yield: float
    slope: float
    steady_drawdown: float
    warnings: tuple[str, ...]


def wedge_inflection_point(
    times: ArrayLike,
    drawdown: ArrayLike,
    *,
    rate: float,
    thickness: float,
    x: float,
    y: float = 0.0,
    thins_along_x: bool = True,
    steady_drawdown: float | None = None,
) -> WedgeEstimate:
    """A confined wedge, from the inflection of drawdown against log time in one piezometer at (x, y).

    One piezometer cannot tell which way the aquifer thins, so that is given. The steady drawdown is
    extrapolated from the late readings unless it is given too.
    """
    distance = hypot(x, y)
    _require_positive(rate=rate, thickness=thickness, distance=distance, steady_drawdown=steady_drawdown)
    times, drawdown = in_order(times, drawdown, "times")
    steady = steady_drawdown or tail(times, drawdown, None).steady
    time, gradient = inflection(times, drawdown, steady)
    beta = _invert(k0e, steady / 2 / gradient)
    length = copysign(distance / beta, 1 if thins_along_x else -1)
    transmissivity = rate / (2 * pi * steady) * exp(x / length) * float(k0(beta))
    storativity = 2 * transmissivity * time * beta / distance**2

    # The top is steeper than the theory allows from this far up the thick side.
    gentle_reach = max(0.0, abs(length) / 2 * log(_STEEPEST * abs(length) / (2 * thickness)))
    time_limit = gentle_reach**2 * storativity / (20 * transmissivity)
    warnings = _extrapolation_warnings(drawdown[-1], steady)
    if gentle_reach == 0:
        warnings.append(f"The wedge tapers by more than {_STEEPEST} at the well: too steep for this theory.")
    elif times[-1] > time_limit:
        warnings.append(
            f"After time {time_limit:.3g} the cone reaches ground where the wedge tapers by more than "
            f"{_STEEPEST}. Later readings, and the steady drawdown, lie outside the theory's stated range."
        )
    return WedgeEstimate(
        transmissivity=transmissivity,
        storativity=storativity,
        conductivity=transmissivity / thickness,
        decay_length=length / 2,
        steady_drawdown=steady,
        inflection_time=time,
        time_limit=time_limit,
        warnings=tuple(warnings),
    )


def culmination_point(
    distances: ArrayLike, levels: ArrayLike, *, rate: float, slope: float, thickness: float
) -> CulminationEstimate:
    """A sloping aquifer, from steady water-level elevations (not drawdowns) straight downstream."""
    _require_positive(rate=rate, slope=slope, thickness=thickness)
    distances, levels = in_order(distances, levels, "distances")
    if np.unique(distances).size < 3:
        raise CaseError("The culmination point needs levels at three or more distances downstream.")
    highest = int(np.argmax(levels))
    near = slice(max(0, highest - 2), highest + 3)
    # Near its crest the profile is a straight slope plus a logarithmic cone.
    design = np.transpose([np.ones_like(distances), distances, np.log(distances)])
    _, fall, cone = np.linalg.lstsq(design[near], levels[near], rcond=None)[0]
    if not (fall < 0 and distances[0] < -cone / fall < distances[-1]):
        raise CaseError(
            f"The water level has no crest between distances {distances[0]:g} and {distances[-1]:g}. "
            "Give elevations, not drawdowns, from both sides of the culmination point."
        )
    crest = float(-cone / fall)
    transmissivity = rate / (2 * pi * slope * crest)

    warnings = _slope_warnings(slope)
    strength = rate / (transmissivity * thickness)
    if strength > 0.06:
        warnings.append(
            f"Pumping thins the aquifer (Q / KD² = {strength:.2g}), so the transmissivity comes out low: "
            "by 3% at 0.06 and by 11% at 0.25."
        )
    return CulminationEstimate(
        transmissivity=transmissivity,
        conductivity=transmissivity / thickness,
        culmination_distance=crest,
        capture_width=2 * pi * crest,
        warnings=tuple(warnings),
    )


def sloping_type_curve(
    times: ArrayLike,
    drawdown: ArrayLike,
    *,
    rate: float,
    thickness: float,
    x: float,
    y: float = 0.0,
    steady_drawdown: float | None = None,
) -> SlopingEstimate:
    """An unconfined sloping aquifer, from the late drawdown in one piezometer. x points downstream.

    Give drawdown as measured: it is corrected here for the loss of saturated thickness.
    """
    distance = hypot(x, y)
    _require_positive(rate=rate, thickness=thickness, distance=distance, steady_drawdown=steady_drawdown)
    times, drawdown = in_order(times, drawdown, "times")
    if drawdown.max(initial=steady_drawdown or 0) >= thickness:
        raise CaseError(f"The drawdown passes the saturated thickness of {thickness:g}. Check their units.")
    corrected = drawdown - drawdown**2 / (2 * thickness)
    given = steady_drawdown and steady_drawdown - steady_drawdown**2 / (2 * thickness)
    match = tail(times, corrected, given)
    if match.steady >= thickness / 2:
        raise CaseError("The drawdown extrapolates to below the aquifer's base; use `fdsim fit`.")
    beta = _invert(k0, match.steady / (2 * match.amplitude))
    length = distance / beta
    transmissivity = rate * exp(x / length) / (4 * pi * match.amplitude)
    specific_yield = transmissivity / (match.decay * length**2)
    slope = 2 * thickness / length

    warnings = _extrapolation_warnings(corrected[-1], match.steady) + _slope_warnings(slope)
    if beta > 0.2:
        warnings.append(
            f"The piezometer is far from the well (r / γ = {beta:.2g}), where the type curve is a poor "
            "approximation. Use a nearer one, or `fdsim fit`."
        )
    if not 0.005 < specific_yield < 0.5:
        warnings.append(
            f"A specific yield of {specific_yield:.2g} is implausible. Suspect delayed yield, "
            "leakage or a boundary, none of which the procedure allows for."
        )
    return SlopingEstimate(
        transmissivity=transmissivity,
        conductivity=transmissivity / thickness,
        specific_yield=specific_yield,
        slope=slope,
        steady_drawdown=thickness - (thickness**2 - 2 * thickness * match.steady) ** 0.5,
        warnings=tuple(warnings),
    )


def _require_positive(**quantities: float | None) -> None:
    problems = [
        f"The {name.replace('_', ' ')} must be above zero and finite, not {value:g}."
        for name, value in quantities.items()
        if value is not None and not (isfinite(value) and value > 0)
    ]
    if problems:
        raise CaseError(*problems)


def _invert(bessel: Callable[[float], float], value: float) -> float:
    """Hantush's β, the distance over the length in which the aquifer changes."""
    if not bessel(50.0) < value < bessel(1e-12):
        raise CaseError("The curve does not have the shape that this procedure assumes; use `fdsim fit`.")
    return exp(brentq(lambda log_beta: bessel(exp(log_beta)) - value, log(1e-12), log(50.0)))


def _extrapolation_warnings(last: float, steady: float) -> list[str]:
    if last > 0.95 * steady:
        return []
    return [f"The last reading is only {last / steady:.0%} of the steady drawdown: a long extrapolation."]


def _slope_warnings(slope: float) -> list[str]:
    if slope < _STEEPEST:
        return []
    return [f"The slope of {slope:.2g} is too steep for this theory, which needs less than {_STEEPEST}."]
