"""Solving on one grid, by the cheapest method that the model allows."""

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.errors import CaseError
from fdsim.model import Array
from fdsim.solvers.aquifer import Aquifer, Stage, StageFailure
from fdsim.solvers.boussinesq import BoussinesqSurface
from fdsim.solvers.exponentials import exponentials_for
from fdsim.solvers.free_surface import FreeSurfaceAquifer
from fdsim.solvers.modal import ModalAquifer
from fdsim.solvers.pumps import Pumps, is_passive
from fdsim.solvers.retreating import RetreatingSurface
from fdsim.solvers.sampling import sample
from fdsim.solvers.stepping import DIAGONAL, SHORTEST_STEP, Stepper
from fdsim.solvers.superposition import superposed_trace
from fdsim.solvers.threads import available_cores
from fdsim.solvers.trace import Trace, on_all_nodes, with_well_levels


def solve_grid(equations: Equations, tolerance: float, field_times: Array | None = None) -> Trace:
    """`tolerance` is that of time. `field_times` indexes the outputs at which to keep every node."""
    site, fields = equations.grid.site, field_times is not None
    threads = equations.grid.numerics.threads or available_cores()
    if site.model.times is None:
        return _steady(equations, tolerance, threads, fields)
    if not site.is_nonlinear and is_passive(site, equations.ports):
        return superposed_trace(equations, tolerance, threads, field_times)
    # The window of the exponentials has to reach the largest shift of any stage.
    exponentials = exponentials_for(10 * DIAGONAL * SHORTEST_STEP * site.lags[0], site.lags[1], tolerance)
    aquifer: Aquifer
    if site.is_nonlinear:
        surface = (
            RetreatingSurface(equations, exponentials) if site.moving_side else BoussinesqSurface(equations)
        )
        aquifer = FreeSurfaceAquifer(equations, surface, tolerance, threads)
    else:
        samples = sample(equations, exponentials.shifts, tolerance, threads, fields=fields)
        aquifer = ModalAquifer(equations, exponentials, samples)
    return Stepper(equations, aquifer, tolerance).run(field_times)


def _steady(equations: Equations, tolerance: float, threads: int, fields: bool) -> Trace:
    """One stage at a shift of zero."""
    site = equations.grid.site
    pumps = Pumps(site, equations.ports)
    pumps.follow_schedules(np.inf)
    solve = _nonlinear_steady if site.is_nonlinear else _linear_steady
    stage, field = solve(equations, pumps, tolerance, threads, fields)
    draw = stage.draw
    drawdown = with_well_levels(equations, stage.points, draw.level)[:, None]
    rate = np.concatenate([-draw.pumped, stage.yields, np.zeros(len(pumps.wells))])[:, None]
    dry = None if stage.dry is None else stage.dry[:, None]
    limited = dict.fromkeys(np.flatnonzero(draw.limited).tolist(), np.inf)
    return Trace(drawdown, np.nan * drawdown, rate, np.nan * rate, dry, None, limited, field)


def _linear_steady(
    equations: Equations, pumps: Pumps, tolerance: float, threads: int, fields: bool
) -> tuple[Stage, Array | None]:
    samples = sample(equations, np.zeros(1), tolerance, threads, fields=fields)
    pumps.connect(samples.impedance[0], 0.0)
    draw = pumps.draw(np.zeros(len(equations.ports)), np.zeros(len(pumps.wells)))
    stage = Stage(np.zeros(0), samples.points[0] @ draw.inflow, samples.yields[0] @ draw.inflow, draw)
    return stage, None if samples.fields is None else on_all_nodes(equations, samples.fields @ draw.inflow)


def _nonlinear_steady(
    equations: Equations, pumps: Pumps, tolerance: float, threads: int, fields: bool
) -> tuple[Stage, Array | None]:
    moving = equations.grid.site.moving_side
    surface = RetreatingSurface(equations, None) if moving else BoussinesqSurface(equations)
    aquifer = FreeSurfaceAquifer(equations, surface, tolerance / 100, threads)
    contents = np.zeros(aquifer.size)
    try:
        for _ in range(2):  # the second pass reads the wells on the grid as the first left it
            aquifer.begin_step(0.0, pumps, contents)
            stage = aquifer.stage(contents, contents, pumps, np.zeros(len(pumps.wells)))
            contents = stage.contents
    except StageFailure as failure:
        raise CaseError(
            f"time.steady: no steady state was found. {failure} Lower the rate, or give output times."
        ) from None
    return stage, aquifer.field(contents)[None]
