"""A slug test, as displacement over the initial displacement."""

from collections.abc import Mapping, Sequence
from math import dist

from matplotlib.figure import Figure

from fdsim.model import Model
from fdsim.output.figures import add_legend, new_figure
from fdsim.output.report.series_plots import curve
from fdsim.output.report.traces import Trace, key_entries
from fdsim.results.result import Result

_LEAST = 0.01  # of the initial displacement, on the logarithmic axis


def initial_displacements(model: Model) -> dict[int, float]:
    """For each observation that records a slug and no pumping: the slug, in the nearest well that has one."""
    stresses = [one.schedule for some in (model.wells, model.recharge, model.excavations) for one in some]
    is_quiet = not any(one.values.any() or one.holds_level.any() for one in stresses)
    slugged = [well for well in model.wells if well.slug and is_quiet]
    found = {}
    for index, point in enumerate(model.observations):
        if point.test:
            found[index] = point.test.slug
        elif point.well is not None and model.wells[point.well] in slugged:
            found[index] = model.wells[point.well].slug
        elif slugged:
            found[index] = min((dist(well.top[:2], (point.x, point.y)), well.slug) for well in slugged)[1]
    return {index: slug for index, slug in found.items() if slug}


def normalised_displacement(result: Result, shown: Sequence[Trace], slugs: Mapping[int, float]) -> Figure:
    """Against the logarithm of time, and its logarithm against time."""
    assert result.times is not None
    figure = new_figure(height=3.9)
    cooper, hvorslev = figure.subplots(1, 2)
    for trace in shown:
        share = -result.drawdown[trace.index] / slugs[trace.index]
        for axes in (cooper, hvorslev):
            curve(axes, result.times, share, trace.line_colour).set_linewidth(1.1)
            if trace.data:
                trace.points(axes, trace.data.times, -trace.data.drawdown / slugs[trace.index])
    for axes in (cooper, hvorslev):
        axes.set(xlabel=f"Time ({result.case.units.time})", ylabel="Normalised displacement, H / H₀")
    cooper.set_xscale("log", nonpositive="mask")
    hvorslev.set_ylim(_LEAST, 1.15)
    hvorslev.set_yscale("log", nonpositive="mask")
    in_view = (
        result.drawdown[[trace.index for trace in shown]].T / [-slugs[trace.index] for trace in shown]
    ) > _LEAST
    last = result.times[in_view.any(axis=1)].max(initial=0.0)
    hvorslev.set_xlim(0, min(1.5 * last or result.times[-1], 1.03 * result.times[-1]))
    hvorslev.locator_params(axis="x", nbins=5)
    add_legend(figure, key_entries(shown), below=True)
    return figure
