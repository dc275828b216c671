"""When a run stopped or a well cut back, extrapolated over the grids, and the warnings about it."""

from collections.abc import Iterator, Mapping

import numpy as np

from fdsim.mesh.site import Site
from fdsim.mesh.tensor.oblique import settling_time
from fdsim.solve.extrapolation import extrapolate
from fdsim.time.grid_solution import GridSolution, Stop


def extrapolated_stop(solved: Mapping[int, GridSolution], used: list[int], last: list[int]) -> Stop | None:
    """If only some of the grids came to a stop, it is that of the finest of them."""
    stops = {refinement: stop for refinement in {*last, *used} if (stop := solved[refinement].stop)}
    if not stops.keys() >= set(used):
        return stops[max(stops)] if stops else None
    return Stop(_event_time({k: stops[k].time for k in used}), stops[used[-1]].reason)


def event_warnings(site: Site, solved: Mapping[int, GridSolution], used: list[int]) -> Iterator[str]:
    for number, cutback in solved[used[-1]].cutbacks.items():
        well, when = site.model.wells[number], ""
        if np.isfinite(cutback.time):
            times = {k: solved[k].cutbacks.get(number, cutback).time for k in used}
            when = f" at time {_event_time(times):.4g}"
        is_dry = cutback.is_dry or (site.model.slope and well.max_drawdown >= site.thickness)
        event = "runs dry" if is_dry else "reaches max_drawdown"
        if cutback.injecting:
            event = "reaches max_rise"
        text = f"Well {well.name} {event}{when} and cuts back; the budget gives what it delivers."
        if (share := _least_share(site, number, solved, used)) < 0.9995:
            text += f" At the least, that is {share:.1%} of its rate."
        if cutback.radius:
            text += f" It has no radius, so {cutback.radius:.2g} was assumed; give its real one."
        yield text
    stops = [stop.time for refinement in sorted(solved)[-2:] if (stop := solved[refinement].stop)]
    if stops and max(stops) > 1.02 * min(stops):
        yield (
            f"The time of the stop is rough: the last two grids give {stops[0]:.3g} and {stops[-1]:.3g}. "
            "At this rate the water table runs into the well as a narrow, unstable finger."
        )
    for intake in site.intakes:
        if intake.is_oblique and intake.level_matters and site.lags[0] < (lag := settling_time(site, intake)):
            yield (
                f"The level in the oblique well {intake.well.name} is approximate within {lag:.2g} "
                "of a change of pumping, by more than its error bar shows."
            )


def _least_share(site: Site, number: int, solved: Mapping[int, GridSolution], used: list[int]) -> float:
    """Of the rate asked of a well, at any output time."""
    schedule, times = site.model.wells[number].schedule, site.model.times
    reached = min(solved[refinement].rate.shape[1] for refinement in used)
    delivered = -extrapolate(used, [solved[refinement].rate[number, :reached] for refinement in used])
    periods = schedule.starts.searchsorted([np.inf] if times is None else times[:reached]) - 1
    asked = schedule.values[periods] * (periods >= 0) * ~schedule.holds_level[periods]
    return max(float((delivered[asked != 0] / asked[asked != 0]).min(initial=1.0)), 0.0)


def _event_time(times: dict[int, float]) -> float:
    """From its value at each refinement. Events are located too roughly to extrapolate from three."""
    refinements = list(times)[-2:]
    time, finest = extrapolate(refinements, [np.array(times[k]) for k in refinements]), times[refinements[-1]]
    return float(time) if abs(time - finest) < finest / 2 else finest
