"""Bounded least squares that asks for as few solves as it can."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares

from fdsim.analysis.problem import Problem, Trial
from fdsim.model import Array
from fdsim.solvers.solution import Recipe

_MAX_STEPS = 60
_STRIDE = np.log(10)  # the length of the first step
_SLACK = 1e-6  # lets a start lie on a bound; values are clipped to the true bounds

# The misfit at each reading, and its derivative, from the drawdown there.
Misfit = Callable[[Array], tuple[Array, Array]]


class _SettledError(Exception):
    """Ends the optimiser a step sooner than its own tests would."""


class Descent:
    """A walk downhill that remembers its sensitivities from one leg to the next.

    Attributes:
        trial: Where it stands.
        sensitivity: d drawdown / d coordinate, there or close by.
        misfit: The root mean square of the last leg's misfit.
    """

    def __init__(self, problem: Problem, start: Trial) -> None:
        self.problem, self.trial, self.misfit = problem, start, np.inf
        self._measure()

    def walk(self, misfit: Misfit, recipe: Recipe, *, precision: float, nearby: float) -> None:
        """Go on until a step would lower the sum of squares by less than the share `precision`.

        Sensitivities are measured anew after a move of more than `nearby` in any coordinate.
        """
        origin = self.trial.point
        trials = {origin.tobytes(): self.trial}

        def trial_at(step: Array) -> Trial:
            point = origin + step
            if point.tobytes() not in trials:
                trials[point.tobytes()] = self.problem.trial(point, recipe)
            return trials[point.tobytes()]

        def is_stale() -> bool:
            return np.abs(self.trial.point - self._measured_at).max() > nearby

        def jacobian(step: Array) -> Array:
            self.trial = trial_at(step)
            if step.any() and is_stale():  # old sensitivities will do for a first step
                self._measure()
            residuals, slope = misfit(self.trial.drawdown)
            matrix = slope[:, None] * self.sensitivity
            removable = matrix @ np.linalg.lstsq(matrix, residuals, rcond=None)[0]
            if removable @ removable <= precision * (residuals @ residuals):
                raise _SettledError
            return matrix

        # Where the case cannot be run the misfit is NaN, from which the trust region shrinks back.
        with suppress(_SettledError), np.errstate(divide="ignore", invalid="ignore"):
            least_squares(
                lambda step: misfit(trial_at(step).drawdown)[0],
                np.zeros_like(origin),
                jacobian,
                bounds=(self.problem.lower - origin - _SLACK, self.problem.upper - origin + _SLACK),
                x_scale=_STRIDE,
                ftol=precision,
                xtol=1e-4,
                gtol=None,
                max_nfev=_MAX_STEPS,
            )
        if is_stale():
            self._measure()
        self.misfit = root_mean_square(misfit(self.trial.drawdown)[0])

    def _measure(self) -> None:
        self.sensitivity, self._measured_at = self.problem.sensitivity(self.trial), self.trial.point


def root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
