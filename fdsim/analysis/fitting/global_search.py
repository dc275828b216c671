"""Get near the optimum, even from a poor first guess, with solves on the coarsest grid only."""

from collections.abc import Iterable

import numpy as np

from fdsim.analysis.fitting.local_search import LocalSearch, root_mean_square
from fdsim.analysis.fitting.problem import Problem, Trial
from fdsim.errors import CaseError
from fdsim.model import Array

_START_RANGE = np.log(300)  # how far around the first guess other starts are sought
_RESTARTS = 6
_AGREEING = 3  # searches that must reach the same misfit before a result with a plateau is accepted
_SAME = 0.02  # the share by which misfits must differ to count as different
_POOR = 0.2  # a misfit above this, about 20% of the drawdown, calls for other starts
_LEAST_EFFECT = 5e-3  # per unit step; a smaller change of misfit may be only the coarse grid's error


def coarse_optimum(problem: Problem) -> LocalSearch:
    """Search from the first guess, and from other starts too if that ends on a plateau or fits badly."""
    starts = _MultiStart(problem)
    first = problem.trial(np.zeros(len(problem.parameters)), problem.coarse_grid)
    ends = [] if first.failure else [starts.minimise_with_scans(first)]
    if ends and starts.is_acceptable(ends[0]):
        return ends[0]
    for start in starts.ranked(_latin_hypercube(problem))[:_RESTARTS]:
        ends.append(starts.minimise_with_scans(start))
        best = _equally_best(ends)
        if starts.is_acceptable(best[0]) or (len(best) >= _AGREEING and best[0].misfit < _POOR):
            break
    if not ends:
        raise CaseError(f"fit: the case cannot be run at or around its first guess: {first.failure}")
    return starts.reset_insensitive(_equally_best(ends)[0])


class _MultiStart:
    """Searches from several starts. The misfit is in asinh(drawdown), which is logarithmic for large values.

    That makes the problem nearly linear even when the guess is wrong by orders of magnitude.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, readings = problem, problem.readings
        peaks = np.zeros(readings.rows.max() + 1)
        np.maximum.at(peaks, readings.rows, np.abs(readings.drawdown))
        # A series that hardly responds, or hardly counts, gets a wide linear range, which damps its noise.
        weighted_peak = np.max(readings.weight * peaks[readings.rows])
        self.linear_range = np.maximum(peaks[readings.rows], 0.1 * weighted_peak / readings.weight) / 4
        self.target = np.arcsinh(readings.drawdown / self.linear_range)

    def misfit(self, drawdown: Array) -> tuple[Array, Array]:
        slope = 1 / np.hypot(drawdown, self.linear_range)
        return np.arcsinh(drawdown / self.linear_range) - self.target, slope

    def score(self, trial: Trial) -> float:
        return root_mean_square(self.misfit(trial.drawdown)[0])

    def distance(self, one: Trial, other: Trial) -> float:
        return root_mean_square(self.misfit(one.drawdown)[0] - self.misfit(other.drawdown)[0])

    def ranked(self, points: Iterable[Array]) -> list[Trial]:
        """The trials at those points where the case can be run, best first."""
        trials = [self.problem.trial(point, self.problem.coarse_grid) for point in points]
        return sorted((trial for trial in trials if not trial.failure), key=self.score)

    def insensitive(self, end: LocalSearch) -> Array:
        """The indices of the parameters that have no effect at the end of a search."""
        effects = self.misfit(end.trial.drawdown)[1][:, None] * end.sensitivity
        return np.flatnonzero(np.sqrt(np.mean(effects**2, axis=0)) < _LEAST_EFFECT)

    def is_acceptable(self, end: LocalSearch) -> bool:
        return end.misfit < _POOR and not self.insensitive(end).size

    def minimise_with_scans(self, start: Trial) -> LocalSearch:
        """Minimise, then scan the range of each insensitive parameter, which has no gradient to follow."""
        end = self._minimise(start)
        low, high = _ranges(self.problem)
        unscanned = list(self.insensitive(end))
        while unscanned:
            index = unscanned.pop()
            points = np.tile(end.trial.point, (9, 1))
            points[:, index] = np.linspace(low[index], high[index], len(points))
            changed = [
                trial for trial in self.ranked(points) if self.distance(trial, end.trial) > _LEAST_EFFECT
            ]
            if changed and not _is_as_good(end.misfit, (other := self._minimise(changed[0])).misfit):
                end, unscanned = other, list(self.insensitive(other))
        return end

    def reset_insensitive(self, end: LocalSearch) -> LocalSearch:
        """Return each insensitive parameter to its first guess, if that fits as well."""
        for index in self.insensitive(end):
            point = np.where(np.arange(end.trial.point.size) == index, 0.0, end.trial.point)
            trial = self.problem.trial(point, self.problem.coarse_grid)
            if _is_as_good(self.score(trial), self.score(end.trial)):
                end = LocalSearch(self.problem, trial)
        return end

    def _minimise(self, start: Trial) -> LocalSearch:
        search = LocalSearch(self.problem, start)
        search.minimise(
            self.misfit,
            self.problem.coarse_grid,
            precision=1e-2,
            refresh_distance=0.2,
            least_effect=_LEAST_EFFECT,
            least_step=0.2,
        )
        return search


def _equally_best(ends: list[LocalSearch]) -> list[LocalSearch]:
    least = min(end.misfit for end in ends)
    return [end for end in ends if _is_as_good(end.misfit, least)]


def _is_as_good(misfit: float, other: float) -> bool:
    return misfit <= np.hypot(other * (1 + _SAME), _LEAST_EFFECT / 2)


def _ranges(problem: Problem) -> tuple[Array, Array]:
    return np.maximum(problem.lower, -_START_RANGE), np.minimum(problem.upper, _START_RANGE)


def _latin_hypercube(problem: Problem) -> Array:
    """A Latin hypercube around the first guess, the same each time."""
    count = 12 * len(problem.parameters)
    strata = np.tile((np.arange(count) + 0.5) / count, (len(problem.parameters), 1))
    low, high = _ranges(problem)
    return low + (high - low) * np.random.default_rng(0).permuted(strata, axis=1).T
