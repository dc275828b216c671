"""Measurements beside the simulated drawdown."""

import numpy as np

from fdsim.model import Array
from fdsim.output.text import Table, number
from fdsim.results.result import Result


def readings(result: Result) -> dict[str, tuple[Array, Array]]:
    """For each observation with measurements within the output times: their times, and simulated − measured.

    Between output times the simulation is interpolated in the logarithm of time.
    """
    compared = {}
    for name, simulated in zip(result.names, result.drawdown, strict=True):
        data = result.case.measurements.get(name)
        if data is None or not len(simulated):
            continue
        if result.times is None:
            compared[name] = data.times, simulated[0] - data.drawdown
            continue
        offset = np.finfo(float).tiny  # gives time zero a logarithm
        within = (data.times >= result.times[0]) & (data.times <= result.times[-1])
        at_readings = np.interp(np.log(data.times[within] + offset), np.log(result.times + offset), simulated)
        wet = np.isfinite(at_readings)
        if wet.any():
            compared[name] = data.times[within][wet], (at_readings - data.drawdown[within])[wet]
    return compared


def residual_table(result: Result) -> Table:
    """How far each series of measurements is from the simulation."""
    length = result.case.units.length
    rows = [
        [
            name,
            str(len(misfit)),
            *(number(value, 3) for value in (misfit.mean(), np.sqrt(np.mean(misfit**2)))),
        ]
        for name, (_, misfit) in readings(result).items()
    ]
    return Table("Residuals", ["Observation", "Readings", f"Mean ({length})", f"RMSE ({length})"], rows)
