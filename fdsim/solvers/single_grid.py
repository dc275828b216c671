"""Solving on one grid, by the cheapest method that the model allows."""

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.errors import CaseError
from fdsim.grid.grid import Grid
from fdsim.model import Array
from fdsim.solvers.aquifer import Aquifer, Stage, StageFailure
from fdsim.solvers.boussinesq import BoussinesqSurface
from fdsim.solvers.exponentials import Exponentials, exponentials_for
from fdsim.solvers.free_surface import FreeSurfaceAquifer
from fdsim.solvers.modal import ModalAquifer
from fdsim.solvers.pumps import Pumps, is_passive
from fdsim.solvers.retreating import RetreatingSurface
from fdsim.solvers.sampling import Sampler
from fdsim.solvers.stepping import DIAGONAL, SHORTEST_STEP, Stepper
from fdsim.solvers.superposition import superposed_steady_state, superposed_trace
from fdsim.solvers.threads import thread_count
from fdsim.solvers.trace import Trace, on_all_nodes, steady_trace, with_well_levels


class GridSolver:
    def __init__(self, grid: Grid) -> None:
        self.equations, self.threads = Equations(grid), thread_count(grid.numerics)
        self.sampler = Sampler(self.equations, self.threads)

    @property
    def is_direct(self) -> bool:
        """Whether a linear model is solved by elimination, and not by multigrid."""
        return self.sampler.is_direct(one_shift=self.equations.grid.site.model.times is None)

    def trace(self, tolerance: float, field_times: Array | None = None) -> Trace:
        """`tolerance` is that of time. `field_times` indexes the outputs at which to keep every node."""
        equations, site, fields = self.equations, self.equations.grid.site, field_times is not None
        if not site.is_nonlinear and is_passive(site, equations.ports):
            if site.model.times is None:
                return superposed_steady_state(self.sampler, tolerance, fields)
            return superposed_trace(self.sampler, tolerance, field_times)
        if site.model.times is None:
            return self._steady(tolerance, fields)
        # The window of the exponentials has to reach the largest shift of any stage.
        exponentials = exponentials_for(10 * DIAGONAL * SHORTEST_STEP * site.lags[0], site.lags[1], tolerance)
        aquifer: Aquifer
        if site.is_nonlinear:
            aquifer = _free_surface(equations, exponentials, tolerance, self.threads)
        else:
            samples = self.sampler.sample(exponentials.shifts, tolerance, fields=fields)
            aquifer = ModalAquifer(equations, exponentials, samples)
        return Stepper(equations, aquifer, tolerance).run(field_times)

    def _steady(self, tolerance: float, fields: bool) -> Trace:
        """One stage at a shift of zero."""
        equations, site, field = self.equations, self.equations.grid.site, None
        pumps, at_rest = Pumps(site, equations.ports), np.zeros(len(site.model.wells))
        pumps.follow_schedules(np.inf)
        if site.is_nonlinear:
            aquifer = _free_surface(equations, None, tolerance / 100, self.threads)
            stage = _settled_stage(aquifer, pumps)
            draw, yields = stage.draw, stage.yields
            points, dry = aquifer.read(stage.contents)
            field = aquifer.field(stage.contents)[None] if fields else None
        else:
            samples = self.sampler.sample(np.zeros(1), tolerance, fields=fields)
            pumps.connect(samples.impedance[0], 0.0)
            draw = pumps.draw(np.zeros(len(equations.ports)), at_rest)
            points, yields = samples.points[0] @ draw.inflow, samples.yields[0] @ draw.inflow
            dry = np.zeros(len(points), dtype=bool)
            if samples.fields is not None:
                field = on_all_nodes(equations, samples.fields @ draw.inflow)
        drawdown = with_well_levels(equations, points, draw.level)
        rate = np.concatenate([-draw.pumped, yields, at_rest])
        limited = dict.fromkeys(np.flatnonzero(draw.limited).tolist(), np.inf)
        return steady_trace(drawdown, rate, dry, limited, field)


def _free_surface(
    equations: Equations, exponentials: Exponentials | None, tolerance: float, threads: int
) -> Aquifer:
    moving = equations.grid.site.moving_side
    surface = RetreatingSurface(equations, exponentials) if moving else BoussinesqSurface(equations)
    return FreeSurfaceAquifer(equations, surface, tolerance, threads)


def _settled_stage(aquifer: Aquifer, pumps: Pumps) -> Stage:
    contents = np.zeros(aquifer.size)
    try:
        for _ in range(2):  # the second pass reads the wells on the grid as the first left it
            aquifer.begin_step(0.0, pumps, contents)
            stage = aquifer.stage(contents, contents, pumps, np.zeros(len(pumps.wells)))
            contents = stage.contents
    except StageFailure as failure:
        remedy = "Lower the rate, or give output times."
        raise CaseError(f"time.steady: no steady state was found. {failure} {remedy}") from None
    return stage
