"""The greatest drawdown at each receptor, and in each well that has a level."""

from dataclasses import dataclass, replace

import numpy as np

from fdsim.errors import CaseError
from fdsim.mesh.site import Site
from fdsim.model import Array, Observation
from fdsim.results.result import Result
from fdsim.solve.choice import choose_method
from fdsim.solve.refinement import solve
from fdsim.solve.solution import Solution

_MOST_ADDED_WELLS = 50
_LOOSE_TOLERANCE = 1e-2
_PLATEAU = 5e-5  # of the peak: less than the tables show
_REFINEMENTS = ((2, 3, 4), (2, 3), (1, 2))  # the first that is cheap enough is used
_FEW_NODES = 20_000  # a mesh this small is always cheap
_SHARE_OF_RUN = 1 / 6  # of the nodes of the run's largest mesh


@dataclass(frozen=True)
class Peak:
    """The change of level that is greatest in size; a rise is negative. `time` is NaN if steady."""

    name: str
    drawdown: float
    error: float
    time: float


@dataclass(frozen=True)
class WellPeaks:
    """The wells that have a level, and the names of the others.

    Attributes:
        added: Those among `peaks` that no observation reports, whose level was solved for afterwards.
        line_sinks: They have no radius, and so no level.
        left_out: Their level would have taken too long to solve for.
    """

    peaks: list[Peak]
    added: list[str]
    line_sinks: list[str]
    left_out: list[str]


def receptor_peaks(result: Result) -> list[Peak]:
    """At the observations that are not in a well, the greatest first."""
    points = enumerate(result.model.observations)
    return _by_size([_peak(point.name, result.solution, row) for row, point in points if point.well is None])


def well_peaks(result: Result) -> WellPeaks:
    """The greatest first. A level that no observation reports is solved for now, if that is cheap."""
    wells = result.model.wells
    rows = {point.well: row for row, point in enumerate(result.model.observations) if point.well is not None}
    peaks = [_peak(wells[number].name, result.solution, row) for number, row in rows.items()]
    missing = [number for number, well in enumerate(wells) if well.radius and number not in rows]
    missing.sort(key=lambda number: -np.abs(wells[number].schedule.values).max())
    added = sorted(missing[:_MOST_ADDED_WELLS])
    if added and (solution := _solve_levels(result, added)):
        first = len(result.names)
        peaks += [_peak(wells[number].name, solution, row) for row, number in enumerate(added, first)]
    else:
        added = []
    return WellPeaks(
        _by_size(peaks),
        [wells[number].name for number in added],
        [well.name for number, well in enumerate(wells) if not well.radius and number not in rows],
        [wells[number].name for number in sorted(missing) if number not in added],
    )


def _solve_levels(result: Result, numbers: list[int]) -> Solution | None:
    """The case on coarse meshes, with an observation added in each of these wells; None if that is costly."""
    wells, earlier = result.model.wells, result.solution.discretisation
    in_wells = tuple(
        Observation(wells[n].name, *wells[n].top[:2], (wells[n].bottom[2], wells[n].top[2]), well=n)
        for n in numbers
    )
    model = replace(result.model, observations=result.model.observations + in_wells)
    numerics = replace(result.numerics, tolerance=max(result.numerics.tolerance, _LOOSE_TOLERANCE))
    largest = max(level.unknowns for level in result.solution.levels)
    try:
        method = choose_method(Site(model), numerics).with_reach(earlier.reach)
        most = max(_FEW_NODES, _SHARE_OF_RUN * largest)
        refinements = next((some for some in _REFINEMENTS if method.node_count(some[-1]) <= most), None)
        if refinements is None or method.is_explicit:
            return None
        coarse = replace(earlier, topology=method.topology, refinements=refinements)
        return solve(model, numerics, discretisation=coarse)
    except CaseError:  # a case that was valid without these observations still gets its report
        return None


def peak_column(drawdown: Array) -> int:
    """Where a series is greatest in size. On a plateau, where only rounding would decide, its end."""
    sizes = np.nan_to_num(np.abs(drawdown))
    return int(np.flatnonzero(sizes >= (1 - _PLATEAU) * sizes.max())[-1])


def _peak(name: str, solution: Solution, row: int) -> Peak:
    column = peak_column(solution.drawdown[row])
    time = np.nan if solution.times is None else solution.times[column]
    return Peak(name, float(solution.drawdown[row, column]), float(solution.error[row, column]), float(time))


def _by_size(peaks: list[Peak]) -> list[Peak]:
    return sorted(peaks, key=lambda peak: -abs(np.nan_to_num(peak.drawdown)))
