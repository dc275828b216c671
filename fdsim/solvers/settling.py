"""Moving the far edge out and tightening time, on a coarse grid, until neither matters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fdsim.grid.layout import Layout
from fdsim.grid.site import Site
from fdsim.model import Array
from fdsim.solvers.combination import Ladder, error_scale
from fdsim.solvers.limits import why_too_large
from fdsim.solvers.single_grid import GridSolver
from fdsim.solvers.trace import Trace

_SIDE_SHARE = 0.25  # of the tolerance, for the far edge and time together
_SMALL = 3000  # nodes


@dataclass
class _Superseded(Exception):
    ladder: Ladder


def settle(layout: Layout, ahead: list[int], on_settled: Callable[[], None]) -> Ladder:
    """The first choice nearly always stands, so any grids `ahead` are begun before that is known."""
    ladder = Ladder(layout, layout.numerics.tolerance / 10)
    # All small grids cost much the same, so if the first that is needed anyway is small, it serves.
    is_small = not layout.is_explicit and layout.node_count(2) < _SMALL and not why_too_large(layout, 4)
    coarse = 2 if is_small else 1
    if not ahead:
        return _adjust(ladder, coarse)

    def check() -> None:
        if (adjusted := _adjust(ladder, coarse)) is not ladder:
            raise _Superseded(adjusted)
        on_settled()

    try:
        ladder.climb_together([refinement for refinement in ahead if refinement > coarse], check)
    except _Superseded as superseded:
        return superseded.ladder
    return ladder


def _adjust(ladder: Ladder, coarse: int) -> Ladder:
    """The same ladder if its far edge and time tolerance will do, and otherwise a new one."""
    site, tolerance = ladder.layout.site, ladder.layout.numerics.tolerance
    for attempts_left in reversed(range(10)):
        layout, time_tolerance = ladder.layout, ladder.time_tolerance
        solver = ladder.climb(coarse)
        base = ladder.traces[coarse]
        if layout.has_far_edge or site.model.times is not None:
            wider = GridSolver(layout.grid(coarse, extended=True)) if layout.has_far_edge else solver
            ladder.other_error = _difference(site, base, wider.trace(time_tolerance / 8))
        worst = ladder.other_error.max(initial=0.0)
        if worst <= _SIDE_SHARE * tolerance or not attempts_left:
            break
        timing = 0.0 if site.model.times is None else worst
        if timing and layout.has_far_edge:  # either could be to blame
            timing = _difference(site, base, solver.trace(time_tolerance / 8)).max()
        if timing > worst / 2 and time_tolerance > tolerance / 2000:
            ladder = Ladder(layout, time_tolerance / 8)
        elif timing <= worst / 2 and not layout.is_explicit:
            ladder = Ladder(replace(layout, reach=layout.reach * 8), time_tolerance)
        else:
            break
    return ladder


def _difference(site: Site, base: Trace, better: Trace) -> Array:
    """Twice the largest change at each observation, relative to the scale."""
    count = len(site.model.observations)
    reached = min(base.drawdown.shape[1], better.drawdown.shape[1])
    first, second = base.drawdown[:count, :reached], better.drawdown[:count, :reached]
    return 2 * (np.abs(first - second) / error_scale(site, second)).max(axis=1, initial=0.0, keepdims=True)
