"""Linear models at any times and under any schedules, without a time step."""

from functools import lru_cache

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.mesh.site import Site
from fdsim.model import Array
from fdsim.time.exponentials import Exponentials, exponentials_for
from fdsim.time.grid_solution import GridSolution, on_all_nodes, steady_solution, with_well_levels
from fdsim.time.laplace import LaplaceResponse, LaplaceSolver
from fdsim.time.wells import casing_areas, incidence, well_matrix


def superposed_solution(laplace: LaplaceSolver, tolerance: float, field_times: Array | None) -> GridSolution:
    """`field_times` are indices of output times."""
    equations, site = laplace.equations, laplace.equations.grid.site
    exponentials = exponentials_for(*site.lags, tolerance)
    shifts = exponentials.shifts
    samples = laplace.sample(shifts, tolerance, fields=field_times is not None)
    weights, (pumped, delivered, losses) = _weights(site, exponentials), _pumping(site)
    responses, nodes = _by_well(equations, shifts, samples)
    every = _series(responses, weights)
    wells, last_point = len(pumped), len(pumped) + len(equations.points)
    levels, points, yields = every[:, :wells], every[:, wells:last_point], every[:, last_point:]
    fields = None if nodes is None else on_all_nodes(equations, _series(nodes, weights[0][:, field_times]).T)
    return GridSolution(
        with_well_levels(equations, points[0], levels[0] + losses),
        with_well_levels(equations, points[1], levels[1]),
        np.concatenate([-pumped, yields[0]]),
        np.concatenate([-delivered, yields[2]]),
        dry=np.zeros(points.shape[1:], dtype=bool),
        fields=fields,
    )


def superposed_steady_state(laplace: LaplaceSolver, tolerance: float, fields: bool) -> GridSolution:
    equations, shift = laplace.equations, np.zeros(1)
    responses, nodes = _by_well(equations, shift, laplace.sample(shift, tolerance, fields=fields))
    wells = equations.grid.site.model.wells
    rates = np.array([well.schedule.values[-1] for well in wells])
    losses = [well.quadratic_loss for well in wells] * rates * np.abs(rates)
    every, last_point = responses[0] @ rates, len(wells) + len(equations.points)
    levels, points, yields = every[: len(wells)], every[len(wells) : last_point], every[last_point:]
    return steady_solution(
        with_well_levels(equations, points, levels + losses),
        np.concatenate([-rates, yields]),
        np.zeros(len(points), dtype=bool),
        {},
        None if nodes is None else on_all_nodes(equations, nodes @ rates),
    )


def _series(responses: Array, weights: Array) -> Array:
    """From [shift, row, well] to [..., row, time]."""
    rows = np.ascontiguousarray(responses.transpose(1, 2, 0))
    return rows.reshape(len(rows), -1).view(float) @ weights


def _by_well(equations: Equations, shifts: Array, samples: LaplaceResponse) -> tuple[Array, Array | None]:
    """[shift, row, well] for a unit rate pumped: the levels, points, sources and casings; and the nodes."""
    site, segments = equations.grid.site, len(equations.segments)
    if segments == len(site.model.wells) and not any(well.casing_radius for well in site.model.wells):
        no_casings = np.zeros(samples.impedance.shape)  # so each well's one segment takes all that is pumped
        return np.concatenate(
            [samples.impedance, samples.points, samples.yields, no_casings], 1
        ), samples.fields
    storage = shifts[:, None, None] * np.diag(casing_areas(site))
    matrix = well_matrix(incidence(equations.segments), samples.impedance)
    matrix[:, segments:, segments:] = storage
    answer = np.linalg.inv(matrix)[:, :, segments:]
    inflow, levels = answer[:, :segments], answer[:, segments:]
    responses = np.concatenate(
        [levels, samples.points @ inflow, samples.yields @ inflow, storage @ levels], 1
    )
    return responses, None if samples.fields is None else samples.fields @ inflow


@lru_cache(maxsize=2)
def _weights(site: Site, exponentials: Exponentials) -> Array:
    """What turns samples into a series, into its slope and into its integral, on every grid.

    They are [3; well, shift and real or imaginary part; time].
    """
    times, schedules = site.model.times, [well.schedule for well in site.model.wells]
    assert times is not None
    weights = [exponentials.weights(exponentials.states(s.starts, s.values, times)) for s in schedules]
    return np.ascontiguousarray(np.concatenate(weights, axis=2).conj()).view(float).swapaxes(1, 2)


@lru_cache(maxsize=1)
def _pumping(site: Site) -> Array:
    """The rate and the volume pumped and the quadratic loss, each [well, time]."""
    times = site.model.times
    assert times is not None
    rates, volumes, losses = pumping = np.zeros((3, len(site.model.wells), len(times)))
    for number, well in enumerate(site.model.wells):
        starts, values = well.schedule.starts, well.schedule.values
        latest = starts.searchsorted(times) - 1
        at_starts = np.concatenate([[0.0], (values[:-1] * (starts[1:] - starts[:-1])).cumsum()])
        rates[number] = (latest >= 0) * values[latest]
        volumes[number] = (latest >= 0) * at_starts[latest] + rates[number] * (times - starts[latest])
        losses[number] = well.quadratic_loss * rates[number] * np.abs(rates[number])
    return pumping
