"""What a hydrogeologist reads off a time-drawdown curve that levels out, read by least squares."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import exp1

from fdsim.errors import CaseError
from fdsim.model import Array

FEWEST_POINTS = 4
LATE = 4.0  # the type curve holds after this many times the time of half the steady drawdown
_LEAST_BEND = 0.1  # the share by which the slope against log time must have fallen at the last reading


@dataclass(frozen=True)
class Tail:
    """The approach to steady state: drawdown = steady - amplitude * E1(decay * t)."""

    steady: float
    amplitude: float
    decay: float


def in_order(positions: ArrayLike, values: ArrayLike, what: str) -> tuple[Array, Array]:
    """The readings at positive times or distances, sorted."""
    at, read = np.asarray(positions, dtype=float), np.asarray(values, dtype=float)
    if at.ndim != 1 or at.shape != read.shape or not np.isfinite([at, read]).all():
        raise CaseError(f"Give one finite reading for each of the {what}, as two lists of equal length.")
    order = np.argsort(at)
    order = order[at[order] > 0]
    return at[order], read[order]


def inflection(times: Array, drawdown: Array, steady: float) -> tuple[float, float]:
    """The time of half the steady drawdown, and the slope ds / d ln t there."""
    offset = drawdown / steady - 0.5
    if offset[0] >= 0 or offset.max() <= 0:
        raise CaseError(
            f"The readings do not pass through half of the steady drawdown of {steady:.4g}. "
            "The procedure needs readings from before and after that time."
        )
    count = max(FEWEST_POINTS, np.count_nonzero(np.abs(offset) < 0.25))
    middle = np.argsort(np.abs(offset))[:count]
    log_times = np.log(times[middle])
    curve = Polynomial.fit(log_times, offset[middle], min(3, np.unique(log_times).size - 1))
    roots = curve.roots()
    rising = roots.real[(roots.imag == 0) & (curve.deriv()(roots.real) > 0)]
    if rising.size == 0:
        raise CaseError("The drawdown does not rise through half its steady value; use `fdsim fit`.")
    crossing = rising[np.argmin(np.abs(rising - log_times[0]))]
    return float(np.exp(crossing)), float(steady * curve.deriv()(crossing))


def tail(times: Array, drawdown: Array, steady: float | None) -> Tail:
    """Match the late readings to the type curve, and so extrapolate to `steady` if it is not given."""
    if np.unique(times).size < 2 * FEWEST_POINTS:
        raise CaseError(f"The procedure needs readings at {2 * FEWEST_POINTS} or more times after the start.")
    if drawdown[-1] <= 0 or (steady is not None and steady <= 0):
        raise CaseError("The drawdown must end above zero. Check its sign: it is positive downwards.")
    estimate = drawdown[-1] if steady is None else steady
    # Which readings are late depends on the steady drawdown, which depends on the late readings.
    for _ in range(3):
        late = times > LATE * inflection(times, drawdown, estimate)[0]
        if np.count_nonzero(late) < FEWEST_POINTS:
            raise CaseError(
                f"Fewer than {FEWEST_POINTS} readings are later than {LATE:g} times the time of half the "
                "steady drawdown. The test was too short for this procedure; use `fdsim fit`."
            )
        match = _match(times[late], drawdown[late], steady)
        estimate = match.steady
    return match


def _match(times: Array, drawdown: Array, steady: float | None) -> Tail:
    # As on logarithmic axes, a small remaining drawdown counts for more, down to where noise takes over.
    weight = 1 / (drawdown.max() - drawdown + 0.02 * drawdown.max())

    def best_for(log_decay: float) -> tuple[float, Tail]:
        shape = exp1(np.exp(log_decay) * times)
        columns = [-shape] if steady else [-shape, np.ones_like(shape)]
        design, target = weight[:, None] * np.transpose(columns), weight * (drawdown - (steady or 0))
        terms = np.linalg.lstsq(design, target, rcond=None)[0]
        misfit = float(np.sum((design @ terms - target) ** 2))
        return misfit, Tail(steady or float(terms[1]), float(terms[0]), float(np.exp(log_decay)))

    trials = np.linspace(np.log(_LEAST_BEND / times[-1]), np.log(10 / times[0]), 60)
    best = int(np.argmin([best_for(trial)[0] for trial in trials]))
    if 0 < best < trials.size - 1:
        found = minimize_scalar(lambda trial: best_for(trial)[0], bounds=trials[[best - 1, best + 1]])
        match = best_for(found.x)[1]
        if match.amplitude > 0 and match.steady > 0:
            return match
    raise CaseError(
        "The late drawdown does not bend towards a steady value, so it cannot be extrapolated. "
        "Use `fdsim fit`, which needs no steady state."
    )
