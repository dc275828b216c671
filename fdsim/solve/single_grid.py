"""Solving on one grid, by the cheapest method that the model allows."""

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.errors import CaseError
from fdsim.linalg.threads import thread_count
from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Array
from fdsim.time.convolution import superposed_solution, superposed_steady_state
from fdsim.time.exponentials import Exponentials, exponentials_for
from fdsim.time.grid_solution import GridSolution, on_all_nodes, steady_solution, with_well_levels
from fdsim.time.laplace import LaplaceSolver
from fdsim.time.reduced_model import ReducedModel
from fdsim.time.stage import Aquifer, Stage, StageFailure
from fdsim.time.stepper import DIAGONAL, SHORTEST_STEP, Stepper
from fdsim.time.water_table.boussinesq import BoussinesqSurface
from fdsim.time.water_table.free_surface import FreeSurfaceAquifer
from fdsim.time.water_table.moving_grid import RetreatingSurface
from fdsim.time.wells import WellEquations, is_passive


class GridSolver:
    def __init__(self, grid: Grid) -> None:
        self.equations, self.threads = Equations(grid), thread_count(grid.numerics)
        self.laplace = LaplaceSolver(self.equations, self.threads)

    @property
    def is_direct(self) -> bool:
        """Whether a linear model is solved by elimination, and not by multigrid."""
        return self.laplace.is_direct(one_shift=self.equations.grid.site.model.times is None)

    def trace(self, tolerance: float, field_times: Array | None = None) -> GridSolution:
        """`tolerance` is that of time. `field_times` indexes the outputs at which to keep every node."""
        equations, site, fields = self.equations, self.equations.grid.site, field_times is not None
        if not site.is_nonlinear and is_passive(site, equations.segments):
            if site.model.times is None:
                return superposed_steady_state(self.laplace, tolerance, fields)
            return superposed_solution(self.laplace, tolerance, field_times)
        if site.model.times is None:
            return self._steady(tolerance, fields)
        # The window of the exponentials has to reach the largest shift of any stage.
        exponentials = exponentials_for(10 * DIAGONAL * SHORTEST_STEP * site.lags[0], site.lags[1], tolerance)
        aquifer: Aquifer
        if site.is_nonlinear:
            aquifer = _free_surface(equations, exponentials, tolerance, self.threads)
        else:
            samples = self.laplace.sample(exponentials.shifts, tolerance, fields=fields)
            aquifer = ReducedModel(equations, exponentials, samples)
        return Stepper(equations, aquifer, tolerance).run(field_times)

    def _steady(self, tolerance: float, fields: bool) -> GridSolution:
        """One stage at a shift of zero."""
        equations, site, field = self.equations, self.equations.grid.site, None
        well_equations, at_rest = WellEquations(site, equations.segments), np.zeros(len(site.model.wells))
        well_equations.follow_schedules(np.inf)
        if site.is_nonlinear:
            aquifer = _free_surface(equations, None, tolerance / 100, self.threads)
            stage = _settled_stage(aquifer, well_equations)
            draw, yields = stage.draw, stage.yields
            points, dry = aquifer.read(stage.contents)
            field = aquifer.field(stage.contents)[None] if fields else None
        else:
            samples = self.laplace.sample(np.zeros(1), tolerance, fields=fields)
            well_equations.connect(samples.impedance[0], 0.0)
            draw = well_equations.draw(np.zeros(len(equations.segments)), at_rest)
            points, yields = samples.points[0] @ draw.inflow, samples.yields[0] @ draw.inflow
            dry = np.zeros(len(points), dtype=bool)
            if samples.fields is not None:
                field = on_all_nodes(equations, samples.fields @ draw.inflow)
        drawdown = with_well_levels(equations, points, draw.level)
        rate = np.concatenate([-draw.pumped, yields, at_rest])
        limited = dict.fromkeys(np.flatnonzero(draw.limited).tolist(), np.inf)
        return steady_solution(drawdown, rate, dry, limited, field)


def _free_surface(
    equations: Equations, exponentials: Exponentials | None, tolerance: float, threads: int
) -> Aquifer:
    moving = equations.grid.site.moving_side
    surface = RetreatingSurface(equations, exponentials) if moving else BoussinesqSurface(equations)
    return FreeSurfaceAquifer(equations, surface, tolerance, threads)


def _settled_stage(aquifer: Aquifer, well_equations: WellEquations) -> Stage:
    contents = np.zeros(aquifer.size)
    try:
        for _ in range(2):  # the second pass reads the wells on the grid as the first left it
            aquifer.begin_step(0.0, well_equations, contents)
            stage = aquifer.stage(contents, contents, well_equations, np.zeros(len(well_equations.wells)))
            contents = stage.contents
    except StageFailure as failure:
        remedy = "Lower the rate, or give output times."
        raise CaseError(f"time.steady: no steady state was found. {failure} {remedy}") from None
    return stage
