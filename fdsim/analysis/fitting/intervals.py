"""How far a least-squares estimate may be from the truth, when each series' errors are correlated.

The errors of a series are taken as white noise plus an autoregressive part, e[i] = ρ e[i-1] + noise, with ρ
either constant or falling with the time between readings. The residuals of a fit understate the correlation,
because the fit absorbs the slow part of the error, and a short series hardly fixes it. So no one model of the
errors is chosen: the interval is averaged over many, weighted by the restricted likelihood (Harville 1974),
which allows for what the fit absorbed. Every step is linear in the number of readings.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky_banded, solve_banded
from scipy.special import stdtr

from fdsim.model import Array

CONFIDENCE, NORMAL_QUANTILE = 0.95, 1.959964
_STEPS = (np.arange(12) + 0.5) / 12
_WHITE_SHARES = {
    0.0: 0.5,
    0.03: 0.1,
    0.12: 0.1,
    0.3: 0.1,
    0.55: 0.1,
    0.8: 0.1,
}  # of the variance, each with its prior probability
_INDEPENDENT = 0.5  # the prior probability that the errors are not correlated at all
_POOLED_READINGS = 4  # the weight of the pooled variance in that of a very short series, in readings
_FREE = 20.0  # a standard deviation, in the search's coordinates, that is as good as infinite
_BATCH = 500_000  # numbers in one array


@dataclass(frozen=True)
class Uncertainty:
    """What the errors do to the estimates.

    Attributes:
        half_width: Of each parameter's interval.
        correlation: Between the estimates.
        autocorrelation: Between successive errors.
        variance: Of independent errors that would disturb the fit as much. A difference between sums of
            squares is judged in units of it.
    """

    half_width: Array
    correlation: Array
    autocorrelation: float
    variance: float


def uncertainty(
    jacobian: Array, residuals: Array, series: Array, least_error: float, times: Array | None = None
) -> Uncertainty:
    """Readings are grouped by `series` and in order of time. No error is taken as below `least_error`."""
    left, singular, right = np.linalg.svd(jacobian, full_matrices=False)
    # A direction that the readings leave free is given a wide, fixed variance. Its tiny effect on them is
    # mostly numerical, and so is left out of the model of the errors.
    noise = max(np.sqrt(np.mean(residuals**2)), least_error)
    free = singular * _FREE < noise
    basis, inverse = left[:, ~free], right[~free].T / singular[~free]
    unbounded = _FREE**2 * right[free].T @ right[free]
    if free.all():
        return Uncertainty(np.full(free.size, np.inf), np.eye(free.size), 0.0, noise**2)

    follows, parts = np.r_[False, series[1:] == series[:-1]], []
    size = max(1, _BATCH // basis.size)
    for lag_ones, white, prior in _error_models(series, follows, times):
        for lag_one in np.split(lag_ones, range(size, len(lag_ones), size)):
            likelihood, along = _likelihood_and_covariance(
                lag_one, white, basis, residuals, series, least_error
            )
            parts.append((likelihood + np.log(prior), along, (1 - white) * lag_one.sum(axis=1)))
    likelihoods, along_basis, successive = map(np.concatenate, zip(*parts, strict=True))
    weights = np.exp(likelihoods - likelihoods.max())
    weights /= weights.sum()
    covariances = inverse @ along_basis @ inverse.T + unbounded

    freedom = residuals.size - basis.shape[1]
    mean = np.tensordot(weights, covariances, 1)
    scale = np.sqrt(np.diag(mean))
    typical = np.sqrt(np.einsum("kii->k", along_basis)[:, None] / basis.shape[1])
    return Uncertainty(
        half_width=_quantile(weights, np.sqrt(np.einsum("kii->ki", covariances)), freedom),
        correlation=np.clip(mean / np.outer(scale, scale), -1, 1),
        autocorrelation=float(weights @ successive / max(follows.sum(), 1)),
        variance=float(_quantile(weights, typical, freedom)[0] / NORMAL_QUANTILE) ** 2,
    )


def _error_models(series: Array, follows: Array, times: Array | None) -> Iterator[tuple[Array, float, float]]:
    """Sets of models: ρ as [model, reading], their share of white noise, and each one's prior probability."""
    yield np.zeros((1, series.size)), 0.0, _INDEPENDENT
    if not follows.any():
        return
    # Equal steps in arcsin ρ are Jeffreys' prior. The correlation time is at most the longest series.
    longest = np.bincount(series).max()
    lag_ones = np.sin(_STEPS * np.arcsin(np.exp(-1 / longest)))[:, None] * follows
    gaps = np.zeros(1) if times is None else np.where(follows, np.diff(times, prepend=0), 0)
    if gaps.any():
        shortest, duration = np.quantile(gaps[gaps > 0], 0.25), np.bincount(series, gaps).max()
        correlation_times = shortest * (duration / shortest) ** _STEPS[:, None]
        lag_ones = np.vstack([lag_ones, np.minimum(np.exp(-gaps / correlation_times), 1 - 1e-6) * follows])
    for white, prior in _WHITE_SHARES.items():
        yield lag_ones, white, prior * (1 - _INDEPENDENT) / len(lag_ones)


