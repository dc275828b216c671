"""The grid_solutions of ever finer grids, combined into one solution with its error."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import call

import numpy as np

from fdsim.linalg.threads import overlap, spread
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.family import GridFamily
from fdsim.mesh.tensor.oblique import settling_time
from fdsim.model import Array
from fdsim.solve.extrapolation import extrapolate, front_error, observed_orders, remaining_error
from fdsim.solve.single_grid import GridSolver
from fdsim.solve.solution import Budget, Discretisation, Level, Solution, Stop
from fdsim.time.grid_solution import GridSolution, budget_terms


def error_scale(site: Site, drawdown: Array) -> Array:
    """What the tolerance is relative to. The floor spares points that never feel the pumping."""
    peaks = np.abs(drawdown).max(axis=1, initial=0.0, keepdims=True)
    return np.maximum(np.abs(drawdown), np.maximum(peaks / 10, site.reference_drawdown / 1000 or 1.0))


@dataclass
class RefinementStudy:
    """`other_error` is that of the far edge and of time, relative to the scale, for each observation."""

    family: GridFamily
    time_tolerance: float
    other_error: Array = field(default_factory=lambda: np.zeros(1))
    grid_solutions: dict[int, GridSolution] = field(default_factory=dict)
    unknowns: dict[int, int] = field(default_factory=dict)
    terms: list[str | None] = field(default_factory=list)

    def solve_grid(self, refinement: int) -> GridSolver:
        """Solve a grid. Its solver comes back, to be used again."""
        return self._solve(GridSolver(self.family.grid(refinement)))

    def climb_together(self, refinements: Sequence[int], check: Callable[[], None] = lambda: None) -> None:
        """Solve the grids on all threads, the finest first. `check` can call them off by raising."""
        finest = GridSolver(self.family.grid(refinements[-1]))
        tasks = [partial(self._solve, finest), *(partial(self.solve_grid, n) for n in refinements[-2::-1])]
        if finest.is_direct:
            overlap([tasks[0], check, *tasks[1:]])
        else:  # multigrid leaves the interpreter free, but shares out a grid this small poorly
            check()
            spread(call, tasks, finest.threads)

    def _solve(self, solver: GridSolver) -> GridSolver:
        equations, refinement = solver.equations, solver.equations.grid.refinement
        self.grid_solutions[refinement] = solver.trace(self.time_tolerance)
        self.unknowns[refinement] = equations.separable_system.unknowns
        self.terms = self.terms or budget_terms(equations)
        return solver

    def solution(self) -> Solution:
        """Extrapolated from the last three grids, unless the user asked for a grid of their own."""
        family, site, numerics = self.family, self.family.site, self.family.numerics
        times, count = site.model.times, len(site.model.observations)
        last = sorted(self.grid_solutions)[-3:]
        used = [min(self.grid_solutions)] if family.is_explicit else last
        reached = min(self.grid_solutions[refinement].drawdown.shape[1] for refinement in {*last, *used})
        if (stop := self._stop(used, last)) and times is not None:
            reached = min(reached, int(np.searchsorted(times, stop.time, side="right")))

        def on(refinements: list[int], name: str) -> list[Array]:
            return [getattr(self.grid_solutions[refinement], name)[:, :reached] for refinement in refinements]

        points, slope, rate, volume = (
            extrapolate(used, on(used, n)) for n in ("drawdown", "slope", "rate", "volume")
        )
        drawdown, grids = points[:count], [values[:count] for values in on(last, "drawdown")]
        scale = error_scale(site, drawdown)
        orders = observed_orders(last, grids, scale)
        error, estimated = np.full_like(drawdown, np.nan), len(last) > 1 and numerics.estimate_error
        if estimated:
            error = remaining_error(last, grids, scale, orders, interpolated=family.interpolates)
            error += self.other_error * scale * (drawdown != 0)
            if used != last:
                error += np.abs(drawdown - extrapolate(last, grids))
            if len(last) == 3 and times is not None and not family.is_explicit:
                rise = slope[:count] * (times[:reached] - site.changes[0])
                error += front_error(last, drawdown, rise, site.reference_drawdown)
        log_derivative = slope[:count] * (np.nan if times is None else times[:reached])
        dry = self.grid_solutions[used[-1]].dry[:count, :reached]
        converged = bool(((error <= numerics.tolerance * scale) | dry).all()) if estimated else None
        for series in (drawdown, error, log_derivative):
            series[dry] = np.nan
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
                Level(refinement, self.unknowns[refinement], trace.drawdown[:count, :reached])
                for refinement, trace in sorted(self.grid_solutions.items())
                if trace.drawdown.shape[1] >= reached
            ),
            discretisation=Discretisation(family.cell_counts, family.reach, tuple(used), self.time_tolerance),
            warnings=tuple(self._warnings(used)),
            stop=stop,
        )

    def _budget(self, rate: Array, volume: Array) -> Budget:
        """SparseRows that share a name, such as the far edges, make one term."""
        names = tuple(dict.fromkeys(name for name in self.terms if name))
        members = np.array([[term == name for term in self.terms] for name in names], dtype=float)
        return Budget(names, members @ rate, members @ volume)

    def _stop(self, used: list[int], last: list[int]) -> Stop | None:
        """Its time is extrapolated like everything else, if every grid came to it."""
        stops = {
            refinement: stop
            for refinement in {*last, *used}
            if (stop := self.grid_solutions[refinement].stop)
        }
        if not stops.keys() >= set(used):
            return stops[max(stops)] if stops else None
        return Stop(_event_time({k: stops[k].time for k in used}), stops[used[-1]].reason)

    def _warnings(self, used: list[int]) -> Iterator[str]:
        site = self.family.site
        for number, time in self.grid_solutions[used[-1]].limited.items():
            well, when = site.model.wells[number], ""
            if np.isfinite(time):
                times = {k: self.grid_solutions[k].limited.get(number, time) for k in used}
                when = f" at time {_event_time(times):.4g}"
            is_dry = site.model.slope and well.max_drawdown >= site.thickness
            event = "runs dry" if is_dry else "reaches max_drawdown"
            yield f"Well {well.name} {event}{when} and cuts back; the budget gives what it delivers."
        stops = [stop.time for n in sorted(self.grid_solutions)[-2:] if (stop := self.grid_solutions[n].stop)]
        if stops and max(stops) > 1.02 * min(stops):
            yield (
                f"The time of the stop is rough: the last two grids give {stops[0]:.3g} and {stops[-1]:.3g}. "
                "At this rate the water table runs into the well as a narrow, unstable finger."
            )
        for intake in site.intakes:
            if (
                intake.is_oblique
                and intake.level_matters
                and site.lags[0] < (settled := settling_time(site, intake))
            ):
                yield (
                    f"The level in the oblique well {intake.well.name} is approximate within {settled:.2g} "
                    "of a change of pumping, by more than its error bar shows."
                )


def _event_time(times: dict[int, float]) -> float:
    """From its value at each refinement. Events are located too roughly to extrapolate from three."""
    refinements = list(times)[-2:]
    time, finest = extrapolate(refinements, [np.array(times[k]) for k in refinements]), times[refinements[-1]]
    return float(time) if abs(time - finest) < finest / 2 else finest
