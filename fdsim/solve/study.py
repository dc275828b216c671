"""A refinement study: solutions on ever finer grids, extrapolated to one with an error estimate."""

from dataclasses import dataclass, field

import numpy as np

from fdsim.mesh.site import Site
from fdsim.mesh.tensor.casing import casing_error
from fdsim.mesh.tensor.family import GridFamily
from fdsim.model import Array
from fdsim.solve.events import event_warnings, extrapolated_stop
from fdsim.solve.extrapolation import extrapolate, front_error, observed_orders, remaining_error
from fdsim.solve.single_grid import GridSolver, grid_response
from fdsim.solve.solution import Budget, Discretisation, Level, Solution
from fdsim.time.grid_solution import GridSolution, budget_terms


def error_scale(site: Site, drawdown: Array) -> Array:
    """What the tolerance is relative to. It has a floor, for points that never feel the pumping."""
    peaks = np.abs(drawdown).max(axis=1, initial=0.0, keepdims=True)
    return np.maximum(np.abs(drawdown), np.maximum(peaks / 10, site.reference_drawdown / 1000 or 1.0))


@dataclass
class RefinementStudy:
    """The grids solved so far, by refinement.

    `truncation_error` is that of the far edge and of time, relative to the scale, for each observation.
    """

    family: GridFamily
    time_tolerance: float
    truncation_error: Array = field(default_factory=lambda: np.zeros(1))
    grid_solutions: dict[int, GridSolution] = field(default_factory=dict)
    unknowns: dict[int, int] = field(default_factory=dict)
    terms: list[str | None] = field(default_factory=list)

    def solve_grid(self, refinement: int) -> GridSolver:
        """Add a grid to the study. Its solver is returned, to be used again."""
        solver = GridSolver(self.family.grid(refinement))
        self.grid_solutions[refinement] = solver.solve(self.time_tolerance)
        self.unknowns[refinement] = solver.unknowns
        self.terms = budget_terms(self.family.site.model, solver.source_terms)
        return solver

    def solution(self) -> Solution:
        """Extrapolated from the last three grids, unless the user asked for a grid of their own."""
        family, site, numerics = self.family, self.family.site, self.family.numerics
        solved, times, count = self.grid_solutions, site.model.times, len(site.model.observations)
        last = sorted(solved)[-3:]
        used = [min(solved)] if family.is_explicit else last
        reached = min(solved[refinement].drawdown.shape[1] for refinement in {*last, *used})
        if (stop := extrapolated_stop(solved, used, last)) and times is not None:
            reached = min(reached, int(np.searchsorted(times, stop.time, side="right")))

        def series(refinements: list[int], name: str) -> list[Array]:
            return [getattr(solved[refinement], name)[:, :reached] for refinement in refinements]

        points, derivative, rate, volume = (
            extrapolate(used, series(used, name)) for name in ("drawdown", "derivative", "rate", "volume")
        )
        drawdown, by_grid = points[:count], [values[:count] for values in series(last, "drawdown")]
        scale = error_scale(site, drawdown)
        orders = observed_orders(last, by_grid, scale)
        error, converged = np.full_like(drawdown, np.nan), None
        dry = solved[used[-1]].dry[:count, :reached]
        if len(last) > 1 and numerics.estimate_error:
            error = remaining_error(last, by_grid, scale, orders, interpolated=family.interpolates)
            error += self.truncation_error * scale * (drawdown != 0)
            rates = np.abs(rate[: len(site.model.wells)]).max(axis=1, initial=0.0)
            error += casing_error(family.grid(2), rates, grid_response)[:, None] * np.abs(drawdown) / scale
            if used != last:
                error += np.abs(drawdown - extrapolate(last, by_grid))
            if len(last) == 3 and times is not None and not family.is_explicit:
                per_log_time = derivative[:count] * (times[:reached] - site.changes[0])
                error += front_error(last, drawdown, per_log_time, site.reference_drawdown)
            # A run that stopped before its first output has nothing that could have converged.
            converged = bool(reached and ((error <= numerics.tolerance * scale) | dry).all())
        log_derivative = derivative[:count] * (np.nan if times is None else times[:reached])
        for values in (drawdown, error, log_derivative):
            values[dry] = np.nan
        return Solution(
            times=None if times is None else times[:reached],
            drawdown=drawdown,
            error=error,
            scale=scale,
            log_derivative=log_derivative,
            surface_drawdown=points[count:],
            budget=self._budget(rate, volume),
            converged=converged,
            order=float(orders[-1]),
            levels=tuple(
                Level(refinement, self.unknowns[refinement], solution.drawdown[:count, :reached])
                for refinement, solution in sorted(solved.items())
                if solution.drawdown.shape[1] >= reached
            ),
            discretisation=Discretisation(family.cell_counts, family.reach, tuple(used), self.time_tolerance),
            warnings=tuple(event_warnings(site, solved, used)),
            stop=stop,
        )

    def _budget(self, rate: Array, volume: Array) -> Budget:
        """Rows that share a name, such as the far edges, make one term."""
        names = tuple(dict.fromkeys(name for name in self.terms if name))
        members = np.array([[term == name for term in self.terms] for name in names], dtype=float)
        return Budget(names, members @ rate, members @ volume)
