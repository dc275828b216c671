"""The history of every inflow, in a form that turns any Laplace response into drawdown at some times."""

from dataclasses import replace

import numpy as np

from fdsim.model import Array
from fdsim.solve.well_field.solver import WellFieldSolver
from fdsim.time.convolution import slug_weights
from fdsim.time.exponentials import exponentials_for
from fdsim.time.reduced_model import ReducedModel
from fdsim.time.steady import solve_steady
from fdsim.time.stepper import Stepper, exponentials_for_steps
from fdsim.time.wells import can_superpose, casing_areas, well_matrix


class _WeightsModel(ReducedModel):
    def field(self, state: Array) -> Array:
        return self.exponentials.weights(state.reshape(self.shape))


def inflow_weights(solver: WellFieldSolver, times: Array | None, tolerance: float) -> tuple[Array, Array]:
    """Shifts, and weights [column, time, shift]. Drawdown is the real part of their sum with a response.

    Passing every node of a map through `solve_linear` instead would take nodes times columns of memory.
    """
    forcing, site = solver.forcing, solver.layout.site
    if site.model.times is None or times is None:
        response = replace(solver.respond(np.zeros(1)), fields=np.eye(solver.columns)[None])
        return np.zeros(1), np.reshape(np.asarray(solve_steady(forcing, response).fields), (-1, 1, 1))
    if not can_superpose(forcing):
        exponentials = exponentials_for_steps(site, tolerance)
        model = _WeightsModel(exponentials, solver.respond(exponentials.shifts))
        weights = Stepper(forcing, model, tolerance).run(site.model.times.searchsorted(times)).fields
        return exponentials.shifts, np.asarray(weights).swapaxes(0, 1)
    exponentials, schedules = (
        exponentials_for(*site.lags, tolerance),
        [well.schedule for well in forcing.wells],
    )
    states = [
        exponentials.states(each.starts, each.values, times)[0] for each in (*schedules, *forcing.loads)
    ]
    shifts, weights = exponentials.shifts, exponentials.weights(np.array(states))
    if not schedules:
        return shifts, weights
    for column, well in enumerate(forcing.wells):
        if well.slug:
            weights[column] += well.slug * slug_weights(well, exponentials, times)[0]
    # The wells' equations are linear, so they can be solved with the weights in place of the rates.
    count, (pumped, loads) = len(forcing.segments), np.split(weights.transpose(2, 0, 1), [len(schedules)], 1)
    impedance = solver.respond(shifts).impedance
    matrix = well_matrix(forcing.incidence, impedance[:, :, :count])
    matrix[:, count:, count:] = shifts[:, None, None] * np.diag(casing_areas(forcing.wells))
    inflows = np.linalg.solve(matrix, np.concatenate([-impedance[:, :, count:] @ loads, pumped], axis=1))
    return shifts, np.concatenate([inflows[:, :count], loads], axis=1).transpose(1, 2, 0)