def _likelihood_and_covariance(
    lag_one: Array, white: float, basis: Array, residuals: Array, series: Array, least_error: float
) -> tuple[Array, Array]:
    """For each model, the restricted log-likelihood and the covariance of the errors along `basis`.

    The models are laid end to end as one banded system. With W the bidiagonal matrix that whitens the
    autoregressive part, W Σ Wᵀ is tridiagonal.
    """
    (readings, unknowns), models = basis.shape, len(lag_one)
    diagonal = 1 / np.sqrt(1 - lag_one**2)
    below = -lag_one * diagonal
    columns = np.column_stack([basis, residuals])
    filtered = diagonal[..., None] * columns + below[..., None] * np.roll(columns, 1, axis=0)
    bands = [1 - white + white * (diagonal**2 + below**2), white * diagonal * np.roll(below, -1, axis=1)]
    factor = cholesky_banded(np.reshape(bands, (2, -1)), lower=True, check_finite=False)
    whitened = solve_banded((1, 0), factor, filtered.reshape(-1, unknowns + 1)).reshape(filtered.shape)
    orthogonal, triangle = np.linalg.qr(whitened[..., :-1])
    noise = whitened[..., -1:] - orthogonal @ (orthogonal.swapaxes(1, 2) @ whitened[..., -1:])

    # A pumped well and a far piezometer seldom have the same noise.
    firsts = np.flatnonzero(np.diff(series, prepend=-1))
    counts = np.diff(firsts, append=readings)
    squares = np.add.reduceat(noise[..., 0] ** 2, firsts, axis=1) * readings / (readings - unknowns)
    pooled = squares.sum(axis=1, keepdims=True) / readings
    shared = _POOLED_READINGS**2 / (_POOLED_READINGS + counts)
    variances = np.maximum((squares + shared * pooled) / (counts + shared), least_error**2)
    likelihood = -(
        (1 - unknowns / readings) / 2 * np.log(variances) @ counts
        + np.log(factor[0].reshape(models, -1) / diagonal).sum(axis=1)
        + np.log(np.abs(np.einsum("kii->ki", triangle))).sum(axis=1)
    )
    scaled = np.sqrt(np.repeat(variances, counts, axis=1))[..., None] * basis
    transposed = np.reshape([below, diagonal], (2, -1))
    response = solve_banded((0, 1), transposed, scaled.reshape(-1, unknowns)).reshape(scaled.shape)
    return likelihood, (1 - white) * response.swapaxes(1, 2) @ response + white * scaled.swapaxes(
        1, 2
    ) @ scaled


def _quantile(weights: Array, deviations: Array, freedom: int) -> Array:
    """The half-width that holds CONFIDENCE of a mixture of Student's t distributions, by bisection."""
    low, high = deviations.min(axis=0), 20 * deviations.max(axis=0)
    for _ in range(14):
        middle = np.sqrt(low * high)
        enough = weights @ stdtr(freedom, middle / deviations) >= (1 + CONFIDENCE) / 2
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high
