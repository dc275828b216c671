"""Bounded least squares that asks for as few solves as it can."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares

from fdsim.analysis.fitting.problem import Problem, Trial
from fdsim.model import Array
from fdsim.solve.solution import Discretisation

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
        misfit: The root mean square of the last leg's misfit, counting a last short step that it left out.
    """

    def __init__(self, problem: Problem, start: Trial) -> None:
        self.problem, self.trial, self.misfit = problem, start, np.inf
        self._measure()

    def walk(
        self,
        misfit: Misfit,
        discretisation: Discretisation,
        *,
        precision: float,
        nearby: float,
        faint: float,
        close: float = 0,
    ) -> None:
        """Go on until the next step is predicted to be of no use.

        Args:
            precision: A step is of no use if it lowers the sum of squares by less than this share,
            close: or if it is shorter than this in every coordinate.
            nearby: Sensitivities are measured anew after a longer move than this.
            faint: A parameter stays put while a unit step in it changes the misfit by less.
        """
        origin = self.trial.point
        trials = {origin.tobytes(): self.trial}

        def trial_at(step: Array) -> Trial:
            point = origin + step
            if point.tobytes() not in trials:
                trials[point.tobytes()] = self.problem.trial(point, discretisation)
            return trials[point.tobytes()]

        def is_stale() -> bool:
            return np.abs(self.trial.point - self._measured_at).max() > nearby

        def jacobian(step: Array) -> Array:
            self.trial = trial_at(step)
            if step.any() and is_stale():  # old sensitivities will do for a first step
                self._measure()
            residuals, slope = misfit(self.trial.drawdown)
            self.misfit = root_mean_square(residuals)
            matrix = slope[:, None] * self.sensitivity
            matrix *= np.sqrt(np.mean(matrix**2, axis=0)) >= faint
            next_step = np.linalg.lstsq(matrix, -residuals, rcond=None)[0]
            change = matrix @ next_step
            if np.abs(next_step).max() < close:
                self.misfit = root_mean_square(residuals + change)
                raise _SettledError
            if change @ change <= precision * (residuals @ residuals):
                raise _SettledError
            # Without full rank, every step of the optimiser goes to the edge of its trust region.
            return np.vstack([matrix, 1e-8 * np.abs(matrix).max() * np.eye(origin.size)])

        # Where the case cannot be run the misfit is NaN, from which the trust region shrinks back.
        with suppress(_SettledError), np.errstate(divide="ignore", invalid="ignore"):
            jacobian(np.zeros_like(origin))  # there may be nothing to do
            least_squares(
                lambda step: np.append(misfit(trial_at(step).drawdown)[0], np.zeros_like(step)),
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

    @property
    def weakest_effect(self) -> float:
        """The least change that a unit step in any one parameter makes, relative to the readings."""
        readings = self.problem.readings
        effects = np.linalg.norm(readings.weight[:, None] * self.sensitivity, axis=0)
        return float(effects.min() / np.linalg.norm(readings.weight * readings.drawdown))

    def _measure(self) -> None:
        self.sensitivity, self._measured_at = self.problem.sensitivity(self.trial), self.trial.point


def root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
