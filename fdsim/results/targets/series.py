"""Each target's drawdown over time, and when it is reached."""

from dataclasses import dataclass, replace

import numpy as np

from fdsim.case import Case
from fdsim.model import Array, Model
from fdsim.results.result import Result
from fdsim.results.targets.sampling import Samples
from fdsim.schema.design import Target
from fdsim.schema.problems import Problem
from fdsim.shapes.building.targets import target_areas
from fdsim.solve.refinement import solve


@dataclass(frozen=True, eq=False)
class TargetSeries:
    """`drawdown` is by time, and over a polygon is the least at each time. `times` is None if steady."""

    target: Target
    times: Array | None
    drawdown: Array

    @property
    def reached_from(self) -> int | None:
        """The index of the time from which the target holds to the end; None if it fails at the end."""
        missed = np.flatnonzero(self.drawdown < self.target.at_least)
        first = int(missed[-1]) + 1 if len(missed) else 0
        return first if first < len(self.drawdown) else None


def target_time(target: Target, times: Array | None) -> float:
    """From when it must hold: an output time, if `by` differs from one only by rounding."""
    if times is None:
        return np.inf
    by = target.by or float(times[-1])
    nearest = float(times[np.abs(times - by).argmin()])
    return nearest if abs(nearest - by) <= 1e-9 * by else by


def sampled_targets(case: Case, model: Model) -> dict[int, Samples]:
    """Of those that have an outline, by their index."""
    problems: list[Problem] = []
    areas = target_areas(case.document, model, case.files, problems)
    if problems:
        raise case.error(problems)
    return {index: Samples(area, model) for index, area in areas.items()}


def target_series(result: Result) -> list[TargetSeries]:
    """A design has them already. Otherwise the polygons are read in one more solve, on coarse meshes."""
    if known := getattr(result, "target_series", None):
        return known
    design, model = result.case.document.design, result.model
    least = _least_in_polygons(result) if result.times is None or len(result.times) else {}
    for index, target in enumerate(design.targets if design else ()):
        if target.observation is not None:
            least[index] = result.drawdown[
                [point.name for point in model.observations].index(target.observation)
            ]
    assert design is not None or not least
    return [
        TargetSeries(design.targets[index], result.times, least[index])
        for index in sorted(least)
        if design and len(least[index]) == result.drawdown.shape[1]
    ]


def _least_in_polygons(result: Result) -> dict[int, Array]:
    areas, model = sampled_targets(result.case, result.model), result.model
    if not areas:
        return {}
    observations, stations = model.observations, ()
    for samples in areas.values():
        observations += samples.as_observations(samples.observed)
        stations += samples.as_observations(samples.points)
    model = replace(model, observations=observations, surface_stations=stations, times=result.times)
    coarse = replace(result.solution.discretisation, topology=None, refinements=(2, 3))
    drawdown = solve(model, result.numerics, discretisation=coarse).surface_drawdown
    ends = np.cumsum([len(samples.points) for samples in areas.values()])
    return {index: part.min(axis=0) for index, part in zip(areas, np.split(drawdown, ends), strict=False)}
