"""Measurements beside the simulated drawdown."""

from math import floor, log10

import numpy as np

from fdsim.errors import CaseError
from fdsim.model import Array
from fdsim.output.summary import drawdown_scale
from fdsim.output.text import Table, amount, percentage
from fdsim.results.band import Band
from fdsim.results.result import Result
from fdsim.shapes import build_model
from fdsim.solve.refinement import solve

_SAME_TIME = 1e-6


def with_reading_times(result: Result) -> Result:
    """The result, solved again with the times of the readings if its output times lack them.

    Interpolation would miss a recovery between two output times, and show that as misfit. A fit gains all
    its readings, and another run those within its output times. The band is interpolated, for drawing only.
    """
    times, measured = result.times, result.case.measurements
    if times is None or not len(times) or not measured or result.stop:
        return result
    read = np.unique(np.concatenate([data.times for data in measured.values()]))
    if not getattr(result, "residuals", None):
        read = read[(read > times[0]) & (read < times[-1])]
    is_missing = np.searchsorted(times, read * (1 - _SAME_TIME)) == np.searchsorted(
        times, read * (1 + _SAME_TIME), side="right"
    )
    if not is_missing.any():
        return result
    try:
        model = build_model(result.case.with_values({"time.outputs": np.union1d(times, read[is_missing])}))
        found = Result(result.case, model, result.numerics, solve(model, result.numerics), 0.0)
    except CaseError:  # too many times
        return result
    if found.stop or found.times is None:
        return result
    if band := result.band:
        margins = np.array(
            [np.interp(found.times, times, one, np.nan, np.nan) for one in band.high - band.low]
        )
        unknown = np.full_like(found.budget.rate, np.nan)
        found.band = Band(found.drawdown - margins / 2, found.drawdown + margins / 2, unknown, unknown)
    return found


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
    places = f"{len(misfits)} observation points" if len(misfits) > 1 else next(iter(misfits))
    return (
        f"The model was fitted to {len(misfit):,} readings at {places}. It differs from them by "
        f"{amount(rmse, greatest, 2)} {result.case.units.length} (root mean square), which is "
        f"{percentage(rmse / (greatest or 1.0))} of the greatest change of level that was measured."
    )
