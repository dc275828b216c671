"""The sections that open the report of a dewatering case or a design: what a permit asks for.

pumping        the rate and the volume taken by the wells and the excavations
shortfalls     the wells that deliver less than their rates
targets        when each target is reached
transect       the line through the pit, and what it crosses
cross_section  the section along that line
neighbours     the drawdown at each observation, beside its limit
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from matplotlib.figure import Figure

from fdsim.output.report.dewatering import neighbours, shortfalls, targets
from fdsim.output.report.dewatering.cross_section import CrossSection, mark_transect
from fdsim.output.report.dewatering.pumping import Pumping
from fdsim.output.report.dewatering.transect import Transect
from fdsim.output.report.plan_map import LayerMaps
from fdsim.output.sections import Bullets, Item, Plot, Section
from fdsim.results.domain import Domain
from fdsim.results.result import Result
from fdsim.results.targets.series import target_series


def sections(result: Result, domain: Domain | None, maps: LayerMaps | None) -> Sequence[Section]:
    """None for an aquifer test, whose Dupuit layer alone does not make it a dewatering case."""
    case = result.case
    is_test = case.measurements and not (result.model.excavations or case.document.design)
    if is_test or not result.drawdown.size:
        return []
    pumping, series, short = Pumping(result), target_series(result), shortfalls.shortfalls(result)
    summary = [*pumping.sentences(), *shortfalls.sentences(short)]
    summary += [*targets.sentences(result, series), *neighbours.sentences(result)]
    caption = "The rate and the volume taken from the ground, at the output times."
    found = [
        Section("In brief", [Bullets(summary)]),
        Section(
            "Inflow" if result.times is None else "Inflow and volume",
            [Plot("dewatering", pumping.plot, caption), pumping.table(), shortfalls.table(result, short)],
        ),
    ]
    if series and result.times is not None:
        caption = "The drawdown at each target, which over a polygon is that of its worst point at each time."
        plot = Plot("dewatering-2", partial(targets.plot, result, series), caption)
        found.append(Section("Time to reach the target", [plot, targets.table(result, series)]))
    if domain and (transect := Transect.of(result)):
        found.append(Section("Map and section", _pictures(result, domain, maps, transect)))
    elif maps:
        found.append(Section("Map", [maps.plot()]))
    return [*found, Section("Drawdown at the neighbours", [neighbours.table(result)])]


def _pictures(result: Result, domain: Domain, maps: LayerMaps | None, transect: Transect) -> list[Item]:
    plan, section = (maps or LayerMaps(result, domain)).plot(), CrossSection(result, domain, transect)

    def marked_map() -> Figure | None:
        if figure := plan.draw():
            mark_transect(figure.axes[0], transect)
        return figure

    caption = f"{plan.caption} The section follows the line from A to B."
    caption += " A dashed green outline is a target's." * bool(transect.targets)
    return [
        replace(plan, draw=marked_map, caption=caption),
        Plot("dewatering-3", section.plot, section.caption),
    ]
