"""Solving to a tolerance: settle the far edge and the time error, then refine and extrapolate."""

from collections.abc import Callable
from dataclasses import replace

from fdsim.compiled import on_first_compilation
from fdsim.errors import CaseError
from fdsim.grid.layout import Layout
from fdsim.grid.site import Site
from fdsim.model import Model, Numerics
from fdsim.solvers.combination import Ladder
from fdsim.solvers.heap import keep_freed_memory
from fdsim.solvers.limits import bytes_needed, check_supply, why_too_large
from fdsim.solvers.settling import settle
from fdsim.solvers.solution import Recipe, Solution
from fdsim.solvers.threads import serial_blas, thread_count

Progress = Callable[[str, float], None]

REFINEMENTS = (2, 3, 4, 6, 8, 12, 16, 24, 32)
_FIRST = REFINEMENTS[:3]  # the least that an estimate needs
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
    keep_freed_memory()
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
                _climb(ladder, refinement, recipe.refinements)
        return ladder.solution()


def plan(model: Model, numerics: Numerics) -> Recipe:
    """The grids to solve on when no error is to be checked."""
    layout = Layout(Site(model), numerics)
    if model.times is None:  # the effect of a far edge can fall as slowly as 1 / distance
        layout = replace(layout, reach=layout.reach / numerics.tolerance)
    refinements = (1,) if layout.is_explicit else _FIRST
    return Recipe(layout.cell_counts, layout.reach, refinements, numerics.tolerance / 10)


def _refine(layout: Layout, report: Progress) -> Solution:
    _check_fits(layout, 2)
    report("Checking the far edge and the time error", 0.0)
    ladder = settle(layout, _together(layout, list(_FIRST)), lambda: report(_stage(layout, 4), 0.25))
    layout, tolerance = ladder.layout, layout.numerics.tolerance
    estimates: list[float] = []
    limit = "no finer grid is tried"
    for refinement in REFINEMENTS:
        if refinement not in ladder.traces:
            if refinement > 2 and (reason := _why_stop(layout, refinement, estimates)):
                limit = reason
                break
            report(_stage(layout, refinement), min(refinement - 1, 3) / 4)
            _climb(ladder, refinement, _FIRST)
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


def _climb(ladder: Ladder, refinement: int, certain: tuple[int, ...]) -> None:
    """Solve a grid, and perhaps with it the later ones that are `certain` to be needed."""
    if grids := _together(ladder.layout, [other for other in certain if other >= refinement]):
        ladder.climb_together(grids)
    else:
        ladder.climb(refinement)


def _together(layout: Layout, refinements: list[int]) -> list[int]:
    """The grids if threads can share them, and otherwise none.

    On small grids and in time steps the threads would only queue for the interpreter. Large grids keep
    them busy one at a time, in less memory.
    """
    shared = (
        len(refinements) > 1
        and thread_count(layout.numerics) > 1
        and not (layout.site.is_nonlinear or layout.is_explicit)
        and layout.node_count(refinements[-1]) > _WORTH_SHARING
        and bytes_needed(layout, refinements[-1]) < _LITTLE_MEMORY
        and not why_too_large(layout, refinements[-1])
    )
    return refinements if shared else []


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
