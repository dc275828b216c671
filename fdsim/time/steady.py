"""The steady state, which is one implicit stage at a shift of zero."""

import numpy as np

from fdsim.errors import CaseError
from fdsim.model import Array
from fdsim.time.forcing import Forcing
from fdsim.time.grid_solution import Cutback, GridSolution
from fdsim.time.laplace import LaplaceResponse
from fdsim.time.stage import StageFailure, TransientModel
from fdsim.time.wells import WellEquations, WellFlows


def solve_steady(forcing: Forcing, response: LaplaceResponse) -> GridSolution:
    """Of a linear aquifer, from its response at a shift of zero."""
    wells = _at_last_settings(forcing)
    impedance, from_loads = np.hsplit(response.impedance[0], [len(forcing.segments)])
    wells.connect(impedance, 0.0)
    flows = wells.solve(from_loads @ wells.load_rates, np.zeros(len(wells.wells)))
    inflow = np.concatenate([flows.inflow, wells.load_rates])
    points, source_rates = response.points[0] @ inflow, response.yields[0] @ inflow
    fields = None if response.fields is None else response.fields @ inflow
    return _solution(forcing, wells, flows, (points, np.zeros(len(points), bool)), source_rates, fields)


def solve_steady_nonlinear(forcing: Forcing, model: TransientModel) -> GridSolution:
    wells, state = _at_last_settings(forcing), np.zeros(model.size)
    try:
        for _ in range(2):  # the second pass reads the wells on the grid as the first has deformed it
            model.begin_step(0.0, wells, state)
            stage = model.solve_stage(state, state, wells, np.zeros(len(wells.wells)))
            state = stage.state
    except StageFailure as failure:
        remedy = "Lower the rate, or give output times."
        raise CaseError(f"time.steady: no steady state was found. {failure} {remedy}") from None
    return _solution(
        forcing, wells, stage.wells, model.read(state), stage.source_rates, model.field(state)[None]
    )


def _at_last_settings(forcing: Forcing) -> WellEquations:
    wells = WellEquations(forcing)
    wells.follow_schedules(np.inf)
    return wells


def _solution(
    forcing: Forcing,
    wells: WellEquations,
    flows: WellFlows,
    reading: tuple[Array, Array],
    source_rates: Array,
    fields: Array | None,
) -> GridSolution:
    """One column, with no derivative and no volumes."""
    points, dry = reading
    drawdown = forcing.with_well_levels(points, flows.level)[:, None]
    rate = np.concatenate([-flows.pumped, source_rates, np.zeros(len(wells.wells))])[:, None]
    cutbacks = {
        well: Cutback(np.inf, wells.settings[well] < 0) for well in np.flatnonzero(flows.limited).tolist()
    }
    return GridSolution(
        drawdown, np.nan * drawdown, rate, np.nan * rate, dry[:, None], None, cutbacks, fields
    )
