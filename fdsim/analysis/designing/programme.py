"""The best rates by a response matrix: a linear programme, solved by SciPy's HiGHS.

The matrix only gives changes from a trial, so at the trial's own rates the programme is as exact as that
solve, however coarse the grids behind the matrix. Rates are divided by their total, and demands by their
bounds, so that HiGHS sees numbers near 1 in any units.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from fdsim.analysis.designing.problem import Problem, Trial
from fdsim.model import Array

ROUNDING = 1e-6  # HiGHS meets a constraint to a tenth of this
_ROWS_AT_ONCE = 30  # of a demand's points and times, of which only a few can bind

Objective = Literal["total", "largest miss", "sum of misses"]


@dataclass(frozen=True, eq=False)
class Step:
    """Rates by well, and the relative miss of each demand there, which is negative if it is met."""

    rates: Array
    misses: Array
    is_feasible: bool


class Programme:
    """The demands, linearised about a trial.

    `response` is by the variables of `groups`. Each demand is tightened by its numerical error, and by
    `slack` times its bound, so that the next solve meets it with its error bar.
    """

    def __init__(
        self, problem: Problem, trial: Trial, response: Sequence[Array], groups: Array, slack: float
    ) -> None:
        self.problem, self.trial, self._groups = problem, trial, groups
        self._unit = trial.rates.sum() or problem.guess.sum()
        self._start = self._variables(trial.rates)
        self._capacities = self._variables(problem.capacities)
        # Where a well cuts back, the trial shows the effect of what it delivers.
        delivered = np.transpose([self._variables(rates) for rates in trial.delivered.T])
        self._matrices, self._bounds, self._scales = [], [], []
        for demand, values, errors, slopes in zip(
            problem.demands, trial.values, trial.errors, response, strict=True
        ):
            spare = slack * abs(demand.bound)
            margin = np.nan_to_num(errors, nan=spare) + spare
            matrix = slopes * self._unit
            unpumped = demand.potential(values) - np.einsum(
                "ptv,vt->pt", matrix, delivered[:, demand.columns]
            )
            scale = abs(demand.potential(demand.bound)) or np.abs(values).max() or np.abs(matrix).max() or 1.0
            room = demand.potential(demand.bound - demand.sign * margin) - unpumped
            self._matrices.append(demand.sign * matrix.reshape(-1, groups.shape[1]) / scale)
            self._bounds.append(demand.sign * room.ravel() / scale)
            self._scales.append(scale)
        self._switches = {
            index: int(groups[demand.well].argmax())
            for index, demand in enumerate(problem.demands)
            if demand.well is not None
        }
        self._rows = [np.argsort(misses)[-_ROWS_AT_ONCE:] for misses in self._row_misses(self._start)]

    def best(self, asked: Collection[int], inertia: float) -> Step:
        """The rates that best meet the goal or, if none meet the demands, miss them by the least share.

        Moving a rate costs `inertia` times as much as pumping it. That keeps the search from leaping between
        designs that are equally good. The wells' deliveries are always demanded.
        """
        step = self.solve(asked, "total", inertia) or self.solve(asked, "largest miss", inertia / 10)
        assert step is not None  # idle wells meet every delivery
        return step

    def solve(
        self, asked: Collection[int], objective: Objective, inertia: float = 0.0, kept: Collection[int] = ()
    ) -> Step | None:
        """None if there is no solution. The demands that are `kept` may not be missed under any objective."""
        asked = sorted(asked)
        missable = [] if objective == "total" else [index for index in asked if index not in kept]
        slack_of = {index: place * (objective == "sum of misses") for place, index in enumerate(missable)}
        # A row joins the programme only once it is violated.
        while (found := self._solve_rows(asked, slack_of, inertia)) is not None:
            variables, allowed = found
            misses, is_complete = self._row_misses(variables), True
            for index in (*asked, *self._switches):
                worst = np.argsort(misses[index])[-_ROWS_AT_ONCE:]
                new = np.setdiff1d(worst[misses[index][worst] > allowed.get(index, 0.0)], self._rows[index])
                self._rows[index] = np.append(self._rows[index], new)
                is_complete &= not len(new)
            if is_complete:
                worst = np.array([each.max() for each in misses])
                rates = np.minimum(self._groups @ variables * self._unit, self.problem.capacities)
                return Step(rates, worst, bool((worst[asked] <= ROUNDING).all()))
        return None

    def misses(self, rates: Array) -> Array:
        """The relative miss of each demand."""
        return np.array([each.max() for each in self._row_misses(self._variables(rates))])

    def change(self, rates: Array) -> float:
        """The most that any demand changes from the trial's rates to these, relative to its bound."""
        step = self._variables(rates) - self._start
        return max((np.abs(matrix @ step).max() for matrix in self._matrices), default=0.0)

    def expected(self, rates: Array) -> list[Array]:
        """For each demand, [point, time]: a stand-in for its values that is least at the same places."""
        found = self._row_misses(self._variables(rates))
        return [
            (demand.potential(demand.bound) + demand.sign * scale * misses).reshape(values.shape)
            for demand, scale, misses, values in zip(
                self.problem.demands, self._scales, found, self.trial.values, strict=True
            )
        ]

    def _variables(self, rates: Array) -> Array:
        """Wells that share a variable can have no more than the least of them."""
        return np.where(self._groups > 0, rates[:, None], np.inf).min(axis=0) / self._unit

    def _row_misses(self, variables: Array) -> list[Array]:
        misses = [
            matrix @ variables - bound for matrix, bound in zip(self._matrices, self._bounds, strict=True)
        ]
        for index, variable in self._switches.items():
            if not variables[variable]:
                misses[index] = np.minimum(misses[index], 0.0)
        return misses

    def _solve_rows(
        self, asked: list[int], slack_of: dict[int, int], inertia: float
    ) -> tuple[Array, dict[int, float]] | None:
        """The variables, and the miss allowed to each demand. `slack_of` numbers the misses to minimise.

        The unknowns are the variables, the sizes of their moves, the misses, and for each variable a switch.
        That is 0 for an idle well, whose level may then pass the one at which it would cut back.
        """
        count, switched = len(self._start), sorted(set(self._switches.values()))
        slacks = len(set(slack_of.values()))
        most, identity = self._most(), np.eye(count)
        ends = np.cumsum([count, count, slacks, len(switched)])
        blocks, bounds = [], []

        def add(matrix: Array, bound: Array, column: int | None = None, weights: Array | float = 0.0) -> None:
            block = np.pad(matrix, ((0, 0), (0, ends[-1] - matrix.shape[1])))
            if column is not None:
                block[:, column] = weights
            blocks.append(sparse.csr_array(block))
            bounds.append(bound)

        add(np.hstack([identity, -identity]), self._start)
        add(np.hstack([-identity, -identity]), -self._start)
        for place, variable in enumerate(switched):
            add(identity[[variable]], np.zeros(1), ends[2] + place, -most[variable])
        for index in (*asked, *self._switches):
            matrix, bound = self._matrices[index][self._rows[index]], self._bounds[index][self._rows[index]]
            if index in self._switches:
                excess = np.maximum(np.maximum(matrix, 0.0) @ most - bound, 0.0)
                add(matrix, bound + excess, ends[2] + switched.index(self._switches[index]), excess)
            else:
                add(matrix, bound, ends[1] + slack_of[index] if index in slack_of else None, -1.0)

        sense = 0.0 if slacks else 1.0 if self.problem.design.goal == "least-pumping" else -1.0
        sizes = self._groups.sum(axis=0)
        found = milp(
            np.concatenate([sense * sizes, inertia * sizes, np.ones(slacks), np.zeros(len(switched))]),
            integrality=np.arange(ends[-1]) >= ends[2],
            bounds=Bounds(
                0.0, np.concatenate([most, np.full(count + slacks, np.inf), np.ones(len(switched))])
            ),
            constraints=LinearConstraint(sparse.vstack(blocks, "csr"), ub=np.concatenate(bounds)),
            options={"mip_rel_gap": self.problem.numerics.tolerance / 10},
        )
        if found.x is None:
            return None
        variables, _, misses, switches, _ = np.split(found.x, ends)
        variables[switched] *= switches > 0.5
        variables[variables < ROUNDING / 100] = 0.0
        return variables, {index: misses[slack] for index, slack in slack_of.items()}

    def _most(self) -> Array:
        """The capacities, or less where a well would cut back even if it pumped alone."""
        most = self._capacities.copy()
        for index, variable in self._switches.items():
            own, room = self._matrices[index][:, variable], np.maximum(self._bounds[index], 0.0)
            most[variable] = (room[own > 0] / own[own > 0]).min(initial=most[variable])
        return most
