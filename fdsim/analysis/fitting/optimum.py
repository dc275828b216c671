"""A local optimum of the weighted misfit, found on coarse grids and corrected for their error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fdsim.analysis.fitting.local_search import LocalSearch, root_mean_square
from fdsim.model import Array

NEGLIGIBLE = 0.005  # of the residual variance: a gain this small moves nothing by a tenth of its error
EXTRAPOLATION_GAIN = 20  # about how many times smaller the correction makes the coarsest grid's error
WEAK = 0.01  # a relative sensitivity below this is not resolved by the coarsest grid
_FAR = 0.7  # after a longer move, the grid and its correction are made again
_CORRECTIONS = 3
_FREE = 1.5  # a standard error beyond which a coordinate's value means nothing


@dataclass(eq=False)
class Optimum:
    """The end of a search.

    Attributes:
        residuals: Simulated minus measured drawdown, unweighted.
        misfit: Their weighted root mean square, and `error` that of their numerical error.
        hits: How many searches ended here.
    """

    search: LocalSearch
    residuals: Array
    misfit: float
    error: float
    hits: int = 1

    @property
    def point(self) -> Array:
        return self.search.trial.point

    @property
    def spread(self) -> Array:
        """The standard error of each coordinate, if the errors were independent."""
        jacobian = self.search.problem.readings.weight[:, None] * self.search.sensitivity
        scaled = jacobian / np.hypot(self.misfit, self.error)
        _, singular, directions = np.linalg.svd(scaled, full_matrices=False)
        return np.sqrt((directions**2).T @ (1 / (singular**2 + 1e-2)))

    def includes(self, point: Array, errors: float = 2) -> bool:
        """Whether a point is within so many standard errors, in each coordinate that the readings fix."""
        spread = self.spread
        return bool(((np.abs(point - self.point) <= errors * spread + 0.02) | (spread > _FREE)).all())


def settle(search: LocalSearch, stop: Callable[[LocalSearch], bool] | None = None) -> Optimum:
    """Minimise the weighted misfit, with the error that two coarse grids show taken off the coarsest.

    A search that may `stop` early is one of many, and is less thorough.
    """
    problem, readings = search.problem, search.problem.readings
    for attempt in range(_CORRECTIONS):
        if attempt and not (replanned := problem.trial(search.trial.point, problem.coarse_grid)).failure:
            search = LocalSearch(problem, replanned)
        start = search.trial
        pair = problem.trial(start.point, problem.on_grids(start.discretisation, (2, 3)))
        accurate = start.drawdown if pair.failure else pair.drawdown
        if search.weakest_effect < WEAK and not pair.failure and stop is None:
            search = LocalSearch(problem, pair)
        residuals = minimise_with_correction(search, accurate, NEGLIGIBLE * (20 if stop else 1), stop)
        if np.abs(search.trial.point - start.point).max() < _FAR or (stop and stop(search)):
            break
    error = root_mean_square(readings.weight * (accurate - start.drawdown)) / EXTRAPOLATION_GAIN
    least = 1e-5 * root_mean_square(readings.weight * readings.drawdown)
    return Optimum(search, residuals, search.misfit, max(error, least))


def minimise_with_correction(
    search: LocalSearch, accurate: Array, gain: float, stop: Callable[[LocalSearch], bool] | None = None
) -> Array:
    """Weighted least squares on the search's own grids, shifted to give `accurate` at its current point.

    It ends when a step would gain less than `gain` residual variances, and returns the residuals.
    """
    readings = search.problem.readings
    shift = accurate - search.trial.drawdown - readings.drawdown
    # A parameter that hardly matters would fit the noise, or the grid's error, with absurd values.
    noise = root_mean_square(readings.weight * (accurate - readings.drawdown)) / readings.rows.size**0.5
    grid_error = min(search.problem.tolerance, 1e-3) * root_mean_square(readings.weight * readings.drawdown)
    search.minimise(
        lambda drawdown: (readings.weight * (drawdown + shift), readings.weight),
        search.trial.discretisation,
        precision=gain / readings.rows.size / 2,
        refresh_distance=0.05,
        least_effect=max(noise / 5, grid_error / 2),
        stop=stop,
    )
    return search.trial.drawdown + shift
