"""Bounded least squares that asks for as few solves as it can."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares

from fdsim.analysis.fitting.problem import Problem, Trial
from fdsim.model import Array
from fdsim.solve.solution import Discretisation

_MAX_STEPS = 60
_FIRST_STEP = np.log(10)  # a factor of ten in a logarithmic parameter
_BOUND_MARGIN = 1e-6  # lets a start lie on a bound; values are clipped to the true bounds

# The misfit at each reading, and its derivative, from the drawdown there.
Misfit = Callable[[Array], tuple[Array, Array]]


class _ConvergedError(Exception):
    """Ends the optimiser a step sooner than its own tests would."""


class LocalSearch:
    """A trust-region search that keeps its sensitivities from one call of `minimise` to the next.

    Attributes:
        trial: The current point.
        sensitivity: d drawdown / d coordinate, there or close by.
        misfit: The root mean square misfit, as predicted after any final step that was too short to take.
    """

    def __init__(self, problem: Problem, start: Trial) -> None:
        self.problem, self.trial, self.misfit = problem, start, np.inf
        self._update_sensitivity()

    def minimise(
        self,
        misfit: Misfit,
        discretisation: Discretisation,
        *,
        precision: float,
        refresh_distance: float,
        least_effect: float,
        least_step: float = 0,
        stop: Callable[["LocalSearch"], bool] | None = None,
    ) -> None:
        """Take steps until the next one is predicted to gain too little.

        Args:
            precision: Stop if a step would lower the sum of squares by less than this fraction.
            least_step: Stop if a step would be shorter than this in every coordinate.
            refresh_distance: Sensitivities are computed again after a longer move than this.
            least_effect: A parameter is held while a unit step in it changes the misfit by less.
            stop: Asked after each step. If it ends the search, the sensitivities may be out of date.
        """
        origin = self.trial.point
        trials = {origin.tobytes(): self.trial}

        def trial_at(step: Array) -> Trial:
            point = origin + step
            if point.tobytes() not in trials:
                trials[point.tobytes()] = self.problem.trial(point, discretisation)
            return trials[point.tobytes()]

        def is_stale() -> bool:
            return np.abs(self.trial.point - self._sensitivity_point).max() > refresh_distance

        def jacobian(step: Array) -> Array:
            self.trial = trial_at(step)
            residuals, slope = misfit(self.trial.drawdown)
            self.misfit = root_mean_square(residuals)
            if stop and stop(self):
                raise _ConvergedError
            if step.any() and is_stale():  # old sensitivities will do for a first step
                self._update_sensitivity()
            matrix = slope[:, None] * self.sensitivity
            matrix *= np.sqrt(np.mean(matrix**2, axis=0)) >= least_effect
            next_step = np.linalg.lstsq(matrix, -residuals, rcond=None)[0]
            change = matrix @ next_step
            if np.abs(next_step).max() < least_step:
                self.misfit = root_mean_square(residuals + change)
                raise _ConvergedError
            if change @ change <= precision * (residuals @ residuals):
                raise _ConvergedError
            # Without full rank, every step of the optimiser goes to the edge of its trust region.
            return np.vstack([matrix, 1e-8 * np.abs(matrix).max() * np.eye(origin.size)])

        # Where the case cannot be run the misfit is NaN, from which the trust region shrinks back.
        with suppress(_ConvergedError), np.errstate(divide="ignore", invalid="ignore"):
            jacobian(np.zeros_like(origin))  # there may be nothing to do
            least_squares(
                lambda step: np.append(misfit(trial_at(step).drawdown)[0], np.zeros_like(step)),
                np.zeros_like(origin),
                jacobian,
                bounds=(
                    self.problem.lower - origin - _BOUND_MARGIN,
                    self.problem.upper - origin + _BOUND_MARGIN,
                ),
                x_scale=_FIRST_STEP,
                ftol=precision,
                xtol=1e-4,
                gtol=None,
                max_nfev=_MAX_STEPS,
            )
        if is_stale() and not (stop and stop(self)):
            self._update_sensitivity()

    @property
    def weakest_effect(self) -> float:
        """The least change that a unit step in any one parameter makes, relative to the readings."""
        readings = self.problem.readings
        effects = np.linalg.norm(readings.weight[:, None] * self.sensitivity, axis=0)
        return float(effects.min() / np.linalg.norm(readings.weight * readings.drawdown))

    def _update_sensitivity(self) -> None:
        self.sensitivity, self._sensitivity_point = self.problem.sensitivity(self.trial), self.trial.point


def root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
