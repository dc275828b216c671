"""Find the rates that meet a case's [design] table.

The response matrix comes from coarse solves, one for each well. Each round solves the case at the latest
rates, and then the programme about that solve. The rounds run on coarse grids until the rates settle, and
then to the tolerance, until every demand holds with its error bar and the programme finds nothing better.
"""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from fdsim.analysis.designing.conflict import NoDesignError, smallest_conflict
from fdsim.analysis.designing.demands import described
from fdsim.analysis.designing.problem import Problem, StoppedError, Trial
from fdsim.analysis.designing.programme import Programme, Step
from fdsim.analysis.designing.result import DesignResult, design_result
from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.model import Array
from fdsim.output.text import number
from fdsim.solve.solution import Discretisation

_COARSE_ROUNDS, _FULL_ROUNDS = 12, 6
_COARSE_PRECISION = 0.01  # relative; the coarsest grid is no better
_POOR = 0.25  # of the change in a round: if the matrix mispredicts it by more, the matrix is renewed
_MOST_INERTIA = 0.3
_SLACK = 0.25  # of the tolerance
_RETREATS = 6  # halvings of a step that stops the model


def design(case: Case, *, progress: Callable[[str, float], None] | None = None) -> DesignResult:
    """See `fdsim.design`."""
    case.require_values()
    started, problem = perf_counter(), Problem(case, progress)
    asked = [index for index, demand in enumerate(problem.demands) if demand.kind != "delivery"]
    search = Search(problem, asked)
    optimal = search.converge()
    if not search.confirmed:
        raise _no_design(search, optimal)
    sense = 1 if problem.design.goal == "least-pumping" else -1
    best = min(search.confirmed, key=lambda trial: sense * trial.rates.sum())
    outcomes = [problem.outcome(best, index) for index in asked]
    return design_result(problem, best, outcomes, case, optimal, started)


