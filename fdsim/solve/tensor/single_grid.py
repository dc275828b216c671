"""Solving on one tensor grid."""

from dataclasses import replace
from functools import partial

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.errors import CaseError
from fdsim.linalg.threads import thread_count
from fdsim.mesh.tensor.casing import casing_correction
from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Array
from fdsim.time.exponentials import Exponentials
from fdsim.time.forcing import Forcing
from fdsim.time.grid_solution import GridSolution
from fdsim.time.laplace import LaplaceResponse, LaplaceSolver
from fdsim.time.linear import solve_linear
from fdsim.time.steady import solve_steady_nonlinear
from fdsim.time.stepper import Stepper, exponentials_for_steps
from fdsim.time.water_table.boussinesq import BoussinesqSurface
from fdsim.time.water_table.free_surface import FreeSurfaceAquifer
from fdsim.time.water_table.moving_grid import MovingGridSurface


class GridSolver:
    """Keeps the assembled equations, so that a grid can be solved again at another time tolerance."""

    def __init__(self, grid: Grid) -> None:
        self.site, self.equations, self.threads = grid.site, Equations(grid), thread_count(grid.numerics)
        self.laplace = LaplaceSolver(self.equations, self.threads)

    @property
    def unknowns(self) -> int:
        return self.equations.separable_system.unknowns

    @property
    def source_terms(self) -> list[str]:
        return [term.name for term in self.equations.separable_system.source_terms]

    def solve(self, tolerance: float, field_times: Array | None = None) -> GridSolution:
        """`tolerance` is that of time. `field_times` indexes the outputs at which to keep every node."""
        site, equations = self.site, self.equations
        forcing = Forcing(site, equations.segments, shortest_step=_shortest_step(equations.grid))
        if site.is_nonlinear and site.model.times is None:
            return solve_steady_nonlinear(forcing, self._free_surface(None, tolerance / 100))
        if site.is_nonlinear:
            model = self._free_surface(
                exponentials_for_steps(site, tolerance, forcing.shortest_step), tolerance
            )
            return Stepper(forcing, model, tolerance).run(field_times)
        respond = partial(self._respond, tolerance=tolerance, fields=field_times is not None)
        solution = solve_linear(forcing, respond, tolerance, field_times)
        if solution.fields is None:
            return solution
        fields = np.zeros((len(solution.fields), *equations.grid.shape))  # zero at a fixed head
        fields[:, *equations.free] = solution.fields.reshape(-1, *equations.system.shape)
        return replace(solution, fields=fields)

    def _respond(self, shifts: Array, tolerance: float, fields: bool) -> LaplaceResponse:
        response = self.laplace.sample(shifts, tolerance, fields=fields)
        points, levels = casing_correction(
            self.equations.grid, self.equations.segments, shifts, grid_response
        )
        return replace(response, points=response.points + points, impedance=response.impedance + levels)

    def _free_surface(self, exponentials: Exponentials | None, tolerance: float) -> FreeSurfaceAquifer:
        equations, moving = self.equations, self.site.moving_side
        surface = MovingGridSurface(equations, exponentials) if moving else BoussinesqSurface(equations)
        aquifer = FreeSurfaceAquifer(equations, surface, tolerance)
        _, levels = casing_correction(equations.grid, equations.segments, np.zeros(1), grid_response)
        aquifer.resistance += np.squeeze(levels)
        return aquifer


def _shortest_step(grid: Grid) -> float:
    """A Cartesian grid has no nodes on a bore's wall. In shorter steps a level held there is unstable."""
    site, shortest = grid.site, 0.0
    for intake in () if grid.symmetry.revolution else site.intakes:
        if intake.well.schedule.holds_level.any() and not intake.is_oblique:
            diffusion_time = intake.radius**2 / intake.diffusivity
            # The preconditioner of a moving water table leaves the bore out, so it needs longer steps.
            step = diffusion_time / (6 if site.is_nonlinear else 60)
            if site.lags[0] < (least := max(3 * step, diffusion_time / 3)):
                raise CaseError(
                    f"wells.{intake.well.name}.schedule: on this site the grid cannot resolve a held level "
                    f"within {least:.2g} of a change, when drawdown has spread less than the "
                    "well's radius. Lengthen the shortest period, or ask for a later first output."
                )
            shortest = max(shortest, step)
    return shortest


def grid_response(grid: Grid, shifts: Array) -> tuple[Array, Array]:
    """The `points` and `impedance` of one of the small grids that the casing correction needs."""
    response = LaplaceSolver(Equations(grid), 1).sample(shifts, grid.numerics.tolerance / 100, fields=False)
    return response.points, response.impedance
