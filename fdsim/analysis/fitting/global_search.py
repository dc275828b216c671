"""Find the optima of a fit by local searches from many starts, with solves on coarse grids only.

The starts are the first guess, the best points of a Latin hypercube, and moves from the best optimum along
each parameter that it leaves loose. Such a parameter may lie on a plateau, with no gradient to follow.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from fdsim.analysis.fitting.local_search import LocalSearch, root_mean_square
from fdsim.analysis.fitting.optimum import EXTRAPOLATION_GAIN, Optimum, settle
from fdsim.analysis.fitting.problem import Problem, Trial
from fdsim.errors import CaseError
from fdsim.model import Array

_POOR = 0.2  # a rough misfit above this, about 20% of the drawdown, is no answer
_LEAST_EFFECT = 5e-3  # per unit step; a smaller change of rough misfit may be only the coarse grid's error
_NEAR = 0.3  # a search that comes this close to where another ended would end there too
_HOPELESS = 2.0  # times the least rough misfit: such an end is not followed up
_LOOSE = 0.25  # a standard error
_STRIDE = np.log(5)
_MARGIN = np.log(10)  # starts are also sought this far around the best point so far


@dataclass(frozen=True)
class Exploration:
    """The distinct `optima`, best first, the number of `starts`, and whether time allowed all of them."""

    optima: list[Optimum]
    starts: int
    complete: bool


def explore(problem: Problem) -> Exploration:
    """Search from the first guess, and then from other starts until they agree or the time is spent."""
    search = _MultiStart(problem)
    first = problem.trial(np.zeros(len(problem.parameters)), problem.coarse_grid)
    if not first.failure:
        search.descend(first)
    complete = search.restart()
    if not search.optima:
        raise CaseError(f"fit: the case cannot be run at or around its first guess: {first.failure}")
    search.reset_insensitive()
    return Exploration(search.optima, search.starts, complete)


class _MultiStart:
    """Each search begins with a rough misfit in asinh(drawdown), which is logarithmic for large values.

    That makes the problem nearly linear even when the start is wrong by orders of magnitude.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.seconds, readings = problem, problem.seconds_allowed, problem.readings
        peaks = np.zeros(readings.rows.max() + 1)
        np.maximum.at(peaks, readings.rows, np.abs(readings.drawdown))
        # A series that hardly responds, or hardly counts, gets a wide linear range, which damps its noise.
        weighted_peak = np.max(readings.weight * peaks[readings.rows])
        self.linear_range = np.maximum(peaks[readings.rows], 0.1 * weighted_peak / readings.weight) / 4
        self.target = np.arcsinh(readings.drawdown / self.linear_range)
        self.optima: list[Optimum] = []
        self.starts = 0
        self._rough_ends: list[tuple[Array, Optimum]] = []
        self._least_rough = np.inf
        self._moved_from: Optimum | None = None

    def restart(self) -> bool:
        """Whether the searches came to agree, or ran their full number, in the time allowed."""
        count = len(self.problem.parameters)
        # Positions give mirror images, and so more optima than properties do.
        least = max(2, 2 * count - 2) + 4 * sum(each.is_position for each in self.problem.parameters)
        if not self._move_loose_parameters():
            return False
        for done, start in enumerate(self._spread_starts(least), start=2):
            if self._is_out_of_time():
                return False
            self.descend(start)
            if not self._move_loose_parameters():
                return False
            agreed = self.optima[0].hits >= min(least, 3) and self._least_rough < _POOR
            if done >= least and (agreed or done >= 2 * least + 4):
                return True
        return not self._is_out_of_time()

    def descend(self, start: Trial, *, rough: bool = True) -> None:
        """Search from a start, and note where that ends."""
        self.starts += 1
        search, is_first = LocalSearch(self.problem, start), not self.optima
        if rough:
            search.minimise(
                self._rough_misfit,
                self.problem.coarse_grid,
                precision=1e-2,
                refresh_distance=0.2,
                least_effect=_LEAST_EFFECT,
                least_step=0.2,
                stop=lambda search: bool(self._leads_to(search.trial)) or self._is_out_of_time(),
            )
            if known := self._leads_to(search.trial):
                known.hits += 1
                return
            self._least_rough = min(self._least_rough, search.misfit)
            if search.misfit > np.hypot(_HOPELESS * self._least_rough, 2 * _LEAST_EFFECT):
                return
        rough_end = search.trial.point
        found = settle(search, None if is_first else self._is_done)
        if is_first or not self._is_out_of_time() or found.misfit < self.optima[0].misfit:
            found = self._add(found)
            self._rough_ends += [(rough_end, found)] * rough

    def reset_insensitive(self) -> None:
        """Return each parameter that has no effect to its first guess, if that fits as well."""
        best, problem = self.optima[0], self.problem
        effects = self._rough_misfit(best.search.trial.drawdown)[1][:, None] * best.search.sensitivity
        for index in np.flatnonzero(
            (np.sqrt(np.mean(effects**2, axis=0)) < _LEAST_EFFECT) & (best.point != 0)
        ):
            point = np.where(np.arange(best.point.size) == index, 0.0, best.point)
            trial = problem.trial(point, problem.coarse_grid)
            if self._score(trial) <= np.hypot(1.05 * self._score(best.search.trial), _LEAST_EFFECT):
                other = settle(LocalSearch(problem, trial))
                if other.misfit**2 <= best.misfit**2 * (1 + 0.1 / other.residuals.size) + best.error**2:
                    other.hits, best = best.hits, other
        self.optima[0] = best

    def _add(self, found: Optimum) -> Optimum:
        """Note an optimum, or merge it with the one that it repeats."""
        for known in self.optima:
            better, worse = sorted((known, found), key=lambda optimum: optimum.misfit)
            if better.includes(worse.point):
                is_gain = (
                    known.misfit**2 - found.misfit**2
                    > known.misfit**2 / found.residuals.size + known.error**2
                )
                known.hits = 1 if is_gain else known.hits + 1
                if is_gain and known is self._moved_from:
                    self._moved_from = None
                vars(known).update(vars(better), hits=known.hits)
                found = known
                break
        else:
            self.optima.append(found)
        self.optima.sort(key=lambda optimum: optimum.misfit)
        return found

    def _leads_to(self, trial: Trial) -> Optimum | None:
        near = (found for end, found in self._rough_ends if np.abs(trial.point - end).max() < _NEAR)
        return next(near, None)

    def _is_done(self, search: LocalSearch) -> bool:
        """Whether a search has come back to a known optimum, or must give up."""
        return self._is_out_of_time() or any(
            known.misfit <= search.misfit <= 1.05 * known.misfit and known.includes(search.trial.point, 1)
            for known in self.optima
        )

    def _is_out_of_time(self) -> bool:
        """A search that has no fair answer yet gets three times as long, and one with none goes on."""
        allowed = self.seconds * (3 if self._least_rough > _POOR else 1)
        return bool(self.optima) and self.problem.seconds >= allowed

    def _move_loose_parameters(self) -> bool:
        """Restart beside each new best optimum. False if time ran out."""
        while self.optima and (best := self.optima[0]) is not self._moved_from:
            self._moved_from = best
            for index, sign in product(np.flatnonzero(best.spread > _LOOSE).tolist(), (1, -1)):
                if self._is_out_of_time():
                    return False
                if self.optima[0] is self._moved_from and (start := self._moved(best, index, sign)):
                    hits = best.hits
                    self.descend(start, rough=self._score(start) > _POOR)
                    best.hits = min(best.hits, hits)  # so near a start confirms nothing
        return True

    def _moved(self, optimum: Optimum, index: int, sign: int) -> Trial | None:
        """The nearest point along one axis at which the drawdown clearly differs; else the range's end."""
        problem, (low, high) = self.problem, self._ranges()
        here, end = optimum.point[index], (high if sign > 0 else low)[index]
        # From far out on a plateau, go straight to the range.
        first = np.clip(here + sign * _STRIDE, low[index], high[index])
        trial, change, grid_error = None, 0.0, EXTRAPOLATION_GAIN * optimum.error
        for at in [*np.arange(first, end, sign * _STRIDE), end] * bool(sign * (end - here) > _NEAR):
            point = np.where(np.arange(low.size) == index, at, optimum.point)
            if (further := problem.trial(point, problem.coarse_grid)).failure:
                break
            trial = further
            change = root_mean_square(
                problem.readings.weight * (trial.drawdown - optimum.search.trial.drawdown)
            )
            if change > 2 * optimum.misfit + 2 * grid_error:
                break
        return trial if change > optimum.misfit / 5 + grid_error else None

    def _spread_starts(self, least: int) -> Iterator[Trial]:
        """The better points of successive Latin hypercubes, the same each time."""
        problem, random = self.problem, np.random.default_rng(0)
        count = 3 * least
        for _ in range(12):
            low, high = self._ranges()
            strata = np.tile((np.arange(count) + 0.5) / count, (low.size, 1))
            trials = []
            for point in low + (high - low) * random.permuted(strata, axis=1).T:
                if self._is_out_of_time():
                    return
                trials.append(problem.trial(point, problem.coarse_grid))
                # Where solves are slow, a smaller sample leaves time to search from it.
                if len(trials) >= 4 and problem.seconds > 0.6 * self.seconds:
                    break
            yield from sorted((trial for trial in trials if not trial.failure), key=self._score)[:least]
            count = max(count, 12 * low.size)

    def _ranges(self) -> Array:
        """Where starts are sought: the usual range of each parameter, widened to take in the best point."""
        low, high = np.transpose([parameter.usual_range for parameter in self.problem.parameters])
        if self.optima:
            best = self.optima[0]
            centre = np.where(best.spread < 1, best.point, (low + high) / 2)
            low, high = np.minimum(low, centre - _MARGIN), np.maximum(high, centre + _MARGIN)
        return np.clip([low, high], self.problem.lower, self.problem.upper)

    def _rough_misfit(self, drawdown: Array) -> tuple[Array, Array]:
        slope = 1 / np.hypot(drawdown, self.linear_range)
        return np.arcsinh(drawdown / self.linear_range) - self.target, slope

    def _score(self, trial: Trial) -> float:
        return root_mean_square(self._rough_misfit(trial.drawdown)[0])
