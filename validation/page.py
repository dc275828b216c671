"""One self-contained page with the comparison and convergence plots of the validation suite."""

from collections.abc import Sequence
from importlib.resources import files

import numpy as np
from jinja2 import Environment, StrictUndefined
from matplotlib.axes import Axes

from fdsim.output.figures import INK, add_legend, data_uri, figure_style, new_figure, png_bytes
from fdsim.version import __version__

from .comparison import Comparison
from .suite import Outcome, outcome_table


def page(outcomes: Sequence[Outcome]) -> str:
    """The page as HTML."""
    with figure_style():
        sections = [(each, data_uri(_picture(each.comparison))) for each in outcomes]
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(template).render(
        version=__version__, table=outcome_table(outcomes), sections=sections
    )


def _picture(comparison: Comparison) -> bytes:
    figure = new_figure(10.5, 3.4)
    drawdown, errors, convergence = figure.subplots(1, 3)
    result = comparison.result
    steady = result.times is None
    places = (
        np.arange(1, len(result.names) + 1)[:, None]
        if result.times is None
        else np.tile(result.times, (len(result.names), 1))
    )
    legend = []
    for row, name in enumerate(result.names):
        line = {"color": f"C{row}", "marker": "_" if steady else "", "markersize": 18, "markeredgewidth": 1.6}
        dots = {"color": f"C{row}", "marker": "o", "markersize": 3.5, "linestyle": ""}
        drawdown.plot(places[row], comparison.exact[row], **line)
        legend.append((drawdown.plot(places[row], result.drawdown[row], **dots)[0], name))
        errors.plot(places[row], comparison.estimates[row], **line)
        errors.plot(places[row], comparison.errors[row], **dots)
    for name, error, estimate in zip(comparison.flows, *comparison.flow_errors, strict=True):
        errors.plot(places[0], estimate, color=INK)
        legend.append((errors.plot(places[0], error, "s", color=INK, markersize=3.5)[0], f"flow of {name}"))
    for axes in (drawdown, errors):
        if steady:
            axes.set(xlabel="Observation", xticks=places.ravel(), xlim=(0.5, len(places) + 0.5))
        else:
            axes.set(xlabel="Time (d)", xscale="log")
    drawdown.set(title="Solved (dots) and exact (lines)", ylabel="Drawdown (m)")
    errors.axhline(result.numerics.tolerance, color=INK, linestyle="--", linewidth=1)
    errors.set(title="True error (dots) and estimate (lines)", ylabel="Error / scale", yscale="log")
    errors.set_ylim(1e-8, max(3e-3, 2 * np.nan_to_num(comparison.errors).max()))
    _draw_convergence(convergence, comparison)
    add_legend(figure, legend, below=True)
    return png_bytes(figure)


def _draw_convergence(axes: Axes, comparison: Comparison) -> None:
    refinement, error = np.array(list(comparison.grid_errors.items())).T
    axes.loglog(refinement, error[-1] * (refinement[-1] / refinement) ** 2, color="#9aa5ad", label="order 2")
    axes.loglog(refinement, error, "o", color=INK, label="each grid")
    axes.loglog(
        refinement[-1],
        np.sqrt(np.mean(comparison.errors**2)),
        "*",
        color=INK,
        markersize=9,
        label="extrapolated",
    )
    axes.set(title=f"Observed order {comparison.order:.2f}", xlabel="Refinement", ylabel="RMS error / scale")
    axes.set_xticks(refinement, [f"{each:g}" for each in refinement])
    axes.legend(loc="lower left")
