"""report.html: one page that needs no other file and no network. Its figures are saved beside it too."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from fdsim.output.figures import data_uri, figure_style, png_bytes
from fdsim.output.report import contour_plots, series_plots, site_plot
from fdsim.output.report.budget import budget_plot, budget_table, depletion_plot
from fdsim.output.report.measured import residual_table
from fdsim.output.report.peak_tables import receptor_table, well_table
from fdsim.output.report.plan_map import LayerMaps
from fdsim.output.sections import Plot, Section
from fdsim.output.summary import (
    depletion_table,
    drawdown_table,
    has_estimate,
    some_warnings,
    stop_notice,
    unknowns,
    verdict,
)
from fdsim.output.text import Table, number, percentage, printable
from fdsim.results.domain import Domain
from fdsim.results.fields import thinned
from fdsim.results.result import Result
from fdsim.results.slices import has_maps
from fdsim.version import __version__

_MAX_ITEMS = 50  # of a list in the input; summary.json has them all
_MAX_VERTICES = 12


@dataclass(frozen=True)
class _Plot:
    name: str
    draw: Callable[[Result], Figure | None]
    caption: str


def write_report(
    result: Result,
    domain: Domain | None,
    tables: Sequence[Table],
    sections: Sequence[Section],
    warnings: Sequence[str],
    directory: Path,
    progress: Callable[[str, float], None],
) -> None:
    """Write the page and its figures. `tables` are shown before the run's own."""
    (directory / "figures").mkdir()
    if result.model.excavations or result.model.dupuit_layer:
        from fdsim.output.report import dewatering

        sections = [*sections, *dewatering.sections(result, domain)]
    plots = [item for section in sections for item in section.items if isinstance(item, Plot)]
    plots += [Plot(one.name, partial(one.draw, result), one.caption) for one in _plots(result, domain)]
    figures = {}
    with figure_style():
        for done, plot in enumerate(plots):
            progress("Drawing the report", done / len(plots))
            if figure := plot.draw():
                png = png_bytes(figure)
                (directory / "figures" / f"{plot.name}.png").write_bytes(png)
                figures[plot.name] = {"source": data_uri(png), "caption": plot.caption}
    answer = {}
    if domain and has_maps(result):
        progress("Solving for the levels in the wells", 0.0)
        answer = {
            "receptors": receptor_table(result),
            "wells": well_table(result),
            "depletion": depletion_table(result),
        }
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str and not value.isprintable() else value,
    )
    page = environment.from_string(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    resolved = result.case.resolved()
    text = page.render(
        title=result.case.title or "Drawdown report",
        version=__version__,
        units=result.case.units,
        result=result,
        verdict=verdict(result),
        has_estimate=has_estimate(result),
        stop=stop_notice(result),
        facts=_facts(result),
        warnings=some_warnings(warnings),
        answer=answer,
        leading_tables=tables,
        sections=sections,
        figures=figures,
        drawdown=drawdown_table(result),
        residuals=residual_table(result),
        budget=budget_table(result),
        grids=_grid_table(result),
        inputs={
            section: list(_flatten(values, ""))
            for section, values in resolved.items()
            if isinstance(values, dict | list)
        },
    )
    (directory / "report.html").write_text(text, encoding="utf-8")


def _plots(result: Result, domain: Domain | None) -> Iterator[_Plot]:
    shown = len(series_plots.shown_observations(result))
    some = f" {shown} of the {len(result.names)} observations are shown." if shown < len(result.names) else ""
    yield _Plot(
        "site",
        site_plot.site,
        "The site. The section follows the dash-dotted line; wells and observations are projected onto it. "
        "Where no boundary is drawn, the aquifer goes on.",
    )
    yield _Plot(
        "drawdown",
        series_plots.drawdown,
        "Drawdown at the observations."
        + " The estimated numerical error is drawn with each value, but may be too small to see."
        * has_estimate(result)
        + " In all plots against time, the dotted red line is where the run stopped." * bool(result.stop)
        + some,
    )
    # It diagnoses a pumping test, and says little about a mapped site with no measurements.
    is_diagnostic = result.case.measurements or not result.model.has_mapped_features
    yield _Plot(
        "derivative",
        series_plots.derivative if is_diagnostic else lambda _: None,
        f"The size of the drawdown and of its logarithmic derivative, which is level in radial flow.{some}",
    )
    yield _Plot("residuals", series_plots.residuals, "Simulated minus measured drawdown.")
    if domain and has_maps(result):
        yield from _map_plots(LayerMaps(result, domain))
    if domain:
        domain = thinned(result, domain, 1)
        unit = result.case.units.time
        when = "in the steady state" if domain.times is None else f"at {domain.times[-1]:g} {unit}"
        for name, draw in (("plan", contour_plots.plan), ("section", contour_plots.section)):
            if name == "section" or not has_maps(result):
                caption = f"Drawdown in {name} {when}. Contours are less exact than the tables."
                yield _Plot(name, partial(draw, domain=domain), caption)
    yield _Plot("water-table", series_plots.water_table, "The fall of the water table.")
    yield _Plot(
        "budget",
        budget_plot,
        "The water budget. What enters the aquifer or leaves storage is positive; pumping is negative.",
    )
    yield _Plot(
        "convergence",
        series_plots.convergence,
        "How far each grid is from the reported result, which is extrapolated from them.",
    )


def _map_plots(maps: LayerMaps) -> Iterator[_Plot]:
    model, left_out = maps.result.model, len(maps.all_layers) - len(maps.plans)
    yield _Plot(
        "map",
        lambda _: maps.main(),
        f"Drawdown {maps.when(maps.peak_step)}, averaged over the layer. "
        + "Contours are less exact than the tables."
        + " All wells and observations are drawn, whatever their layer, and named where there is room."
        + " A faint line does not reach this layer." * (model.has_mapped_features and len(model.regions) > 1),
    )
    yield _Plot(
        "maps",
        lambda _: maps.comparison(),
        "The same area and colour scale, for each time and each layer with a screen or an observation."
        + f" The {left_out} with the fewest wells are left out." * bool(left_out),
    )
    yield _Plot(
        "depletion",
        depletion_plot,
        "What each stream or open side gives to the aquifer, or no longer takes from it."
        + " It includes the effect of the recharge." * bool(model.recharge),
    )


def _facts(result: Result) -> dict[str, str]:
    times, unit = result.times, result.case.units.time
    period = "steady state" if times is None else f"{times[-1]:g} {unit}" if len(times) else "none"
    return {
        "Period": period,
        "Wells": f"{len(result.model.wells):,}",
        "Observations": str(len(result.names)),
        "Estimated error": f"{100 * result.error_estimate:.2g}%" if has_estimate(result) else "none made",
        "Budget imbalance": percentage(result.budget.error),
        "Unknowns": f"{unknowns(result):,}",
    }


def _grid_table(result: Result) -> Table:
    levels, order = result.solution.levels, result.solution.order
    rows = [
        [str(count), number(levels[0].refinement / level.refinement, 2), f"{level.unknowns:,}"]
        for count, level in enumerate(levels, 1)
    ]
    note = "" if np.isnan(order) else f"The observed order of convergence is {order:.1f}; the method's is 2."
    return Table("Grids", ["Grid", "Relative spacing", "Unknowns"], rows, note)


def _flatten(value: Any, path: str) -> Iterator[tuple[str, str]]:
    """The input as dotted paths and values. Each item of a list of tables gets one line."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flatten(item, f"{path}.{key}" if path else key)
    elif (
        isinstance(value, list) and value and all(isinstance(item, dict) and "name" in item for item in value)
    ):
        for item in value[:_MAX_ITEMS]:
            rest = {key: one for key, one in item.items() if key != "name"}
            yield f"{path}.{item['name']}" if path else item["name"], _inline(rest)[1:-1]
        if len(value) > _MAX_ITEMS:
            yield "…", f"{len(value) - _MAX_ITEMS} more in summary.json"
    elif value is not None and value != []:
        yield path, _inline(value)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items() if item is not None)
            + "}"
        )
    if isinstance(value, list | tuple):
        most = _MAX_VERTICES if value and isinstance(value[0], list | tuple) else _MAX_ITEMS
        more = [f"… {len(value) - most} more in summary.json"] * (len(value) > most)
        return "[" + ", ".join([*map(_inline, value[:most]), *more]) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return number(value, 9) if isinstance(value, float) else str(value)
