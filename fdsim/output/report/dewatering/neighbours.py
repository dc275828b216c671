"""The greatest drawdown at each observation, with its distance from the works and its limit."""

from collections.abc import Iterator

import shapely

from fdsim.output.report.dewatering.pumping import four_digits
from fdsim.output.report.dewatering.transect import pit_outlines
from fdsim.output.report.peak_tables import receptor_table
from fdsim.output.text import Table, listed, number
from fdsim.results.peaks import receptor_peaks
from fdsim.results.result import Result
from fdsim.schema.design import DepletionLimit, DrawdownLimit


def sentences(result: Result) -> Iterator[str]:
    design, limits, distances = result.case.document.design, _limits(result), _distances(result)
    targets = {target.observation for target in design.targets} if design else set()
    peaks = receptor_peaks(result)
    if outside := [peak for peak in peaks if peak.name not in targets and distances.get(peak.name, 1.0)]:
        change = "rise" if outside[0].drawdown < 0 else "drawdown"
        size = f"{number(abs(outside[0].drawdown), 3)} {result.case.units.length}"
        yield f"The greatest {change} at a neighbour is {size}, at “{outside[0].name}”."
    if passed := [f"“{peak.name}”" for peak in peaks if peak.drawdown > limits.get(peak.name, float("inf"))]:
        yield f"The limit on drawdown is passed at {listed(passed)}."
    yield from _depletions(result)


def _depletions(result: Result) -> Iterator[str]:
    """Of the stream that gives most, and of any that passes its limit."""
    design, budget, units = result.case.document.design, result.budget, result.case.units
    most = {
        one.name: budget.rate[budget.terms.index(f"stream:{one.name}")].max() for one in result.model.streams
    }
    if most and most[name := max(most, key=most.__getitem__)] > 0:
        yield f"Up to {four_digits(most[name])} {units.length}³/{units.time} is drawn from “{name}”."
    limits = [one for one in (design.limits if design else []) if isinstance(one, DepletionLimit)]
    if passed := sorted({f"“{one.stream}”" for one in limits if most[one.stream] > one.at_most}):
        yield f"The limit on depletion is passed for {listed(passed)}."


def table(result: Result) -> Table:
    plain, length = receptor_table(result), result.case.units.length
    header, rows = list(plain.header), [list(row) for row in plain.rows]
    if limits := _limits(result):
        header.append(f"Limit ({length})")
        for row in rows:
            row.append(number(limits[row[0]]) if row[0] in limits else "")
    if distances := _distances(result):
        header.insert(1, f"From the pit ({length})")
        for row in rows:
            row.insert(1, four_digits(distances[row[0]]) if distances[row[0]] else "inside")
    return Table(plain.title, header, rows, plain.note)


def _limits(result: Result) -> dict[str, float]:
    """By observation; the tightest, if it has several."""
    design = result.case.document.design
    limits = sorted(design.limits if design else [], key=lambda limit: -limit.at_most)
    return {
        one.observation: one.at_most for one in limits if isinstance(one, DrawdownLimit) and one.observation
    }


def _distances(result: Result) -> dict[str, float]:
    """To the nearest excavation or target's outline; empty if there is none."""
    if not (outlines := pit_outlines(result)):
        return {}
    pits = shapely.union_all(outlines)
    return {point.name: pits.distance(shapely.Point(point.x, point.y)) for point in result.model.observations}
