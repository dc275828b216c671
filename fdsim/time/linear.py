"""The solution for a linear aquifer, given its response in the Laplace domain. Any mesh may give that."""

from collections.abc import Callable, Sequence

import numpy as np

from fdsim.mesh.site import Site
from fdsim.model import Array
from fdsim.time.convolution import convolve
from fdsim.time.exponentials import exponentials_for
from fdsim.time.grid_solution import GridSolution
from fdsim.time.laplace import LaplaceResponse
from fdsim.time.reduced_model import ReducedModel
from fdsim.time.steady import solve_steady
from fdsim.time.stepper import Stepper, exponentials_for_steps
from fdsim.time.wells import ScreenSegment, can_superpose


def solve_linear(
    site: Site,
    segments: Sequence[ScreenSegment],
    respond: Callable[[Array], LaplaceResponse],
    tolerance: float,
    field_times: Array | None,
) -> GridSolution:
    """`respond` gives the response at some shifts, and `tolerance` is that of time."""
    if site.model.times is None:
        return solve_steady(site, segments, respond(np.zeros(1)))
    if can_superpose(site, segments):
        exponentials = exponentials_for(*site.lags, tolerance)
        return convolve(site, segments, exponentials, respond(exponentials.shifts), field_times)
    exponentials = exponentials_for_steps(site, tolerance)
    model = ReducedModel(exponentials, respond(exponentials.shifts))
    return Stepper(site, segments, model, tolerance).run(field_times)
