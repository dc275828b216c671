"""The solution for a linear aquifer, given its response in the Laplace domain. Any mesh may give that."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fdsim.errors import CaseError
from fdsim.model import Array, Model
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
        response = _lagged(site.model, respond, exponentials.shifts)
        solution = convolve(forcing, exponentials, response, field_times)
    else:
        _refuse_separate_tests(site.model)
        exponentials = exponentials_for_steps(site, tolerance, forcing.shortest_step)
        model = ReducedModel(exponentials, _lagged(site.model, respond, exponentials.shifts))
        solution = Stepper(forcing, model, tolerance).run(field_times)
    return forcing.for_all_wells(solution)


def _lagged(model: Model, respond: Callable[[Array], LaplaceResponse], shifts: Array) -> LaplaceResponse:
    """The response, with the level in each piezometer's pipe in place of the drawdown at its screen."""
    response = respond(shifts)
    lags = [point.time_lag for point in model.observations + model.surface_stations]
    if not any(lags):
        return response
    return replace(response, points=response.points / (1 + np.outer(shifts, lags))[:, :, None])


def _refuse_separate_tests(model: Model) -> None:
    if point := next((point for point in model.observations if point.test), None):
        raise CaseError(
            f"observations.{point.name}.slug: separate tests need wells that are linear and present from the "
            "start. Remove any held level, max_drawdown, max_rise, or quadratic_loss with a casing, and "
            "begin each schedule at 0; or give this test a case of its own."
        )
