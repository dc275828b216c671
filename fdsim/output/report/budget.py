"""The water budget and the depletion of streams, in figures and a table that suit any number of wells."""

from collections import Counter
from math import floor, inf, log10

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fdsim.output.figures import COLOURS, INK, add_legend, new_figure
from fdsim.output.report.series_plots import MAX_SERIES, bars, curve, time_axes
from fdsim.output.text import Table, amount, error_size, number
from fdsim.results.depletion import depletion
from fdsim.results.result import Result
from fdsim.solve.solution import Budget

_MOST_OF_A_KIND = 5
_PLURALS = {
    "well": "wells",
    "wellbore-storage": "well casings",
    "stream": "streams",
    "recharge": "recharge areas",
    "excavation": "excavations",
}
_NAMES = {
    "well": "Well {}",
    "wellbore-storage": "Casing of {}",
    "slug": "Slug in {}",
    "stream": "Stream {}",
    "recharge": "Recharge {}",
    "excavation": "Excavation {}",
    "elastic-storage": "Elastic storage",
    "water-table": "Water-table drainage",
    "top": "Through the top",
    "bottom": "Through the base",
    "hanging-wall": "Hanging wall",
    "footwall": "Footwall",
    "far-field": "From far away",
    **{f"{axis}_{end}": f"Boundary {axis}_{end}" for axis in "xy" for end in ("min", "max")},
}


def _in_words(budget: Budget) -> Budget:
    """Grouped, named for a reader, and without a far field that gives nothing."""
    budget = grouped(budget)
    rows = [row for row, term in enumerate(budget.terms) if term != "far-field" or budget.rate[row].any()]
    parts = [budget.terms[row].partition(":") for row in rows]
    names = [
        _NAMES[kind].format(name) if kind in _NAMES else kind[0].upper() + kind[1:] + colon + name
        for kind, colon, name in parts
    ]
    series = budget.rate, budget.volume, budget.rate_error, budget.rate_scale
    return Budget(tuple(names), *(one[rows] for one in series))


def grouped(budget: Budget) -> Budget:
    """Where there are many terms of one kind, such as wells, they and their errors are added up."""
    kinds = [term.partition(":")[0] for term in budget.terms]
    counts = Counter(kinds)
    names = [
        f"all {counts[kind]:,} {_PLURALS.get(kind, kind)}" if counts[kind] > _MOST_OF_A_KIND else term
        for kind, term in zip(kinds, budget.terms, strict=True)
    ]
    rows = {name: np.flatnonzero(np.array(names) == name) for name in dict.fromkeys(names)}
    series = budget.rate, budget.volume, budget.rate_error, budget.rate_scale
    return Budget(
        tuple(rows), *(np.array([one[some].sum(axis=0) for some in rows.values()]) for one in series)
    )


def budget_plot(result: Result) -> Figure | None:
    if not result.budget.rate.size:
        return None
    budget, length, time = _in_words(result.budget), result.case.units.length, result.case.units.time
    rate_label = f"Rate ({length}³/{time})"
    largest = np.sort(np.argsort(-np.abs(budget.rate).max(axis=1), kind="stable")[:MAX_SERIES])
    if result.times is None:
        figure, axes = bars([budget.terms[index] for index in largest], budget.rate[largest, 0])
        axes.set_xlabel(rate_label)
        return figure
    figure = new_figure(height=3.6)
    rates, volumes = (time_axes(axes, result, "") for axes in figure.subplots(1, 2))
    entries = []
    for index, colour in zip(largest, COLOURS, strict=False):
        entries.append((curve(rates, result.times, budget.rate[index], colour), budget.terms[index]))
        curve(volumes, result.times, budget.volume[index], colour)
    rates.set_ylabel(rate_label)
    volumes.set_ylabel(f"Cumulative volume ({length}³)")
    add_legend(figure, entries)
    return figure


def depletion_plot(result: Result) -> Figure | None:
    """Each stream's share of the pumping, and its rate, which goes on after the pumping stops."""
    found, times, units = depletion(result), result.times, result.case.units
    if times is None or len(times) < 2 or not found.names:
        return None
    figure, has_shares = new_figure(height=3.4), bool(np.isfinite(found.share).any())
    *shares, rates = (
        time_axes(axes, result, "") for axes in figure.subplots(1, 1 + has_shares, squeeze=False)[0]
    )
    entries = []
    lows, highs = found.rate - np.nan_to_num(found.error), found.rate + np.nan_to_num(found.error)
    if result.band:
        lows, highs = result.band.rate_low[found.rows], result.band.rate_high[found.rows]
    for name, rate, low, high, share, colour in zip(
        found.names, found.rate, lows, highs, found.share, COLOURS, strict=False
    ):
        rates.fill_between(times, low, high, color=colour, alpha=0.25, linewidth=0)
        entries.append((curve(rates, times, rate, colour), name))
        for axes in shares:
            curve(axes, times, share, colour)
    for axes in shares:
        axes.set(ylabel="Share of the pumping", xlim=rates.get_xlim())
        axes.yaxis.set_major_formatter(PercentFormatter(1.0))
        entries.append((rates.plot(times, found.pumping, "--", color=INK, linewidth=1.0)[0], "pumping"))
    for axes in figure.axes:
        axes.update_datalim([(times[-1], 0.0)])
        axes.autoscale_view(scalex=False)
    rates.set_ylabel(f"Depletion ({units.length}³/{units.time})")
    add_legend(figure, entries)
    return figure


def _rounded(value: float, largest: float) -> str:
    """To the place of the fifth digit of the largest value of its kind."""
    return number(round(value, 4 - floor(log10(largest))), 12) if 0 < largest < inf else number(value)


def budget_table(result: Result) -> Table:
    length, time = result.case.units.length, result.case.units.time
    header = ["Term", f"Rate ({length}³/{time})", f"Error ({length}³/{time})", f"Volume ({length}³)"]
    if not result.budget.rate.size:
        return Table("Budget", header, [])
    budget, columns = _in_words(result.budget), 3 if result.times is None else 4
    rate, error, volume = budget.rate[:, -1], budget.rate_error[:, -1], budget.volume[:, -1]
    flow, total = np.abs(budget.rate).max(), np.abs(volume).max()
    rows = [
        [term, _rounded(rate[row], flow), error_size(error[row], flow), _rounded(volume[row], total)]
        for row, term in enumerate(budget.terms)
    ]
    rows.append(["Imbalance", amount(rate.sum(), flow, 1), "", amount(volume.sum(), total, 1)])
    title = "Steady budget" if result.times is None else f"Budget at {result.times[-1]:g} {time}"
    note = "budget.csv has every term by itself." * (grouped(result.budget).terms != result.budget.terms)
    return Table(title, header[:columns], [row[:columns] for row in rows], note)
