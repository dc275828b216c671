"""The wells that deliver less than their rates: when, and by how much."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fdsim.model import Array, Schedule
from fdsim.output.report.dewatering.pumping import four_digits
from fdsim.output.text import Table, listed, number
from fdsim.results.result import Result

_NEGLIGIBLE = 5e-4  # of what is asked


class Shortfall(NamedTuple):
    """Rates and volumes are sizes, for a well that injects too. Times and the volume are NaN if steady.

    Attributes:
        begins: The output times between which it first falls short.
        time: The output time at which it delivers the least share; NaN if it is short only between outputs.
        asked: At that time.
        delivered: At that time.
        volume: All that it fails to deliver.
    """

    name: str
    begins: tuple[float, float]
    time: float
    asked: float
    delivered: float
    volume: float


def shortfalls(result: Result) -> list[Shortfall]:
    budget, times, found = result.budget, result.times, []
    ends = np.array([np.inf]) if times is None else times
    rows = {term: row for row, term in enumerate(budget.terms)}
    for well in result.model.wells:
        row, schedule = rows[f"well:{well.name}"], well.schedule
        rates = np.append(0.0, schedule.values * ~schedule.holds_level)[schedule.starts.searchsorted(ends)]
        missed = _missed(rates, -budget.rate[row], np.nan_to_num(budget.rate_error[row]))
        volumes = (
            np.full(1, np.nan) if times is None else _missed_volumes(schedule, times, -budget.volume[row])
        )
        if not len(short := np.flatnonzero((missed > 0) | (volumes > 0))):
            continue
        first, worst = short[0], (missed / np.where(rates, np.abs(rates), 1.0)).argmax()
        asked = abs(rates[worst]) if missed[worst] else np.nan
        clock = np.full(2, np.nan) if times is None else np.append(0.0, times)
        time = clock[worst + 1] if missed[worst] else np.nan
        begins = clock[first], clock[first + 1]
        found.append(Shortfall(well.name, begins, time, asked, asked - missed[worst], volumes.sum()))
    return found


def sentences(found: Sequence[Shortfall]) -> Iterator[str]:
    if names := listed([f"“{one.name}”" for one in found]):
        yield f"Well {names} falls short of its rate." if len(found) == 1 else f"Wells {names} fall short."


def table(result: Result, found: Sequence[Shortfall]) -> Table:
    title, volume, time = "Wells that fall short", f"{result.case.units.length}³", result.case.units.time
    header = ["Well", f"Asked ({volume}/{time})", f"Delivered ({volume}/{time})"]
    rows = [[one.name, four_digits(one.asked), four_digits(one.delivered)] for one in found]
    if result.times is None or not found:
        return Table(title, header, rows)
    header += [f"At ({time})", f"First short ({time})", f"Volume short ({volume})"]
    for row, one in zip(rows, found, strict=True):
        row += [number(one.time), " to ".join(map(number, one.begins)), four_digits(one.volume)]
    note = (
        "The rates are those of the output time at which a well delivers the least share. "
        "Its warning gives a closer time for when it first cuts back."
    )
    return Table(title, header, rows, note)


def _missed(asked: Array, delivered: Array, error: Array | float = 0.0) -> Array:
    missed = np.sign(asked) * (asked - delivered)
    return np.where(missed > np.maximum(_NEGLIGIBLE * np.abs(asked), error), missed, 0.0)


def _missed_volumes(schedule: Schedule, times: Array, delivered: Array) -> Array:
    """From each output to the next. While a level is held no volume is asked, so such a step misses none."""
    edges = np.append(schedule.starts, max(times[-1], schedule.starts[-1]) + 1)

    def between_outputs(rates: Array) -> Array:
        return np.diff(np.interp(times, edges, np.append(0.0, (rates * np.diff(edges)).cumsum())), prepend=0)

    # Where a well both pumps and injects in one step, the net volume does not tell which fell short.
    pumped, injected = (between_outputs(np.maximum(sign * schedule.values, 0.0)) for sign in (1, -1))
    is_plain = (between_outputs(schedule.holds_level) == 0) & (pumped * injected == 0)
    return _missed((pumped - injected) * is_plain, np.diff(delivered, prepend=0))
