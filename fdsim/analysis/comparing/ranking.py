"""Order fits of the same readings by the Bayesian information criterion, allowing for correlated residuals.

Successive readings repeat much of each other's error, so the plain criterion makes a slight gain look
decisive. Here it is (sum of squares) / v + (parameters) ln m. Independent errors of variance v would disturb
the closest fit as much as its own do, and its readings are worth m independent ones. Akaike's lighter penalty
lets a flexible model win by fitting the noise of a logger's long series.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fdsim.analysis.fitting.result import FitResult

_STRONG, _DECISIVE = 6.0, 10.0  # the usual reading of a difference in the criterion


@dataclass(frozen=True)
class RankedModel:
    """A conceptual model's `fit`, how far its criterion is above the best's, and that in words."""

    name: str
    fit: FitResult
    delta_bic: float
    support: str


def rank(fits: Mapping[str, FitResult]) -> tuple[tuple[RankedModel, ...], float]:
    """The models, best first, and v over the variance of the residuals."""
    variances = {name: _variance(fit) for name, fit in fits.items()}
    closest = min(fits, key=variances.__getitem__)
    count = fits[closest]._residuals.size
    variance = max(fits[closest]._assessment.uncertainty.variance, variances[closest])
    penalty = max(np.log(count * variances[closest] / variance), 2.0)  # never below Akaike's
    misfits = {name: count * variances[name] / variance for name in fits}
    criteria = {name: misfits[name] + penalty * len(fits[name].parameters) for name in fits}
    best, *others = sorted(fits, key=criteria.__getitem__)
    ranked = [RankedModel(best, fits[best], 0.0, "best")]
    for name in others:
        delta = float(criteria[name] - criteria[best])
        ranked.append(RankedModel(name, fits[name], delta, _support(delta, misfits[name] - misfits[best])))
    return tuple(ranked), variance / variances[closest]


def _support(delta: float, extra_misfit: float) -> str:
    if delta <= _STRONG:
        return "fits as well"
    if extra_misfit <= _STRONG:  # only its further parameters count against it
        return "not needed"
    return "less likely" if extra_misfit <= _DECISIVE or delta <= _DECISIVE else "ruled out"


def _variance(fit: FitResult) -> float:
    """Of the weighted residuals. No model is credited with a fit closer than the solver's tolerance."""
    readings = fit._readings
    least = fit.numerics.tolerance * readings.drawdown
    return float(np.mean(readings.weight**2 * (fit._residuals**2 + least**2)))
