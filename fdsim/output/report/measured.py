"""Measurements beside the simulated drawdown."""

from math import floor, log10

import numpy as np

from fdsim.model import Array
from fdsim.output.summary import drawdown_scale
from fdsim.output.text import Table, amount, percentage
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


def _misfits(result: Result) -> dict[str, Array]:
    """A fit's own residuals are exact, even where the case asks for other output times."""
    return getattr(result, "residuals", None) or {name: one for name, (_, one) in readings(result).items()}


def residual_table(result: Result) -> Table:
    """How far each series of measurements is from the simulation."""
    length = result.case.units.length
    misfits = _misfits(result)
    rmse = {name: float(np.sqrt(np.mean(misfit**2))) for name, misfit in misfits.items()}
    decimals = max(1 - floor(log10(max([*rmse.values(), 1e-5 * drawdown_scale(result)]) or 1.0)), 0)
    rows = [
        [name, str(len(misfit)), *(f"{value:z.{decimals}f}" for value in (misfit.mean(), rmse[name]))]
        for name, misfit in misfits.items()
    ]
    return Table("Residuals", ["Observation", "Readings", f"Mean ({length})", f"RMSE ({length})"], rows)


def misfit_sentence(result: Result) -> str:
    """How closely a fitted model follows the readings."""
    misfits = _misfits(result)
    if not misfits:
        return ""
    misfit = np.concatenate(list(misfits.values()))
    rmse = float(np.sqrt(np.mean(misfit**2)))
    greatest = max(np.abs(result.case.measurements[name].drawdown).max() for name in misfits)
    places = f"{len(misfits)} observations" if len(misfits) > 1 else next(iter(misfits))
    return (
        f"The model was fitted to {len(misfit):,} readings at {places}. It differs from them by "
        f"{amount(rmse, greatest, 2)} {result.case.units.length} (root mean square), which is "
        f"{percentage(rmse / (greatest or 1.0))} of the greatest change of level that was measured."
    )
