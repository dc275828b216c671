"""Linear models at any times and under any schedules, without a time step."""

from functools import lru_cache

import numpy as np

from fdsim.grid.site import Site
from fdsim.model import Array, Schedule
from fdsim.solvers.exponentials import Exponentials, exponentials_for
from fdsim.solvers.pumps import casing_areas, incidence
from fdsim.solvers.sampling import Sampler
from fdsim.solvers.trace import Trace, on_all_nodes, with_well_levels


def superposed_trace(sampler: Sampler, tolerance: float, field_times: Array | None) -> Trace:
    """`field_times` are indices of output times."""
    equations, site = sampler.equations, sampler.equations.grid.site
    exponentials = exponentials_for(*site.lags, tolerance)
    shifts = exponentials.shifts
    samples = sampler.sample(shifts, tolerance, fields=field_times is not None)
    storage = shifts[:, None] * casing_areas(site)
    inflow, levels = _share_out(incidence(equations.ports), samples.impedance, storage)
    value, slope, integral, pumped, delivered = _pumping(site, exponentials)

    def series(responses: Array, weights: Array) -> Array:
        return (responses.transpose(1, 2, 0).reshape(responses.shape[1], -1) @ weights).real

    points = samples.points @ inflow
    yields = np.concatenate([samples.yields @ inflow, storage[:, :, None] * levels], axis=1)
    losses = np.array([[well.quadratic_loss] for well in site.model.wells]) * pumped * np.abs(pumped)
    fields = None
    if samples.fields is not None:
        fields = on_all_nodes(equations, series(samples.fields @ inflow, value[:, field_times]).T)
    return Trace(
        with_well_levels(equations, series(points, value), series(levels, value) + losses),
        with_well_levels(equations, series(points, slope), series(levels, slope)),
        np.vstack([-pumped, series(yields, value)]),
        np.vstack([-delivered, series(yields, integral)]),
        dry=np.zeros((len(equations.points), value.shape[1]), dtype=bool),
        fields=fields,
    )


def _share_out(incidence: Array, impedance: Array, storage: Array) -> tuple[Array, Array]:
    """The inflow at each port and the level in each well, for a unit rate pumped from each well."""
    ports, wells = incidence.shape
    matrix = np.zeros((len(impedance), ports + wells, ports + wells), dtype=complex)
    matrix[:, :ports, :ports], matrix[:, :ports, ports:] = impedance, -incidence
    matrix[:, ports:, :ports], matrix[:, ports:, ports:] = incidence.T, storage[:, None] * np.eye(wells)
    answer = np.linalg.inv(matrix)[:, :, ports:]
    return answer[:, :ports], answer[:, ports:]


@lru_cache(maxsize=2)
def _pumping(site: Site, exponentials: Exponentials) -> tuple[Array, ...]:
    """What every grid shares.

    The weights [well and shift, time] that turn samples into a series, into its slope and into its
    integral; then the rate and the volume pumped, [well, time].
    """
    times, schedules = site.model.times, [well.schedule for well in site.model.wells]
    assert times is not None
    weights = [exponentials.weights(exponentials.states(s.starts, s.values, times)) for s in schedules]
    value, slope, integral = np.concatenate(weights, axis=2).swapaxes(1, 2)
    rates, volumes = np.swapaxes([_delivered(schedule, times) for schedule in schedules], 0, 1)
    return value, slope, integral, rates, volumes


def _delivered(schedule: Schedule, times: Array) -> tuple[Array, Array]:
    latest = np.searchsorted(schedule.starts, times) - 1
    rate = np.where(latest >= 0, schedule.values[latest], 0.0)
    at_starts = np.append(0.0, np.cumsum(schedule.values[:-1] * np.diff(schedule.starts)))
    return rate, np.where(latest >= 0, at_starts[latest] + rate * (times - schedule.starts[latest]), 0.0)