class Search:
    """The latest programme and its solution.

    Attributes:
        asked: The demands to meet, by index.
        confirmed: The solves to the tolerance that met them all.
    """

    step: Step

    def __init__(self, problem: Problem, asked: list[int]) -> None:
        self.problem, self.asked = problem, asked
        self.confirmed: list[Trial] = []
        self._inertia, self._last_move = problem.numerics.tolerance, np.inf
        self._slack = _SLACK * problem.numerics.tolerance
        self._coarse = problem.grid(2, 3) if problem.is_linear else problem.grid(2)
        self._grid: Discretisation | None = self._coarse
        trial, self._groups = problem.trial(0 * problem.guess, self._coarse), problem.groups
        if not problem.is_linear:
            # One rate for all the wells finds, in two solves, about where the full matrix should be taken.
            self._groups = np.ones((len(problem.names), 1))
            self._linearise(self._towards(trial, problem.guess, self._coarse), renew=True)
            trial = self._towards(self.programme.trial, self.step.rates, self._coarse)
            self._groups = problem.groups
        self._linearise(trial, renew=True)

    def converge(self) -> bool:
        """Whether the rates settled, at the optimum or at the least miss."""
        if not self.problem.is_linear:
            self._rounds(self._coarse, _COARSE_ROUNDS, _COARSE_PRECISION)
            self._rounds(self.problem.grid(2, 3), 1, _COARSE_PRECISION)
        return self._rounds(None, _FULL_ROUNDS, self.problem.numerics.tolerance)

    def ask(self, asked: list[int]) -> bool:
        """Converge on other demands."""
        self.asked, self._inertia, self._last_move = asked, self.problem.numerics.tolerance, np.inf
        self.step = self.programme.best(asked, self._inertia)
        return self._is_settled(self.problem.numerics.tolerance) or self.converge()

    def _rounds(self, grid: Discretisation | None, most: int, precision: float) -> bool:
        for _ in range(most):
            before, is_same_grid = self.programme, grid == self._grid
            trial = self._towards(before.trial, self.step.rates, grid, before.expected)
            self._grid = grid
            if grid is None and self._holds(trial):
                self.confirmed.append(trial)
            self._linearise(trial, renew=False)
            if self._is_settled(precision):
                return True
            if is_same_grid:
                self._adapt(before, precision)
        return False

    def _adapt(self, before: Programme, precision: float) -> None:
        """Renew the matrix if it misled the last round, and slow the rates down if they do not settle."""
        trial = self.programme.trial
        predicted, found = before.misses(trial.rates), self.programme.misses(trial.rates)
        matters = np.maximum(predicted, found) > -_COARSE_PRECISION
        error = np.abs(predicted - found)[matters].max(initial=0.0)
        move = np.abs(self.step.rates - trial.rates).sum()
        if move > self._last_move / 2:
            self._inertia = min(max(4 * self._inertia, 30 * min(error, precision)), _MOST_INERTIA)
        self._last_move = move
        if self._grid is None and self.step.is_feasible and not self.confirmed:
            # A worst point that moves with the rates is always a little worse than predicted.
            self._slack += min(error, precision)
        change = np.abs(predicted - before.misses(before.trial.rates))[matters].max(initial=0.0)
        self._linearise(
            trial, renew=not self.problem.is_linear and error > max(_POOR * change, _COARSE_PRECISION)
        )

    def _linearise(self, trial: Trial, *, renew: bool) -> None:
        if renew:
            base = trial
            if not trial.is_delivered or self._grid != self._coarse:
                base = self.problem.trial(0.9 * trial.delivered.min(axis=1), self._coarse)
            self._response = self.problem.response(base, self._coarse, self._groups)
        self.programme = Programme(self.problem, trial, self._response, self._groups, self._slack)
        self.step = self.programme.best(self.asked, self._inertia)

    def _towards(
        self,
        last: Trial,
        rates: Array,
        grid: Discretisation | None,
        expected: Callable[[Array], list[Array]] = lambda rates: [],
    ) -> Trial:
        """A solve at some rates or, if they stop the model, part of the way there."""
        for _ in range(_RETREATS):
            try:
                return self.problem.trial(rates, grid, expected(rates))
            except StoppedError as error:
                reason, rates = str(error), (rates + 0.99 * last.rates) / 2
        raise CaseError(f"design: the model stops at all the rates tried. {reason}")

    def _holds(self, trial: Trial) -> bool:
        problem = self.problem
        pumping = [i for i, d in enumerate(problem.demands) if d.well is not None and trial.rates[d.well]]
        return trial.is_delivered and all(problem.outcome(trial, i).holds for i in (*self.asked, *pumping))

    def _is_settled(self, precision: float) -> bool:
        """Whether the latest solve is as good as the programme's answer to it."""
        programme, step, trial = self.programme, self.step, self.programme.trial
        miss = programme.misses(trial.rates)[self.asked].max(initial=0.0)
        holds = self._holds(trial) if self._grid is None else trial.is_delivered and miss <= precision
        if not step.is_feasible:
            return holds or (trial.is_delivered and miss - step.misses[self.asked].max() <= precision)
        gain, precision = abs(step.rates.sum() - trial.rates.sum()), precision + self._slack
        return holds and (gain <= precision * step.rates.sum() or programme.change(step.rates) <= precision)


def _no_design(search: Search, is_settled: bool) -> NoDesignError:
    problem, trial = search.problem, search.programme.trial
    named = [index for index in search.asked if not problem.outcome(trial, index).holds]
    verdict = "No design was found, though one may exist: the search did not settle."
    if not search.step.is_feasible and is_settled:
        verdict = "No design exists."
        conflict = smallest_conflict(search.programme, search.asked)
        # The matrix of a nonlinear case can be wrong about a conflict far from the trial.
        if search.ask(conflict) and not search.confirmed:
            named, trial = conflict, search.programme.trial
    outcomes, units = [problem.outcome(trial, index) for index in named], problem.case.units
    sentences = [verdict]
    if len(outcomes) > 1:
        sentences.append(f"These {len(outcomes)} demands conflict, and are shown at the best compromise.")
    for outcome in outcomes:
        unit = f"{units.length}³/{units.time}" if outcome.kind == "stream" else units.length
        if outcome.margin < 0:
            sentences.append(f"{described(outcome)} is missed by {number(-outcome.margin, 3)} {unit}.")
        else:
            sentences.append(f"{described(outcome)} is met only within the numerical error.")
    sentences += problem.exhausted_wells(trial)
    return NoDesignError(
        " ".join(sentences), outcomes, dict(zip(problem.names, trial.rates.tolist(), strict=True))
    )
