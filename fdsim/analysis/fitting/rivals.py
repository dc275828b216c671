"""The other optima of a fit, and whether the readings rule them out."""

from collections.abc import Sequence
from dataclasses import dataclass

from fdsim.analysis.fitting.intervals import NORMAL_QUANTILE
from fdsim.analysis.fitting.local_search import root_mean_square
from fdsim.analysis.fitting.optimum import Optimum

_MOST = 5
_WORST = 1.25  # times the best misfit: an optimum beyond this is listed only if it is not ruled out


@dataclass(frozen=True)
class Rival:
    """Another local optimum: its `values` by path, and its unweighted `rmse`.

    It `fits_as_well` unless the readings rule it out at the 95% level, allowing for correlated errors.
    """

    values: dict[str, float]
    rmse: float
    fits_as_well: bool


def rivals_of(best: Optimum, others: Sequence[Optimum], variance: float) -> tuple[Rival, ...]:
    """Best first. `variance` is that of `Uncertainty`."""
    listed: list[Optimum] = []
    rivals = []
    for other in sorted(others, key=lambda optimum: optimum.misfit):
        excess = (other.misfit**2 - other.error**2 - best.misfit**2) * best.residuals.size
        fits_as_well = bool(excess <= NORMAL_QUANTILE**2 * variance)
        is_new = not any(known.includes(other.point) for known in (best, *listed))
        if is_new and (fits_as_well or other.misfit <= _WORST * best.misfit):
            listed.append(other)
            values = best.search.problem.values(other.point)
            rivals.append(Rival(values, root_mean_square(other.residuals), fits_as_well))
    return tuple(rivals[:_MOST])
