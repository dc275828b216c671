"""A linear aquifer with linear wells, at any times and under any schedules, with no time steps."""

from functools import lru_cache

import numpy as np

from fdsim.mesh.site import Site
from fdsim.model import Array, Schedule, Well
from fdsim.time.exponentials import Exponentials
from fdsim.time.forcing import Forcing, withdrawal
from fdsim.time.grid_solution import GridSolution
from fdsim.time.laplace import LaplaceResponse
from fdsim.time.wells import casing_areas, well_matrix


def convolve(
    forcing: Forcing, exponentials: Exponentials, response: LaplaceResponse, field_times: Array | None
) -> GridSolution:
    """`response` is at the shifts of `exponentials`, and `field_times` are indices of output times."""
    wells, times = forcing.wells, forcing.site.model.times
    assert times is not None
    weights = _weights(forcing.site, (*(well.schedule for well in wells), *forcing.loads), exponentials)
    per_schedule, fields = _per_unit_rate(forcing, exponentials.shifts, response)
    series, splits = _series(per_schedule, weights), np.cumsum([len(wells), response.points.shape[1]])
    in_time = None if fields is None else _series(fields, weights[0][:, field_times]).T
    per_slug = {}
    for column in np.flatnonzero(forcing.site.largest_slugs[forcing.numbers]).tolist():
        well, of_slug = wells[column], slug_weights(wells[column], exponentials, times)
        per_slug[forcing.numbers[column]] = _slug_series(per_schedule, column, len(wells), of_slug, times)
        series += well.slug * per_slug[forcing.numbers[column]]
        if fields is not None:
            in_time += well.slug * (of_slug[0][field_times] @ fields[:, :, column]).real
    # Each of these is [value, derivative or integral; row; time].
    levels, points, sources = np.split(series, splits, axis=1)
    pumping = np.reshape([withdrawal(well.schedule, times) for well in wells], (len(wells), 2, len(times)))
    pumped, volumes = pumping.swapaxes(0, 1)
    losses = np.array([well.quadratic_loss for well in wells])[:, None] * pumped * np.abs(pumped)
    drawdown = forcing.with_well_levels(points[0], levels[0] + losses)
    derivative = forcing.with_well_levels(points[1], levels[1])
    for row, point in enumerate(forcing.site.model.observations):
        if test := point.test:
            read = len(wells) + row if point.well is None else forcing.numbers.index(point.well)
            drawdown[row], derivative[row], _ = test.slug * per_slug[test.well][:, read]
    return GridSolution(
        drawdown,
        derivative,
        np.concatenate([-pumped, sources[0]]),
        np.concatenate([-volumes, sources[2]]),
        dry=np.zeros(points.shape[1:], dtype=bool),
        fields=in_time,
    )


def slug_weights(well: Well, exponentials: Exponentials, times: Array) -> Array:
    """[3, time, shift]: as `Exponentials.weights`, for a unit of displacement in a well.

    A slug is an impulse of injection, which is the derivative of a step.
    """
    step = exponentials.weights(exponentials.states(np.zeros(1), np.ones(1), times))
    return -casing_areas([well]) * exponentials.shifts * step


def _slug_series(per_unit_rate: Array, column: int, wells: int, weights: Array, times: Array) -> Array:
    """[3, row, time], for a unit of displacement in one of the coupled wells."""
    response = per_unit_rate[:, :, column].copy()
    response[:, column - wells] -= 1.0  # the casing takes in the slug before time zero
    series = (weights @ response).real.swapaxes(1, 2)
    series[0, column, times == 0] = -1.0
    return series


def _series(responses: Array, weights: Array) -> Array:
    """From [shift, row, schedule] to [..., row, time]."""
    rows = np.ascontiguousarray(responses.transpose(1, 2, 0))
    return rows.reshape(len(rows), -1).view(float) @ weights


def _per_unit_rate(forcing: Forcing, shifts: Array, response: LaplaceResponse) -> tuple[Array, Array | None]:
    """[shift, row, well or load], with rows for levels, points, source terms and casings; and the fields."""
    count, areas = len(forcing.segments), casing_areas(forcing.wells)
    if count == len(areas) and not areas.any():  # each well's one segment takes all that is pumped
        parts = [response.impedance, response.points, response.yields, np.zeros(response.impedance.shape)]
        return np.concatenate(parts, 1), response.fields
    wells, storage = len(areas), shifts[:, None, None] * np.diag(areas)
    matrix = well_matrix(forcing.incidence, response.impedance[:, :, :count])
    matrix[:, count:, count:] = storage
    right_sides = np.zeros((*matrix.shape[:2], wells + len(forcing.loads)), complex)
    right_sides[:, count:, :wells] = np.eye(wells)
    right_sides[:, :count, wells:] = -response.impedance[:, :, count:]
    inflow, levels = np.split(np.linalg.solve(matrix, right_sides), [count], axis=1)

    def combined(by_column: Array) -> Array:
        total = by_column[:, :, :count] @ inflow
        total[:, :, wells:] += by_column[:, :, count:]
        return total

    parts = [levels, combined(response.points), combined(response.yields), storage @ levels]
    return np.concatenate(parts, 1), None if response.fields is None else combined(response.fields)


@lru_cache(maxsize=2)  # they are the same on every grid
def _weights(site: Site, schedules: tuple[Schedule, ...], exponentials: Exponentials) -> Array:
    """What turns Laplace responses into a series, its derivative and its integral.

    They are [3; schedule, shift and real or imaginary part; time].
    """
    times = site.model.times
    assert times is not None
    weights = [exponentials.weights(exponentials.states(s.starts, s.values, times)) for s in schedules]
    return np.ascontiguousarray(np.concatenate(weights, axis=2).conj()).view(float).swapaxes(1, 2)
