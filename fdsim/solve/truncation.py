"""The errors that finer grids do not reduce: those of the far edge and of time.

They are measured on a coarse grid, by solving it again with the edge further out and a tighter time
tolerance, and are made small before any grid is refined.
"""

import numpy as np

from fdsim.model import Array
from fdsim.solve.limits import why_too_large
from fdsim.solve.method import Method
from fdsim.solve.study import RefinementStudy
from fdsim.time.grid_solution import GridSolution

_SHARE = 0.25  # of the tolerance, for the far edge and time together
_FACTOR = 8  # by which the edge moves out or the time tolerance tightens
_SMALL = 3000  # nodes


def start_study(method: Method) -> RefinementStudy:
    """A study with its coarse grid solved, and with a far edge and a time tolerance that are good enough."""
    site, tolerance = method.site, method.numerics.tolerance
    # All small grids cost about the same, so use one that the extrapolation needs anyway.
    is_small = not method.is_explicit and method.node_count(2) < _SMALL and not why_too_large(method, 4)
    coarse, study = 2 if is_small else 1, RefinementStudy(method, tolerance / 10)
    for attempts_left in reversed(range(10)):
        method, tighter = study.method, study.time_tolerance / _FACTOR
        solver = study.solve_grid(coarse)
        base = study.grid_solutions[coarse]
        if method.has_far_edge or site.model.times is not None:
            wider = method.solver(coarse, extended=True) if method.has_far_edge else solver
            study.truncation_error = _difference(study, base, wider.solve(tighter))
        worst = study.truncation_error.max(initial=0.0)
        if worst <= _SHARE * tolerance or not attempts_left:
            break
        from_time = 0.0 if site.model.times is None else worst
        if from_time and method.has_far_edge:  # either could be the cause
            from_time = _difference(study, base, solver.solve(tighter)).max()
        if from_time > worst / 2 and study.time_tolerance > tolerance / 2000:
            study = RefinementStudy(method, tighter)
        elif from_time <= worst / 2 and not method.is_explicit:
            study = RefinementStudy(method.with_reach(method.reach * _FACTOR), study.time_tolerance)
        else:
            break
    return study


def _difference(study: RefinementStudy, base: GridSolution, better: GridSolution) -> Array:
    """Twice the largest change in each quantity, relative to the scale."""
    reached = min(base.drawdown.shape[1], better.drawdown.shape[1])
    first, second = (study.quantities(solution)[:, :reached] for solution in (base, better))
    return 2 * (np.abs(first - second) / study.scale(second)).max(axis=1, initial=0.0, keepdims=True)
