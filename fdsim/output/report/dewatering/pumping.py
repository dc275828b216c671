"""The rate and the volume that the wells and the excavations take."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from fdsim.model import Array
from fdsim.output.figures import COLOURS, INK, add_legend, new_figure
from fdsim.output.report.series_plots import curve, time_axes
from fdsim.output.text import Table, above_rounding, error_size, number
from fdsim.results.fields import spread
from fdsim.results.result import Result

_MOST_PITS = 4  # with a column and a curve each
_MOST_ROWS = 15


class Outflow(NamedTuple):
    """By time; what is taken from the ground is positive."""

    name: str
    rate: Array
    error: Array
    volume: Array


class Pumping:
    """`parts` are the pumping wells together, and each excavation. Wells that inject are kept apart."""

    def __init__(self, result: Result) -> None:
        self.result, budget, units = result, result.budget, result.case.units
        self._volume_unit, self._rate_unit = f"{units.length}³", f"{units.length}³/{units.time}"
        wells, pits = (
            [row for row, term in enumerate(budget.terms) if term.startswith(kind)]
            for kind in ("well:", "excavation:")
        )
        given = (budget.rate if result.times is None else budget.volume)[:, -1]
        injecting = [row for row in wells if given[row] > 0]
        pumping = [row for row in wells if given[row] <= 0]
        groups = {"Wells": pumping} | {
            f"Inflow to {budget.terms[row].partition(':')[2]}": [row] for row in pits
        }
        if len(pits) > _MOST_PITS:
            groups = {"Wells": pumping, "Excavations": pits}
        self.parts = [self._sum(name, rows) for name, rows in groups.items() if rows]
        self.total = self._sum("Total", pumping + pits)
        self.injected = self._sum("Injected", injecting, sign=1.0) if injecting else None

    def sentences(self) -> Iterator[str]:
        times, unit, rates = self.result.times, self.result.case.units.time, self.total.rate
        if times is None:
            yield f"The steady rate of pumping is {self._rate(rates[0])}."
        elif not self.total.volume[-1]:
            yield "Nothing is pumped."
        else:
            volume = f"{four_digits(self.total.volume[-1])} {self._volume_unit}"
            is_pumping = above_rounding(rates[-1], self._scale)
            state = f"the rate is {self._rate(rates[-1])}" if is_pumping else "the pumps have stopped"
            yield f"{volume} is pumped by {number(times[-1])} {unit}, when {state}."
            if rates.max() > 1.01 * rates[-1]:
                when = f"{number(times[rates.argmax()])} {unit}"
                yield f"The greatest rate at an output time is {self._rate(rates.max())}, at {when}."
        if self.injected:
            yield f"Wells inject {self._rate(self.injected.rate[-1])}{' at the end' * (times is not None)}."

    def table(self) -> Table:
        result, shown = self.result, self._shown()
        if result.times is None:
            rows = [[one.name, self._cell(one.rate[0]), self._error(one.error[0])] for one in shown]
            return Table(
                "Steady pumping", ["Source", f"Rate ({self._rate_unit})", f"Error ({self._rate_unit})"], rows
            )
        header = [f"Time ({result.case.units.time})", *(f"{one.name} ({self._rate_unit})" for one in shown)]
        header += [f"Error ({self._rate_unit})", f"Volume pumped ({self._volume_unit})"]
        rows = [
            [
                number(result.times[column]),
                *(self._cell(one.rate[column]) for one in shown),
                self._error(self.total.error[column]),
                four_digits(self.total.volume[column]),
            ]
            for column in np.union1d(spread(len(result.times), _MOST_ROWS), self.total.rate.argmax())
        ]
        notes = ["budget.csv has every time."] * (len(rows) < len(result.times))
        if result.model.excavations:
            notes.append(
                "An excavation is lowered at once, so its inflow is greatest just after each stage begins. "
                "Its volume includes the water drained from the ground inside it."
            )
        if any((one.rate < -np.nan_to_num(one.error) - 1e-6 * self._scale).any() for one in self.parts):
            notes.append(
                "A negative rate is water given to the ground, as by a pit held above the level round it."
            )
        return Table("Pumping over time", header, rows, " ".join(notes))

    def plot(self) -> Figure | None:
        times, shown = self.result.times, self._shown()
        if times is None or len(times) < 2 or not self._scale:
            return None
        figure, entries = new_figure(height=3.5), []
        rates, volumes = (time_axes(axes, self.result, "") for axes in figure.subplots(1, 2))
        for one, colour in zip(shown, COLOURS, strict=False):
            colour = INK if one is self.total else colour
            entries.append((curve(rates, times, one.rate, colour), one.name))
            curve(volumes, np.append(0, times), np.append(0, one.volume), colour)
        for axes, name in ((rates, f"Rate ({self._rate_unit})"), (volumes, f"Volume ({self._volume_unit})")):
            low, high = axes.dataLim.intervaly
            axes.set(ylabel=name, ylim=(1.08 * min(low, 0.0), 1.08 * max(high, 0.0) or None))
        model = self.result.model
        schedules = [well.schedule for well in model.wells] + [pit.schedule for pit in model.excavations]
        has_stages = any((schedule.starts > 0).any() for schedule in schedules)
        for axes in (volumes, rates)[: 1 + has_stages]:  # log time would squeeze the later stages
            axes.set(xscale="linear", xlim=(0, 1.03 * times[-1]))
        add_legend(figure, entries, below=True)
        return figure

    @property
    def _scale(self) -> float:
        return max((float(np.abs(one.rate).max()) for one in self._shown()), default=0.0)

    def _shown(self) -> list[Outflow]:
        return [*self.parts, *[self.total] * (len(self.parts) > 1), *filter(None, [self.injected])]

    def _sum(self, name: str, rows: list[int], sign: float = -1.0) -> Outflow:
        budget = self.result.budget
        rate, error, volume = (
            each[rows].sum(axis=0) for each in (budget.rate, budget.rate_error, budget.volume)
        )
        return Outflow(name, sign * rate, error, sign * volume)

    def _rate(self, rate: float) -> str:
        return f"{self._cell(rate)} {self._rate_unit}"

    def _cell(self, rate: float) -> str:
        return four_digits(above_rounding(rate, self._scale))

    def _error(self, error: float) -> str:
        return error_size(error, self._scale)


def four_digits(value: float) -> str:
    """With no exponent, as a volume is easily a million. NaN gives nothing."""
    return "" if np.isnan(value) else f"{float(number(value)):,.12g}"
