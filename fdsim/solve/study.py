"""A refinement study: solutions on ever finer grids, extrapolated to one with an error estimate."""

from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from fdsim.assembly.boundaries import DRAINAGE, ELASTIC_STORAGE, FAR_FIELD
from fdsim.model import Array
from fdsim.solve.events import event_warnings, extrapolated_stop
from fdsim.solve.extrapolation import (
    extrapolate,
    front_error,
    observed_orders,
    remaining_cubic_error,
    remaining_error,
)
from fdsim.solve.method import Method, Solver
from fdsim.solve.solution import Budget, Discretisation, Level, Solution
from fdsim.time.grid_solution import GridSolution, budget_terms

_STORAGE = ELASTIC_STORAGE, DRAINAGE, FAR_FIELD, "wellbore-storage", "matrix-storage"


@dataclass
class RefinementStudy:
    """The grids solved so far, by refinement.

    The tolerance applies to the *quantities*: the drawdown at each observation, then the rate of each term
    of the budget. `truncation_error` is that of the far edge and of time, relative to the scale, for each.
    """

    method: Method
    time_tolerance: float
    truncation_error: Array = field(default_factory=lambda: np.zeros(1))
    grid_solutions: dict[int, GridSolution] = field(default_factory=dict)
    unknowns: dict[int, int] = field(default_factory=dict)
    terms: tuple[str, ...] = ()
    _term_of_row: Array = field(default_factory=lambda: np.zeros(0, int))
    _seconds_per_node: float = 0.0
    _mean_flow: float = 0.0

    def solve_grid(self, refinement: int) -> Solver:
        """Add a grid to the study. Its solver is returned, to be used again."""
        started, solver = perf_counter(), self.method.solver(refinement)
        self.grid_solutions[refinement] = solver.solve(self.time_tolerance)
        self.unknowns[refinement] = solver.unknowns
        if len(self.grid_solutions) > 1:  # the first grid's time is mostly that of loading code
            self._seconds_per_node = (perf_counter() - started) / self.method.node_count(refinement)
        rows = budget_terms(self.method.site.model, solver.source_terms)
        numbers = {name: number for number, name in enumerate(dict.fromkeys(filter(None, rows)))}
        self.terms = tuple(numbers)
        if self.method.site.model.times is not None and FAR_FIELD in numbers:
            # What crosses the far edge is released from storage beyond it.
            numbers[FAR_FIELD] = numbers[solver.source_terms[0]]
        self._term_of_row = np.array([numbers.get(row or "", -1) for row in rows])
        if (
            times := self.method.site.model.times
        ) is not None:  # all outputs may fall while the pumps are off
            volumes = np.abs(self.grid_solutions[refinement].volume).sum(axis=0) / 2
            elapsed = times[: len(volumes)] - self.method.site.changes[0]
            self._mean_flow = (volumes[elapsed > 0] / elapsed[elapsed > 0]).max(initial=0.0)
        return solver

    def seconds(self, refinement: int) -> float:
        """How long a grid will take, from the last one; zero if that cannot be told yet."""
        return self._seconds_per_node * self.method.node_count(refinement)

    def quantities(self, solution: GridSolution) -> Array:
        drawdown = solution.drawdown[: len(self.method.site.model.observations)]
        return np.concatenate([drawdown, self._by_term(solution.rate)])

    def scale(self, quantities: Array) -> Array:
        """What the tolerance is relative to. It has a floor, for what never feels the pumping."""
        site, sizes = self.method.site, np.abs(quantities)
        count, peaks = len(site.model.observations), sizes.max(axis=1, initial=0.0, keepdims=True)
        total_flow = (sizes[count:].sum(axis=0) / 2).max(initial=self._mean_flow)
        floors = np.full(peaks.shape, total_flow / 1000 or 1.0)
        floors[:count] = site.reference_drawdown / 1000 or 1.0
        # Storage is of interest as a share of the whole flow, however small it is itself. Under a moving
        # water table, a tighter floor makes the solve six times as long.
        is_storage = [term.partition(":")[0] in _STORAGE for term in self.terms]
        floors[count:][is_storage] *= 1000 if site.is_nonlinear else 100
        return np.maximum(sizes, np.maximum(peaks / 10, floors))

    def solution(self) -> Solution:
        """Extrapolated from the last three grids, unless the user asked for a grid of their own."""
        method, site, numerics = self.method, self.method.site, self.method.numerics
        solved, times, count = self.grid_solutions, site.model.times, len(site.model.observations)
        last = sorted(solved)[-3:]
        used = [min(solved)] if method.is_explicit else last
        reached = min(solved[refinement].drawdown.shape[1] for refinement in {*last, *used})
        if (stop := extrapolated_stop(solved, used, last)) and times is not None:
            reached = min(reached, int(np.searchsorted(times, stop.time, side="right")))
        times = None if times is None else times[:reached]
        points, derivative, rate, volume = (
            extrapolate(
                used, [getattr(solved[k], name)[:, :reached] for k in used], cubic=method.has_cubic_error
            )
            for name in ("drawdown", "derivative", "rate", "volume")
        )
        values = np.concatenate([points[:count], self._by_term(rate)])
        by_grid = [self.quantities(solved[refinement])[:, :reached] for refinement in last]
        scale, error, converged = self.scale(values), np.full_like(values, np.nan), None
        order = observed_orders(last, [grid[:count] for grid in by_grid], scale[:count])[-1]
        dry = solved[used[-1]].dry[:count, :reached]
        if len(last) > 1 and numerics.estimate_error:
            error = self._space_error(last, by_grid, scale) + self.truncation_error * scale * (values != 0)
            rates = np.abs(rate[: len(site.model.wells)]).max(axis=1, initial=0.0)
            error[:count] += method.well_error(rates)[:, None] * np.abs(values[:count]) / scale[:count]
            if used != last:
                error += np.abs(values - extrapolate(last, by_grid))
            if len(last) == 3 and times is not None and not method.is_explicit:
                per_log_time = derivative[:count] * (times - site.changes[0])
                error[:count] += front_error(last, values[:count], per_log_time, site.reference_drawdown)
            error[:count][dry] = np.nan
            # A run that stopped before its first output has nothing that could have converged.
            is_within = error <= numerics.tolerance * scale
            converged = bool(reached and (is_within[:count] | dry).all() and is_within[count:].all())
        return Solution(
            times=times,
            drawdown=np.where(dry, np.nan, values[:count]),
            error=error[:count],
            scale=scale[:count],
            log_derivative=np.where(dry, np.nan, derivative[:count] * (np.nan if times is None else times)),
            surface_drawdown=points[count:],
            budget=Budget(self.terms, values[count:], self._by_term(volume), error[count:], scale[count:]),
            converged=converged,
            order=float(order),
            levels=tuple(
                Level(refinement, self.unknowns[refinement], solution.drawdown[:count, :reached])
                for refinement, solution in sorted(solved.items())
                if solution.drawdown.shape[1] >= reached
            ),
            discretisation=Discretisation(method.topology, method.reach, tuple(used), self.time_tolerance),
            warnings=tuple(event_warnings(site, solved, used)),
            stop=stop,
        )

    def _space_error(self, refinements: list[int], by_grid: list[Array], scale: Array) -> Array:
        """Drawdowns and flows are judged apart, as each may converge at an order of its own."""
        count, errors = len(self.method.site.model.observations), []
        is_cubic = self.method.has_cubic_error and len(refinements) > 2
        for coarser in sorted(self.grid_solutions)[-4:-3] if is_cubic else ():
            quantities = self.quantities(self.grid_solutions[coarser])[:, : scale.shape[1]]
            if quantities.shape == scale.shape:
                refinements, by_grid = [coarser, *refinements], [quantities, *by_grid]
        for rows, interpolated in ((slice(count), self.method.interpolates), (slice(count, None), False)):
            values = [grid[rows] for grid in by_grid]
            if is_cubic:
                errors.append(remaining_cubic_error(refinements, values, scale[rows]))
                continue
            orders = observed_orders(refinements, values, scale[rows])
            errors.append(
                remaining_error(refinements, values, scale[rows], orders, interpolated=interpolated)
            )
        return np.concatenate(errors)

    def _by_term(self, rows: Array) -> Array:
        """Rows that share a name, such as the far edges, make one term. Those with none are left out."""
        totals = np.zeros((len(self.terms) + 1, rows.shape[1]))
        np.add.at(totals, self._term_of_row, rows)
        return totals[:-1]
