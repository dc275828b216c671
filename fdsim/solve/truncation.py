"""Moving the far edge out and tightening time, on a coarse grid, until neither matters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fdsim.mesh.site import Site
from fdsim.mesh.tensor.family import GridFamily
from fdsim.model import Array
from fdsim.solve.limits import why_too_large
from fdsim.solve.single_grid import GridSolver
from fdsim.solve.study import RefinementStudy, error_scale
from fdsim.time.grid_solution import GridSolution

_SIDE_SHARE = 0.25  # of the tolerance, for the far edge and time together
_SMALL = 3000  # nodes


@dataclass
class _Superseded(Exception):
    study: RefinementStudy


def settle(family: GridFamily, ahead: list[int], on_settled: Callable[[], None]) -> RefinementStudy:
    """The first choice nearly always stands, so any grids `ahead` are begun before that is known."""
    study = RefinementStudy(family, family.numerics.tolerance / 10)
    # All small grids cost much the same, so if the first that is needed anyway is small, it serves.
    is_small = not family.is_explicit and family.node_count(2) < _SMALL and not why_too_large(family, 4)
    coarse = 2 if is_small else 1
    if not ahead:
        return _adjust(study, coarse)

    def check() -> None:
        if (adjusted := _adjust(study, coarse)) is not study:
            raise _Superseded(adjusted)
        on_settled()

    try:
        study.climb_together([refinement for refinement in ahead if refinement > coarse], check)
    except _Superseded as superseded:
        return superseded.study
    return study


def _adjust(study: RefinementStudy, coarse: int) -> RefinementStudy:
    """The same study if its far edge and time tolerance will do, and otherwise a new one."""
    site, tolerance = study.family.site, study.family.numerics.tolerance
    for attempts_left in reversed(range(10)):
        family, time_tolerance = study.family, study.time_tolerance
        solver = study.solve_grid(coarse)
        base = study.grid_solutions[coarse]
        if family.has_far_edge or site.model.times is not None:
            wider = GridSolver(family.grid(coarse, extended=True)) if family.has_far_edge else solver
            study.other_error = _difference(site, base, wider.trace(time_tolerance / 8))
        worst = study.other_error.max(initial=0.0)
        if worst <= _SIDE_SHARE * tolerance or not attempts_left:
            break
        timing = 0.0 if site.model.times is None else worst
        if timing and family.has_far_edge:  # either could be to blame
            timing = _difference(site, base, solver.trace(time_tolerance / 8)).max()
        if timing > worst / 2 and time_tolerance > tolerance / 2000:
            study = RefinementStudy(family, time_tolerance / 8)
        elif timing <= worst / 2 and not family.is_explicit:
            study = RefinementStudy(replace(family, reach=family.reach * 8), time_tolerance)
        else:
            break
    return study


def _difference(site: Site, base: GridSolution, better: GridSolution) -> Array:
    """Twice the largest change at each observation, relative to the scale."""
    count = len(site.model.observations)
    reached = min(base.drawdown.shape[1], better.drawdown.shape[1])
    first, second = base.drawdown[:count, :reached], better.drawdown[:count, :reached]
    return 2 * (np.abs(first - second) / error_scale(site, second)).max(axis=1, initial=0.0, keepdims=True)
