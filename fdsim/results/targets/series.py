"""Each target's drawdown over time, and when it is reached."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from fdsim.case import Case
from fdsim.model import Array, Model
from fdsim.results.result import Result
from fdsim.results.targets.sampling import Samples
from fdsim.schema.design import Target
from fdsim.schema.problems import Problem
from fdsim.shapes.building.targets import target_areas
from fdsim.solve.refinement import solve

_FEW_UNKNOWNS = 50_000  # a run with more is not repeated on three meshes


@dataclass(frozen=True, eq=False)
class TargetSeries:
    """`drawdown` and its `error` are by time; over a polygon it is the least. `times` is None if steady."""

    target: Target
    times: Array | None
    drawdown: Array
    error: Array

    @property
    def reached_from(self) -> int | None:
        """The index of the time from which it holds, to within its error; None if it fails at the end."""
        missed = np.flatnonzero(self.drawdown + np.nan_to_num(self.error) < self.target.at_least)
        first = int(missed[-1]) + 1 if len(missed) else 0
        return first if first < len(self.drawdown) else None

    def time_reached(self, index: int) -> float:
        """Between the time at an index and the one before, taking drawdown to be linear in log time."""
        assert self.times is not None
        times, drawdown = self.times[index - 1 : index + 1], self.drawdown[index - 1 : index + 1]
        share = np.interp(self.target.at_least, drawdown, [0.0, 1.0])
        return float(times[0] * (times[1] / times[0]) ** share if times[0] else times[1] * share)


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
    design = result.case.document.design
    if design is None or not result.drawdown.size:
        return []
    if known := getattr(result, "target_series", None):
        return known
    found = _least_in_polygons(result)
    for index, target in enumerate(design.targets):
        if target.observation is not None:
            row = result.names.index(target.observation)
            found[index] = result.drawdown[row], result.error[row]
    return [TargetSeries(design.targets[index], result.times, *found[index]) for index in sorted(found)]


def _least_in_polygons(result: Result) -> dict[int, tuple[Array, Array]]:
    """With its error, by the index of the target. Empty if the coarse meshes stop sooner than the run."""
    areas = sampled_targets(result.case, result.model)
    if not areas:
        return {}
    observed = [samples.as_observations(samples.observed) for samples in areas.values()]
    stations = [samples.as_observations(samples.points) for samples in areas.values()]
    model = replace(
        result.model,
        observations=(*chain(*observed), *result.model.observations),
        surface_stations=tuple(chain(*stations)),
        times=result.times,
    )
    is_small = max(level.unknowns for level in result.solution.levels) <= _FEW_UNKNOWNS
    coarse = replace(result.solution.discretisation, topology=None, refinements=(2, 3, 4)[: 2 + is_small])
    solution = solve(model, result.numerics, discretisation=coarse)
    if solution.stop:
        return {}
    drawdowns = np.split(solution.surface_drawdown, np.cumsum([len(some) for some in stations]))
    errors = np.split(solution.error, np.cumsum([len(some) for some in observed]))
    return {
        index: (drawdown.min(axis=0), np.fmax.reduce(error))
        for index, drawdown, error in zip(areas, drawdowns, errors, strict=False)
    }
