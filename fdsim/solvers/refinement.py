"""Solving to a tolerance: settle the far edge and the time error, then refine and extrapolate."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fdsim.compiled import on_first_compilation
from fdsim.errors import CaseError
from fdsim.grid.layout import Layout
from fdsim.grid.site import Site
from fdsim.model import Array, Model, Numerics
from fdsim.solvers.combination import Ladder, error_scale
from fdsim.solvers.limits import bytes_needed, check_supply, why_too_large
from fdsim.solvers.single_grid import GridSolver
from fdsim.solvers.solution import Recipe, Solution
from fdsim.solvers.threads import serial_blas
from fdsim.solvers.trace import Trace

Progress = Callable[[str, float], None]

REFINEMENTS = (2, 3, 4, 6, 8, 12, 16, 24, 32)
_SIDE_SHARE = 0.25  # of the tolerance, for the far edge and time together
_SMALL = 3000  # nodes
_WORTH_SHARING = 20_000  # nodes
_LITTLE_MEMORY = 3e8  # bytes
_STEPPING_COST = 20  # a grid that must be stepped through time is kept this much smaller


def solve(
    model: Model, numerics: Numerics, *, progress: Progress | None = None, recipe: Recipe | None = None
) -> Solution:
    """With a `recipe`, its grids are solved as they are, and only their error in space is estimated."""
    report = progress or (lambda stage, fraction: None)
    site = Site(model)
    check_supply(site)
    announce = "Compiling the numerical kernels, which happens only once"
    with serial_blas(), on_first_compilation(lambda: report(announce, 0.0)):
        if recipe is None and numerics.estimate_error:
            return _refine(Layout(site, numerics), report)
        recipe = recipe or plan(model, numerics)
        ladder = Ladder(Layout(site, numerics, recipe.reach, recipe.cell_counts), recipe.time_tolerance)
        _check_fits(ladder.layout, recipe.refinements[-1])
        for done, refinement in enumerate(recipe.refinements):
            if refinement not in ladder.traces:
                report(_stage(ladder.layout, refinement), done / len(recipe.refinements))
                ladder.climb(*_together(ladder.layout, refinement, recipe.refinements))
        return ladder.solution()


def plan(model: Model, numerics: Numerics) -> Recipe:
    """The grids to solve on when no error is to be checked."""
    layout = Layout(Site(model), numerics)
    if model.times is None:  # the effect of a far edge can fall as slowly as 1 / distance
        layout = replace(layout, reach=layout.reach / numerics.tolerance)
    refinements = (1,) if layout.is_explicit else (2, 3, 4)
    return Recipe(layout.cell_counts, layout.reach, refinements, numerics.tolerance / 10)


def _refine(layout: Layout, report: Progress) -> Solution:
    _check_fits(layout, 2)
    report("Checking the far edge and the time error", 0.0)
    ladder = _settle(layout)
    layout, tolerance = ladder.layout, layout.numerics.tolerance
    estimates: list[float] = []
    limit = "no finer grid is tried"
    for refinement in REFINEMENTS:
        if refinement not in ladder.traces:
            if refinement > 2 and (reason := _why_stop(layout, refinement, estimates)):
                limit = reason
                break
            report(_stage(layout, refinement), min(refinement - 1, 3) / 4)
            ladder.climb(*_together(layout, refinement, (2, 3, 4)))
        if refinement >= 4:  # an estimate that leans on the coarsest grid is only a last resort
            if (solution := ladder.solution()).converged:
                return solution
            estimates.append(solution.error_estimate)
    solution = ladder.solution()
    if solution.converged:
        return solution
    missed = (
        f"The estimated error, {solution.error_estimate:.1e}, misses the tolerance of {tolerance:g}: {limit}."
    )
    return replace(solution, warnings=(*solution.warnings, missed))


def _settle(layout: Layout) -> Ladder:
    """On a coarse grid, move the far edge out and tighten time until neither matters."""
    site, tolerance = layout.site, layout.numerics.tolerance
    # All small grids cost much the same, so if the first that is needed anyway is small, it serves.
    coarse = (
        2 if not layout.is_explicit and layout.node_count(2) < _SMALL and not why_too_large(layout, 4) else 1
    )
    ladder = Ladder(layout, tolerance / 10)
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


def _together(layout: Layout, refinement: int, certain: tuple[int, ...]) -> list[int]:
    """The next grid, with the later ones that are `certain` to be needed if threads can share them.

    On small grids and in time steps the threads would only queue for the interpreter. Large grids keep
    them busy one at a time, in less memory.
    """
    later = [other for other in certain if other > refinement]
    shared = (
        later
        and not (layout.site.is_nonlinear or layout.is_explicit)
        and layout.node_count(later[-1]) > _WORTH_SHARING
        and bytes_needed(layout, later[-1]) < _LITTLE_MEMORY
        and not why_too_large(layout, later[-1])
    )
    return [refinement, *later] if shared else [refinement]


def _difference(site: Site, base: Trace, better: Trace) -> Array:
    """Twice the largest change at each observation, relative to the scale."""
    count = len(site.model.observations)
    reached = min(base.drawdown.shape[1], better.drawdown.shape[1])
    first, second = base.drawdown[:count, :reached], better.drawdown[:count, :reached]
    return 2 * (np.abs(first - second) / error_scale(site, second)).max(axis=1, initial=0.0, keepdims=True)


def _stage(layout: Layout, refinement: int) -> str:
    return f"Solving for {layout.node_count(refinement):,} unknowns"


def _why_stop(layout: Layout, refinement: int, estimates: list[float]) -> str | None:
    if layout.is_explicit and refinement > 3:
        return "the grid is the one given in [grid]. Make it finer or wider, or leave it out"
    if len(estimates) > 2 and estimates[-1] > estimates[-3] / 1.5:
        return "finer grids no longer lower it"
    most = layout.numerics.max_unknowns // _STEPPING_COST
    if layout.site.is_nonlinear and layout.node_count(refinement) > most:
        return f"a moving water table is refined up to numerics.max_unknowns / {_STEPPING_COST}, or {most:,}"
    reason = why_too_large(layout, refinement)
    return reason and f"the next grid is too large, as {reason}"


def _check_fits(layout: Layout, refinement: int) -> None:
    if not (reason := why_too_large(layout, refinement)):
        return
    remedy = "use fewer wells or zones, or a coarser gridded field"
    if layout.is_explicit:
        remedy = "give fewer nodes in [grid]"
        if refinement > 1:
            remedy += ", or set numerics.estimate_error = false, as the estimate halves every cell"
    raise CaseError(f"numerics: the case is too large: {reason}. To run it, {remedy}.")
