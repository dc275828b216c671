"""A linear aquifer with linear wells, at any times and under any schedules, with no time steps."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fdsim.mesh.site import Site
from fdsim.model import Array, Schedule
from fdsim.time.exponentials import Exponentials
from fdsim.time.grid_solution import GridSolution, with_well_levels
from fdsim.time.laplace import LaplaceResponse
from fdsim.time.wells import ScreenSegment, casing_areas, incidence, well_matrix


def convolve(
    site: Site,
    segments: Sequence[ScreenSegment],
    exponentials: Exponentials,
    response: LaplaceResponse,
    field_times: Array | None,
) -> GridSolution:
    """`response` is at the shifts of `exponentials`, and `field_times` are indices of output times."""
    model, weights = site.model, _weights(site, exponentials)
    assert model.times is not None
    per_well, fields = _per_unit_pumped(site, segments, exponentials.shifts, response)
    # Each of these is [value, derivative or integral; row; time].
    levels, points, sources = np.split(
        _series(per_well, weights), np.cumsum([len(model.wells), response.points.shape[1]]), axis=1
    )
    pumped, volumes = np.array([_pumping(well.schedule, model.times) for well in model.wells]).swapaxes(0, 1)
    losses = np.array([[well.quadratic_loss] for well in model.wells]) * pumped * np.abs(pumped)
    return GridSolution(
        with_well_levels(model, points[0], levels[0] + losses),
        with_well_levels(model, points[1], levels[1]),
        np.concatenate([-pumped, sources[0]]),
        np.concatenate([-volumes, sources[2]]),
        dry=np.zeros(points.shape[1:], dtype=bool),
        fields=None if fields is None else _series(fields, weights[0][:, field_times]).T,
    )


def _series(responses: Array, weights: Array) -> Array:
    """From [shift, row, well] to [..., row, time]."""
    rows = np.ascontiguousarray(responses.transpose(1, 2, 0))
    return rows.reshape(len(rows), -1).view(float) @ weights


def _per_unit_pumped(
    site: Site, segments: Sequence[ScreenSegment], shifts: Array, response: LaplaceResponse
) -> tuple[Array, Array | None]:
    """[shift, row, well] with rows for the levels, points, source terms and casings; and the fields."""
    count, areas = len(segments), casing_areas(site.model.wells)
    if count == len(areas) and not areas.any():  # each well's one segment takes all that is pumped
        parts = [response.impedance, response.points, response.yields, np.zeros(response.impedance.shape)]
        return np.concatenate(parts, 1), response.fields
    storage = shifts[:, None, None] * np.diag(areas)
    matrix = well_matrix(incidence(segments), response.impedance)
    matrix[:, count:, count:] = storage
    inflow, levels = np.split(np.linalg.inv(matrix)[:, :, count:], [count], axis=1)
    parts = [levels, response.points @ inflow, response.yields @ inflow, storage @ levels]
    return np.concatenate(parts, 1), None if response.fields is None else response.fields @ inflow


@lru_cache(maxsize=2)  # they are the same on every grid
def _weights(site: Site, exponentials: Exponentials) -> Array:
    """What turns Laplace responses into a series, its derivative and its integral.

    They are [3; well, shift and real or imaginary part; time].
    """
    times, schedules = site.model.times, [well.schedule for well in site.model.wells]
    assert times is not None
    weights = [exponentials.weights(exponentials.states(s.starts, s.values, times)) for s in schedules]
    return np.ascontiguousarray(np.concatenate(weights, axis=2).conj()).view(float).swapaxes(1, 2)


def _pumping(schedule: Schedule, times: Array) -> tuple[Array, Array]:
    """The rate just before each time, and the volume up to it."""
    starts, values = schedule.starts, schedule.values
    period = starts.searchsorted(times) - 1
    at_starts = np.concatenate([[0.0], (values[:-1] * np.diff(starts)).cumsum()])
    rates = (period >= 0) * values[period]
    return rates, (period >= 0) * at_starts[period] + rates * (times - starts[period])
