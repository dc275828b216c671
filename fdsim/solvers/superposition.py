"""Linear models at any times and under any schedules, without a time step."""

from functools import lru_cache

import numpy as np

from fdsim.grid.ports import Port
from fdsim.grid.site import Site
from fdsim.model import Array
from fdsim.solvers.exponentials import Exponentials, exponentials_for
from fdsim.solvers.pumps import casing_areas, incidence, tied_ports
from fdsim.solvers.sampling import Sampler
from fdsim.solvers.trace import Trace, on_all_nodes, with_well_levels


def superposed_trace(sampler: Sampler, tolerance: float, field_times: Array | None) -> Trace:
    """`field_times` are indices of output times."""
    equations, site = sampler.equations, sampler.equations.grid.site
    exponentials = exponentials_for(*site.lags, tolerance)
    shifts = exponentials.shifts
    samples = sampler.sample(shifts, tolerance, fields=field_times is not None)
    storage = shifts[:, None] * casing_areas(site)
    inflow, levels = _share_out(equations.ports, samples.impedance, storage)
    weights, (pumped, delivered) = _weights(site, exponentials), _pumping(site)

    responses = [levels, samples.points @ inflow, samples.yields @ inflow, storage[:, :, None] * levels]
    every = _series(np.concatenate(responses, axis=1), weights)
    wells, last_point = len(pumped), len(pumped) + len(equations.points)
    in_wells, points, yields = every[:, :wells], every[:, wells:last_point], every[:, last_point:]
    losses = np.array([[well.quadratic_loss] for well in site.model.wells]) * pumped * np.abs(pumped)
    fields = None
    if samples.fields is not None:
        fields = on_all_nodes(equations, _series(samples.fields @ inflow, weights[0][:, field_times]).T)
    return Trace(
        with_well_levels(equations, points[0], in_wells[0] + losses),
        with_well_levels(equations, points[1], in_wells[1]),
        np.concatenate([-pumped, yields[0]]),
        np.concatenate([-delivered, yields[2]]),
        dry=np.zeros(points[0].shape, dtype=bool),
        fields=fields,
    )


def _series(responses: Array, weights: Array) -> Array:
    """From [shift, row, well] to [..., row, time]."""
    rows = np.ascontiguousarray(responses.transpose(1, 2, 0))
    return rows.reshape(len(rows), -1).view(float) @ weights


def _share_out(ports: list[Port], impedance: Array, storage: Array) -> tuple[Array, Array]:
    """The inflow at each port and the level in each well, for a unit rate pumped from each well."""
    count, wells = len(ports), storage.shape[1]
    if count == wells and not storage.any():  # each well has one port, which takes all that is pumped
        return np.eye(wells), impedance
    matrix = tied_ports(incidence(ports), impedance)
    matrix[:, count:, count:] = storage[:, None] * np.eye(wells)
    answer = np.linalg.inv(matrix)[:, :, count:]
    return answer[:, :count], answer[:, count:]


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
def _pumping(site: Site) -> tuple[Array, Array]:
    """The rate and the volume pumped, [well, time]."""
    times = site.model.times
    assert times is not None
    rates, volumes = np.zeros((2, len(site.model.wells), len(times)))
    for number, well in enumerate(site.model.wells):
        starts, values = well.schedule.starts, well.schedule.values
        latest = starts.searchsorted(times) - 1
        at_starts = np.concatenate([[0.0], (values[:-1] * (starts[1:] - starts[:-1])).cumsum()])
        rates[number] = (latest >= 0) * values[latest]
        volumes[number] = (latest >= 0) * at_starts[latest] + rates[number] * (times - starts[latest])
    return rates, volumes
