"""The sections of the report, in order: the answer, what was modelled, the evidence, and the details."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fdsim.output.parameter_names import parameter_name
from fdsim.output.properties import properties_table
from fdsim.output.report import contour_plots, dewatering, series_plots, site_plot
from fdsim.output.report.appendix import accuracy_section
from fdsim.output.report.aquifer_test.sections import drawdown_sections
from fdsim.output.report.aquifer_test.slug_plot import initial_displacements
from fdsim.output.report.budget import budget_plot, budget_table, depletion_plot
from fdsim.output.report.description.assumptions import assumptions, layer_table, screen_table
from fdsim.output.report.description.corrections import correction_plots
from fdsim.output.report.description.rate_plot import rate_caption, rates
from fdsim.output.report.description.sketch import sketch
from fdsim.output.report.measured import misfit_sentence
from fdsim.output.report.peak_tables import receptor_table, well_table
from fdsim.output.report.plan_map import LayerMaps
from fdsim.output.sections import Bullets, Estimates, Item, Notice, Plot, Section, Supplement
from fdsim.output.summary import depletion_table, some_warnings
from fdsim.results.domain import Domain
from fdsim.results.fields import thinned
from fdsim.results.result import Result
from fdsim.results.slices import has_maps
from fdsim.shapes.layered import Layered


def contents(
    result: Result, domain: Domain | None, supplement: Supplement, warnings: Sequence[str]
) -> Iterator[Section]:
    model, estimates = result.model, supplement.estimates
    maps = LayerMaps(result, domain) if domain and has_maps(result) else None
    opening = list(supplement.sections)
    if model.excavations or model.dupuit_layer or result.case.document.design:
        opening += dewatering.sections(result, domain, maps)
    properties = properties_table(result, estimates) if estimates else ""
    placed = [properties, *(item for section in opening for item in section.items)]
    drawn = {item.name for item in placed if isinstance(item, Plot)}
    tables = [table for table in supplement.tables if table not in placed]
    # In a fit, the warnings about the input name dotted paths, and so stand with the details.
    notes = [warning for warning in warnings if estimates and warning in result.case.warnings]
    warnings = [warning for warning in warnings if warning not in notes]
    if estimates:
        # A single sentence needs no heading of its own.
        brief = [one for one in opening if len(one.items) == 1 and isinstance(one.items[0], str)]
        opening = [one for one in opening if one not in brief]
        sentences = [misfit_sentence(result), *(one.items[0] for one in brief)]
        yield Section("Aquifer properties", [properties, *sentences])
        warnings = [_in_plain_words(result, estimates, warning) for warning in warnings]
    notices = [*some_warnings(warnings), *["See also the notes on the input, near the end."] * bool(notes)]
    yield Section("Warnings" if warnings else "", [Notice(text) if warnings else text for text in notices])
    yield from opening
    yield Section("Parameters", [] if estimates else tables)
    if maps:
        yield from _map_sections(maps, "map" in drawn)
    evidence = [section for section in drawdown_sections(result) if section.items]
    leading = 0 if estimates or opening or maps else 1  # the answer of a plain run is its drawdown
    yield from evidence[:leading]
    yield from _description(result)
    yield from evidence[leading:]
    if len(initial_displacements(model)) < len(result.names):  # a slug makes no cone of depression
        yield from _cone_sections(result, domain, maps, has_section="dewatering-3" in drawn)
    caption = "The water budget. What enters the aquifer or leaves storage is positive; pumping is negative."
    yield Section(
        "Water budget", [Plot("budget", partial(budget_plot, result), caption), budget_table(result)]
    )
    yield Section("Details of the fit", tables if estimates else [])
    yield Section("Notes on the input", [Notice(text) for text in some_warnings(notes)])
    yield accuracy_section(result)


def _in_plain_words(result: Result, estimates: Estimates, warning: str) -> str:
    paths = "|".join(map(re.escape, sorted(estimates.intervals, key=len, reverse=True)))
    return (
        re.sub(paths, lambda path: f"“{parameter_name(result.case, path[0])}”", warning) if paths else warning
    )


def _map_sections(maps: LayerMaps, is_placed: bool) -> Iterator[Section]:
    result = maps.result
    if is_placed:  # with the drawdown at the neighbours
        yield Section("Drawdown in the wells", [well_table(result)])
    else:
        yield Section("Drawdown across the site", [maps.plot(), receptor_table(result), well_table(result)])
    caption = "What each stream or open side gives to the aquifer, or no longer takes from it."
    caption += " It includes the effect of the recharge." * bool(result.model.recharge)
    caption += " The shading is the 95% band from the fitted parameters." * bool(result.band)
    plot = Plot("depletion", partial(depletion_plot, result), caption)
    yield Section("Depletion of streams and open sides", [plot, depletion_table(result)])


def _description(result: Result) -> Iterator[Section]:
    yield Section("Assumptions of the model", [Bullets(assumptions(result)), layer_table(result)])
    layers = (
        "The layers, with the screens of the wells (red) and the observations (black), and their distances "
        "from the first. Only the vertical is to scale."
    )
    site = (
        "The site. The section follows the dash-dotted line; wells and observations are projected onto it. "
        "Where no boundary is drawn, the aquifer goes on."
    )
    items: list[Item] = [
        Plot("layers", partial(sketch, result), layers),
        Plot("site", partial(site_plot.site, result), site) if _needs_site_plan(result) else "",
        screen_table(result),
        Plot("rate", partial(rates, result), rate_caption(result)),
    ]
    yield Section("Site", items)
    yield Section("Corrections to the readings", list(correction_plots(result)))


def _needs_site_plan(result: Result) -> bool:
    """Not for a test of level, unbounded layers that gives only distances: the sketch then shows it all."""
    model, document = result.model, result.case.document
    is_test = bool(result.case.measurements) and isinstance(document.aquifer, Layered)
    has_edges = model.has_mapped_features or bool(document.zones) or np.isfinite(model.box[:2]).any()
    offsets = {well.top[1] for well in model.wells} | {point.y for point in model.observations}
    return bool(not is_test or has_edges or len(offsets) > 1 or len(model.wells) > 1)


def _cone_sections(
    result: Result, domain: Domain | None, maps: LayerMaps | None, has_section: bool
) -> Iterator[Section]:
    """A dewatering case already has a section, which shows the water table too."""
    plots = []
    if maps:
        left_out = len(maps.all_layers) - len(maps.plans)
        caption = (
            "The same area and colour scale, for each time and each layer with a screen or an observation."
        )
        caption += f" The {left_out} with the fewest wells are left out." * bool(left_out)
        plots.append(Plot("maps", maps.comparison, caption))
    if domain and not has_section:
        domain = thinned(result, domain, 1)
        unit = result.case.units.time
        when = "in the steady state" if domain.times is None else f"at {domain.times[-1]:.4g} {unit}"
        for name, draw in (("plan", contour_plots.plan), ("section", contour_plots.section))[bool(maps) :]:
            caption = f"Drawdown in {name} {when}. Contours are less exact than the tables."
            plots.append(Plot(name, partial(draw, result, domain), caption))
    yield Section("Cone of depression", plots)
    fall = Plot("water-table", partial(series_plots.water_table, result), "The fall of the water table.")
    yield Section("Water table", [] if has_section else [fall])
