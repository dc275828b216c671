"""The solution for a linear aquifer, given its response in the Laplace domain. Any mesh may give that."""

from collections.abc import Callable

import numpy as np

from fdsim.model import Array
from fdsim.time.convolution import convolve
from fdsim.time.exponentials import exponentials_for
from fdsim.time.forcing import Forcing
from fdsim.time.grid_solution import GridSolution
from fdsim.time.laplace import LaplaceResponse
from fdsim.time.reduced_model import ReducedModel
from fdsim.time.steady import solve_steady
from fdsim.time.stepper import Stepper, exponentials_for_steps
from fdsim.time.wells import can_superpose


def solve_linear(
    forcing: Forcing,
    respond: Callable[[Array], LaplaceResponse],
    tolerance: float,
    field_times: Array | None,
) -> GridSolution:
    """`respond` gives the response at some shifts, and `tolerance` is that of time."""
    site = forcing.site
    if site.model.times is None:
        solution = solve_steady(forcing, respond(np.zeros(1)))
    elif can_superpose(forcing):
        exponentials = exponentials_for(*site.lags, tolerance)
        solution = convolve(forcing, exponentials, respond(exponentials.shifts), field_times)
    else:
        exponentials = exponentials_for_steps(site, tolerance, forcing.shortest_step)
        model = ReducedModel(exponentials, respond(exponentials.shifts))
        solution = Stepper(forcing, model, tolerance).run(field_times)
    return forcing.for_all_wells(solution)
