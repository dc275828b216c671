"""A run in brief: summary.json for programs, a table and a verdict for people."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fdsim.output.text import Table, above_rounding, amount, error_size, number, percentage, with_interval
from fdsim.results.depletion import depletion
from fdsim.results.peaks import peak_column
from fdsim.results.result import Result
from fdsim.version import __version__

FORMAT = 1
BAND_NOTE = "The band is from the uncertainty of the fitted parameters, and assumes that the model is right."
_MAX_WARNINGS = 15


def strict_json(data: Any) -> str:
    """JSON that any parser reads: NaN becomes null, and an infinity the string "inf" or "-inf"."""
    return json.dumps(_plain(data), indent=2, allow_nan=False) + "\n"


def _plain(data: Any) -> Any:
    if isinstance(data, np.ndarray | np.generic):
        data = data.tolist()
    if isinstance(data, dict):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None if math.isnan(data) else str(data)
    return data


def unknowns(result: Result) -> int:
    """The size of the largest grid that was solved."""
    return max((level.unknowns for level in result.solution.levels), default=0)


def summary(result: Result, total_seconds: float) -> dict[str, Any]:
    """The contents of summary.json."""
    case, stop = result.case, result.stop
    return {
        "format": FORMAT,
        "version": __version__,
        "units": {"length": case.units.length, "time": case.units.time},
        "converged": result.converged,
        "error_estimate": result.error_estimate,
        "budget_error": result.budget.error,
        "unknowns": unknowns(result),
        "seconds": {"solve": result.solve_seconds, "total": total_seconds},
        "warnings": result.warnings,
        "stop": stop and {"time": stop.time, "reason": stop.reason},
        "case": case.resolved(),
    }


def drawdown_scale(result: Result) -> float:
    """What a drawdown may be negligible beside. It is not small even if no observation feels the pumping."""
    return float(np.nan_to_num(np.fmax(np.abs(result.drawdown), result.solution.scale)).max(initial=0.0))


def drawdown_table(result: Result) -> Table:
    """Each observation's last drawdown with its error, and its peak if any came earlier."""
    length, time = result.case.units.length, result.case.units.time
    header = ["Observation", f"Drawdown ({length})", f"Error ({length})"]
    if _is_empty(result):
        return Table("Drawdown", header, [], "The run stopped before its first output time.")
    title = "Steady drawdown" if result.times is None else f"Drawdown at {result.times[-1]:g} {time}"
    scale = drawdown_scale(result)
    rows = [
        [name, amount(drawdown, scale) or "dry", error_size(error, scale)]
        for name, drawdown, error in zip(
            result.names, result.drawdown[:, -1], result.error[:, -1], strict=True
        )
    ]
    if band := result.band:
        header.append(f"95% band ({length})")
        for row, low, high in zip(rows, band.low[:, -1], band.high[:, -1], strict=True):
            row.append(band_text(low, high, scale))
    peaks = np.array([peak_column(series) for series in result.drawdown])
    if result.times is not None and (peaks < len(result.times) - 1).any():
        header += [f"Peak ({length})", *[f"Its band ({length})"] * bool(band), f"At ({time})"]
        for index, (row, peak) in enumerate(zip(rows, peaks, strict=True)):
            ends = [band_text(band.low[index, peak], band.high[index, peak], scale)] if band else []
            row += [amount(result.drawdown[index, peak], scale), *ends, number(result.times[peak], 6)]
    return Table(title, header, rows, BAND_NOTE * bool(band))


def band_text(low: float, high: float, scale: float) -> str:
    """The ends of a 95% band, in which a value that is negligible beside `scale` is 0."""
    low, high = above_rounding(low, scale), above_rounding(high, scale)
    return with_interval((low + high) / 2, low, high)[1] if low or high else "0"


def depletion_table(result: Result) -> Table:
    """What each stream or open side gives at the last time, and its share of the pumping."""
    found, length, time = depletion(result), result.case.units.length, result.case.units.time
    header = ["Source", f"Rate ({length}³/{time})", f"Error ({length}³/{time})"]
    if _is_empty(result):
        return Table("Depletion", header, [])
    flow = np.abs(result.budget.rate).max(initial=0.0)
    columns = [
        found.names,
        (amount(rate, flow, 6) for rate in found.rate[:, -1]),
        (error_size(one, flow) for one in found.error[:, -1]),
    ]
    if result.band:
        header.append(f"95% band ({length}³/{time})")
        ends = result.band.rate_low[found.rows, -1], result.band.rate_high[found.rows, -1]
        columns.append(band_text(low, high, flow) for low, high in zip(*ends, strict=True))
    for name, shares in (("Share of pumping", found.share[:, -1]), ("Share of volume", found.volume_share)):
        if np.isfinite(shares).any():
            header.append(name)
            columns.append(f"{round(100 * share, 1) + 0.0:.1f}%" for share in shares)
    title = "Steady depletion" if result.times is None else f"Depletion at {result.times[-1]:g} {time}"
    return Table(
        title, header, list(zip(*columns, strict=True)), BAND_NOTE * bool(result.band and found.names)
    )


def some_warnings(warnings: Sequence[str]) -> list[str]:
    """As many as anyone would read; a large well field can have one for each well."""
    if len(warnings) <= _MAX_WARNINGS + 1:
        return list(warnings)
    return [
        *warnings[:_MAX_WARNINGS],
        f"{len(warnings) - _MAX_WARNINGS:,} more warnings are in summary.json.",
    ]


def has_estimate(result: Result) -> bool:
    """Whether the error was estimated: it was asked for, and an output time was reached."""
    return result.converged is not None and not _is_empty(result)


def _is_empty(result: Result) -> bool:
    return result.times is not None and not len(result.times)


def verdict(result: Result) -> str:
    """Whether the tolerance was met, in a sentence."""
    if _is_empty(result):
        return "No output time was reached, so there is no drawdown and no error estimate."
    if result.converged is None:
        return "The numerical error was not estimated (estimate_error = false)."
    outcome = "Converged" if result.converged else "Not converged"
    tolerance = result.numerics.tolerance
    least = 1e-3 * tolerance
    size = f"under {least:.0e}" if result.error_estimate < least else f"{result.error_estimate:.1e}"
    return f"{outcome}: the estimated error is {size}, for a tolerance of {tolerance:.1e}."


def budget_notice(result: Result) -> str:
    """How well the water budget closes, or nothing if there is none."""
    return f"The water budget closes to {percentage(result.budget.error)}." if result.budget.rate.size else ""


def stop_notice(result: Result) -> str:
    """When and why the run stopped, or nothing if it did not."""
    if result.stop is None:
        return ""
    notice = f"Stopped at {result.stop.time:.5g} {result.case.units.time}. {result.stop.reason.rstrip('.')}."
    return notice if _is_empty(result) else f"{notice} The results up to then are kept."
