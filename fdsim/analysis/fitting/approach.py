"""Getting near the optimum from a poor first guess, on the coarsest grid, planned anew at each step."""

from collections.abc import Iterable

import numpy as np

from fdsim.analysis.fitting.descent import Descent, root_mean_square
from fdsim.analysis.fitting.problem import Problem, Trial
from fdsim.errors import CaseError
from fdsim.model import Array

_SCATTER = np.log(300)  # how far around the first guess other starts are sought
_RESTARTS = 6
_AGREEING = 3  # descents that must end equally well for a doubtful end to be believed
_SAME = 0.02  # the share by which misfits must differ to count as different
_POOR = 0.2  # a misfit, which is about the relative error of drawdown
_FLAT = 5e-3  # a change of misfit for a unit step that the coarse grid's own error could make


def approach(problem: Problem) -> Descent:
    """Descend from the first guess, and from other starts too if that ends on a plateau or fits badly."""
    search = _Search(problem)
    first = problem.trial(np.zeros(len(problem.parameters)), problem.rough)
    ends = [] if first.obstacle else [search.descend_past_plateaus(first)]
    if ends and search.is_sound(ends[0]):
        return ends[0]
    for start in search.ranked(_scatter(problem))[:_RESTARTS]:
        ends.append(search.descend_past_plateaus(start))
        best = _equally_best(ends)
        if search.is_sound(best[0]) or (len(best) >= _AGREEING and best[0].misfit < _POOR):
            break
    if not ends:
        raise CaseError(f"fit: the case cannot be run at or around its first guess: {first.obstacle}")
    return search.towards_first_guess(_equally_best(ends)[0])


class _Search:
    """Its misfit is logarithmic in large drawdowns, so a guess that is far off is a nearly linear problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, readings = problem, problem.readings
        peaks = np.zeros(readings.rows.max() + 1)
        np.maximum.at(peaks, readings.rows, np.abs(readings.drawdown))
        # A series that hardly responds, or hardly counts, must not steer the search with its noise.
        weighted_peak = np.max(readings.weight * peaks[readings.rows])
        self.knee = np.maximum(peaks[readings.rows], 0.1 * weighted_peak / readings.weight) / 4
        self.target = np.arcsinh(readings.drawdown / self.knee)

    def misfit(self, drawdown: Array) -> tuple[Array, Array]:
        return np.arcsinh(drawdown / self.knee) - self.target, 1 / np.hypot(drawdown, self.knee)

    def score(self, trial: Trial) -> float:
        return root_mean_square(self.misfit(trial.drawdown)[0])

    def distance(self, one: Trial, other: Trial) -> float:
        return root_mean_square(self.misfit(one.drawdown)[0] - self.misfit(other.drawdown)[0])

    def ranked(self, points: Iterable[Array]) -> list[Trial]:
        """Those that can be run, best first."""
        trials = [self.problem.trial(point, self.problem.rough) for point in points]
        return sorted((trial for trial in trials if not trial.obstacle), key=self.score)

    def flat(self, end: Descent) -> Array:
        """The parameters that have no effect there."""
        effects = self.misfit(end.trial.drawdown)[1][:, None] * end.sensitivity
        return np.flatnonzero(np.sqrt(np.mean(effects**2, axis=0)) < _FLAT)

    def is_sound(self, end: Descent) -> bool:
        return end.misfit < _POOR and not self.flat(end).size

    def descend_past_plateaus(self, start: Trial) -> Descent:
        """A storage that has run off towards zero, say, has no gradient to bring it back: scan for it."""
        end = self._descend(start)
        low, high = _ranges(self.problem)
        unscanned = list(self.flat(end))
        while unscanned:
            index = unscanned.pop()
            points = np.tile(end.trial.point, (9, 1))
            points[:, index] = np.linspace(low[index], high[index], len(points))
            felt = [trial for trial in self.ranked(points) if self.distance(trial, end.trial) > _FLAT]
            if felt and not _is_as_good(end.misfit, (other := self._descend(felt[0])).misfit):
                end, unscanned = other, list(self.flat(other))
        return end

    def towards_first_guess(self, end: Descent) -> Descent:
        """Put back the parameters that wandered off to no effect."""
        for index in self.flat(end):
            point = np.where(np.arange(end.trial.point.size) == index, 0.0, end.trial.point)
            trial = self.problem.trial(point, self.problem.rough)
            if _is_as_good(self.score(trial), self.score(end.trial)):
                end = Descent(self.problem, trial)
        return end

    def _descend(self, start: Trial) -> Descent:
        descent = Descent(self.problem, start)
        descent.walk(self.misfit, self.problem.rough, precision=1e-2, nearby=0.2, faint=_FLAT, close=0.2)
        return descent


def _equally_best(ends: list[Descent]) -> list[Descent]:
    least = min(end.misfit for end in ends)
    return [end for end in ends if _is_as_good(end.misfit, least)]


def _is_as_good(misfit: float, other: float) -> bool:
    return misfit <= np.hypot(other * (1 + _SAME), _FLAT / 2)


def _ranges(problem: Problem) -> tuple[Array, Array]:
    return np.maximum(problem.lower, -_SCATTER), np.minimum(problem.upper, _SCATTER)


def _scatter(problem: Problem) -> Array:
    """A Latin hypercube around the first guess, the same each time."""
    count = 12 * len(problem.parameters)
    strata = np.tile((np.arange(count) + 0.5) / count, (len(problem.parameters), 1))
    low, high = _ranges(problem)
    return low + (high - low) * np.random.default_rng(0).permuted(strata, axis=1).T
