"""Taking air pressure and a background trend out of water levels.

With b the rise of air pressure since t = 0 as a height of water, E the barometric efficiency, r the rate at
which the level rises by itself and s the drawdown, the level in an open well is h = h0 - s - E b + r t.
A vented logger records h, and a sealed one h + b. So drawdown seems to be s + E b - r t, less b if sealed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdsim.model import Array
from fdsim.units import UnitSystem

_FEWEST_READINGS = 6


class Coefficient(NamedTuple):
    """`margin` is half the width of the 95% interval of an estimate, and None for a value that was given."""

    value: float
    margin: float | None = None


class Correction(NamedTuple):
    """Drawdown before and after one correction, and a sentence that says what was done."""

    name: str
    description: str
    before: Array
    after: Array


@dataclass(frozen=True, eq=False)
class Corrections:
    """What was done to an observation's readings, at enough `times` to plot it, from before pumping on.

    Attributes:
        recorded: The drawdown before any correction.
        steps: In the order in which they were applied.
        barometer: The rise of air pressure since t = 0, as a height of water.
        trend: The rise of the water level per unit time.
        excluded: The periods that were left out; `is_excluded` marks the times in them.
    """

    times: Array
    recorded: Array
    steps: tuple[Correction, ...]
    barometer: Array | None
    efficiency: Coefficient | None
    trend: Coefficient | None
    excluded: tuple[tuple[float, float], ...]
    is_excluded: Array


class Background(NamedTuple):
    """Estimates from the readings before pumping, and the drawdown at t = 0 that goes with them."""

    coefficients: dict[str, Coefficient]
    at_start: float


def estimate_background(drawdown: Array, causes: dict[str, Array]) -> Background:
    """The drawdown per unit of each cause, by least squares on readings before pumping.

    The causes are estimated together, as a steady fall of air pressure looks like a trend.
    """
    from scipy.special import stdtrit

    count, names = len(drawdown), " and ".join(causes)
    if count < _FEWEST_READINGS:
        raise ValueError(
            f"estimating {names} needs at least {_FEWEST_READINGS} readings before pumping, and there are "
            f"{count}; check start, or give a number"
        )
    design = np.column_stack(list(causes.values()))
    means, scales = design.mean(axis=0), np.ptp(design, axis=0)
    scaled = (design - means) / np.where(scales > 0, scales, 1.0)
    if np.linalg.svd(scaled, compute_uv=False)[-1] < 1e-6 * np.sqrt(count):
        steady_air = "barometric_efficiency" in causes
        cause = "air pressure is constant or changes steadily" if steady_air else "readings have one time"
        raise ValueError(f"cannot estimate {names}: before pumping, the {cause}; give a number")
    inverse = np.linalg.inv(scaled.T @ scaled)
    solution = inverse @ (scaled.T @ (drawdown - drawdown.mean()))
    residuals = drawdown - drawdown.mean() - scaled @ solution
    squares = residuals @ residuals
    correlation = max(residuals[1:] @ residuals[:-1] / squares, 0.0) if squares else 0.0
    freedom = max(_independent_readings(residuals) - len(causes) - 1, 1.0)
    margins = stdtrit(freedom, 0.975) * np.sqrt(np.diag(inverse) * squares / freedom) / scales
    values = solution / scales
    # Independent errors are averaged away. One that persists is still there when the pump starts.
    at_start = drawdown.mean() - means @ values + correlation * residuals[-1]
    coefficients = map(Coefficient, values.tolist(), margins.tolist())
    return Background(dict(zip(causes, coefficients, strict=True)), float(at_start))


def _independent_readings(residuals: Array) -> float:
    """The count over the integrated autocorrelation, summed up to its first zero."""
    count = len(residuals)
    size = 1 << (2 * count).bit_length()
    covariance = np.fft.irfft(np.abs(np.fft.rfft(residuals, size)) ** 2, size)[:count]
    if not covariance[0]:
        return count
    return count / (1 + 2 * covariance[1 : np.argmax(covariance <= 0)].sum() / covariance[0])


def steps_of(
    times: Array,
    recorded: Array,
    air: Array | None,
    sealed: bool,
    efficiency: Coefficient | None,
    trend: Coefficient | None,
    system: UnitSystem,
) -> list[Correction]:
    """Each correction in turn. `air` is the rise of air pressure since t = 0."""
    changes = []
    if sealed and air is not None:
        description = "The barometer was subtracted from the logger's absolute pressure."
        changes.append(("Barometric compensation", description, air))
    if efficiency and air is not None:
        description = (
            f"The response to air pressure was removed, with an efficiency of {_shown(efficiency, '')}."
        )
        changes.append(("Barometric efficiency", description, -efficiency.value * air))
    if trend:
        size = _shown(trend._replace(value=abs(trend.value)), f" {system.length}/{system.time}")
        description = (
            f"A background {'rise' if trend.value > 0 else 'fall'} of the level was removed: {size}."
        )
        changes.append(("Background trend", description, trend.value * times))
    steps = []
    for name, description, change in changes:
        steps.append(Correction(name, description, recorded, recorded + change))
        recorded = steps[-1].after
    return steps


def _shown(coefficient: Coefficient, unit: str) -> str:
    value, margin = coefficient
    if margin is None:
        return f"{value:.3g}{unit}, as given"
    text = f"{value:.3g} ± {margin:.2g}{unit} (95%)" if margin > 1e-4 * abs(value) else f"{value:.3g}{unit}"
    return f"{text}, estimated from the readings before pumping"
