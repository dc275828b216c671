"""Order fits of the same readings by Akaike's criterion, allowing for correlated residuals.

Successive readings repeat much of each other's error, so the plain criterion makes a slight gain look
decisive. This is its quasi-likelihood form, (sum of squares) / v + 2 (parameters), where v is the variance of
independent errors that would disturb the closest fit as much as its own do.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fdsim.analysis.fitting.result import FitResult

# The usual reading of a difference in the criterion.
_SUPPORT = ((4.0, "fits as well"), (10.0, "less likely"), (np.inf, "ruled out"))


@dataclass(frozen=True)
class RankedModel:
    """A conceptual model's `fit`, how far its criterion is above the best's, and that in words."""

    name: str
    fit: FitResult
    delta_aic: float
    support: str


def rank(fits: Mapping[str, FitResult]) -> tuple[tuple[RankedModel, ...], float]:
    """The models, best first, and v over the variance of the residuals."""
    variances = {name: _variance(fit) for name, fit in fits.items()}
    closest = min(fits, key=variances.__getitem__)
    count = fits[closest]._residuals.size
    variance = max(fits[closest]._assessment.uncertainty.variance, variances[closest])
    criteria = {name: count * variances[name] / variance + 2 * len(fits[name].parameters) for name in fits}
    ranked: list[RankedModel] = []
    for name in sorted(fits, key=criteria.__getitem__):
        delta = criteria[name] - min(criteria.values())
        support = next(words for most, words in _SUPPORT if delta <= most) if ranked else "best"
        ranked.append(RankedModel(name, fits[name], delta, support))
    return tuple(ranked), variance / variances[closest]


def _variance(fit: FitResult) -> float:
    """Of the weighted residuals. No model is credited with a fit closer than the solver's tolerance."""
    readings = fit._readings
    least = fit.numerics.tolerance * readings.drawdown
    return float(np.mean(readings.weight**2 * (fit._residuals**2 + least**2)))
