"""How far a least-squares estimate may be from the truth, when each series' errors are correlated.

Successive errors in a series are taken as autoregressive, e[i] = ρ e[i-1] + noise. The residuals of a
fit understate ρ, because the fit absorbs the slow part of the error, and a short series hardly fixes it.
So ρ is not estimated once: the interval is averaged over all ρ, weighted by the restricted likelihood
(Harville 1974), which allows for what the fit absorbed. Every step is linear in the number of readings.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import stdtr

from fdsim.model import Array

CONFIDENCE, NORMAL_QUANTILE = 0.95, 1.959964
_AUTOCORRELATIONS = 16
_POOLED_READINGS = 4  # the weight of the pooled variance in each series' variance, in readings
_FREE = 20.0  # a standard deviation, in the search's coordinates, that is as good as infinite


@dataclass(frozen=True)
class Uncertainty:
    """`half_width` of each parameter's interval, their `correlation`, and the likeliest ρ."""

    half_width: Array
    correlation: Array
    autocorrelation: float


def uncertainty(jacobian: Array, residuals: Array, series: Array, least_error: float) -> Uncertainty:
    """Readings are grouped by `series` and in order of time. No error is taken as below `least_error`."""
    left, singular, right = np.linalg.svd(jacobian, full_matrices=False)
    # A direction that the readings leave free is given a wide, fixed variance. Its tiny effect on them is
    # mostly numerical, and so is left out of the model of the errors.
    free = singular * _FREE < max(np.sqrt(np.mean(residuals**2)), least_error)
    basis, inverse = left[:, ~free], right[~free].T / singular[~free]
    unbounded = _FREE**2 * right[free].T @ right[free]
    if free.all():
        return Uncertainty(np.full(free.size, np.inf), np.eye(free.size), 0.0)
    follows = np.r_[False, series[1:] == series[:-1]]

    # Equal steps in arcsin ρ are Jeffreys' prior. The correlation time is at most the longest series.
    longest = np.bincount(series).max()
    steps = (np.arange(_AUTOCORRELATIONS) + 0.5) / _AUTOCORRELATIONS
    autocorrelations = np.sin(steps * np.arcsin(np.exp(-1 / longest)))
    trials = [
        _likelihood_and_covariance(rho * follows, basis, residuals, series, least_error)
        for rho in autocorrelations
    ]
    likelihoods = np.array([likelihood for likelihood, _ in trials])
    weights = np.exp(likelihoods - likelihoods.max())
    weights /= weights.sum()
    covariances = inverse @ np.array([covariance for _, covariance in trials]) @ inverse.T + unbounded

    deviations = np.sqrt(np.einsum("kii->ki", covariances))
    mean = np.tensordot(weights, covariances, 1)
    scale = np.sqrt(np.diag(mean))
    return Uncertainty(
        half_width=_quantile(weights, deviations, residuals.size - basis.shape[1]),
        correlation=np.clip(mean / np.outer(scale, scale), -1, 1),
        autocorrelation=float(autocorrelations[np.argmax(weights)]),
    )


def _likelihood_and_covariance(
    lag_one: Array, basis: Array, residuals: Array, series: Array, least_error: float
) -> tuple[float, Array]:
    """The restricted log-likelihood, and the covariance of the errors' components along `basis`."""
    readings, unknowns = basis.shape
    innovation = np.sqrt(1 - lag_one**2)
    columns = np.column_stack([basis, residuals])
    whitened = (columns - lag_one[:, None] * np.roll(columns, 1, axis=0)) / innovation[:, None]
    orthogonal, triangle = np.linalg.qr(whitened[:, :-1])
    noise = whitened[:, -1] - orthogonal @ (orthogonal.T @ whitened[:, -1])

    squares = noise**2 * readings / (readings - unknowns)
    pooled = max(float(squares.mean()), least_error**2)
    likelihood = -(
        (readings - unknowns) / 2 * np.log(pooled)
        + np.log(innovation).sum()
        + np.log(np.abs(np.diag(triangle))).sum()
    )
    # A pumped well and a far piezometer seldom have the same noise.
    variances = (np.bincount(series, squares) + _POOLED_READINGS * pooled) / (
        np.bincount(series) + _POOLED_READINGS
    )
    transposed_whitening = np.array([-lag_one / innovation, 1 / innovation])
    response = solve_banded((0, 1), transposed_whitening, basis, check_finite=False)
    variances = np.maximum(variances, least_error**2)
    return float(likelihood), response.T @ (variances[series, None] * response)


def _quantile(weights: Array, deviations: Array, freedom: int) -> Array:
    """The half-width that holds CONFIDENCE of a mixture of Student's t distributions, by bisection."""
    low, high = deviations.min(axis=0), 20 * deviations.max(axis=0)
    for _ in range(20):
        middle = np.sqrt(low * high)
        enough = weights @ stdtr(freedom, middle / deviations) >= (1 + CONFIDENCE) / 2
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high
