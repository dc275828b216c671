"""Solving to a tolerance: settle the far edge and the time error, then refine and extrapolate."""

from collections.abc import Callable
from dataclasses import replace

from fdsim.compiled import on_first_compilation
from fdsim.errors import CaseError
from fdsim.linalg.threads import serial_blas, thread_count
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.family import GridFamily
from fdsim.model import Model, Numerics
from fdsim.solve.limits import bytes_needed, check_supply, why_too_large
from fdsim.solve.solution import Discretisation, Solution
from fdsim.solve.study import RefinementStudy
from fdsim.solve.truncation import settle

Progress = Callable[[str, float], None]

REFINEMENTS = (2, 3, 4, 6, 8, 12, 16, 24, 32)
_FIRST = REFINEMENTS[:3]  # the least that an estimate needs
_WORTH_SHARING = 20_000  # nodes
_LITTLE_MEMORY = 3e8  # bytes
_STEPPING_COST = 20  # a grid that must be stepped through time is kept this much smaller


def solve(
    model: Model,
    numerics: Numerics,
    *,
    progress: Progress | None = None,
    discretisation: Discretisation | None = None,
) -> Solution:
    """With a `discretisation`, its grids are solved as given, and only the error in space is estimated."""
    report = progress or (lambda stage, fraction: None)
    site = Site(model)
    check_supply(site)
    announce = "Compiling the numerical kernels, which happens only once"
    with serial_blas(), on_first_compilation(lambda: report(announce, 0.0)):
        if discretisation is None and numerics.estimate_error:
            return _refine(GridFamily(site, numerics), report)
        discretisation = discretisation or plan(model, numerics)
        study = RefinementStudy(
            GridFamily(site, numerics, discretisation.reach, discretisation.cell_counts),
            discretisation.time_tolerance,
        )
        _check_fits(study.family, discretisation.refinements[-1])
        for done, refinement in enumerate(discretisation.refinements):
            if refinement not in study.grid_solutions:
                report(_stage(study.family, refinement), done / len(discretisation.refinements))
                _climb(study, refinement, discretisation.refinements)
        return study.solution()


def plan(model: Model, numerics: Numerics) -> Discretisation:
    """The grids to solve on when no error is to be checked."""
    family = GridFamily(Site(model), numerics)
    if model.times is None:  # the effect of a far edge can fall as slowly as 1 / distance
        family = replace(family, reach=family.reach / numerics.tolerance)
    refinements = (1,) if family.is_explicit else _FIRST
    return Discretisation(family.cell_counts, family.reach, refinements, numerics.tolerance / 10)


def _refine(family: GridFamily, report: Progress) -> Solution:
    _check_fits(family, 2)
    report("Checking the far edge and the time error", 0.0)
    study = settle(family, _together(family, list(_FIRST)), lambda: report(_stage(family, 4), 0.25))
    family, tolerance = study.family, family.numerics.tolerance
    estimates: list[float] = []
    limit = "no finer grid is tried"
    for refinement in REFINEMENTS:
        if refinement not in study.grid_solutions:
            if refinement > 2 and (reason := _why_stop(family, refinement, estimates)):
                limit = reason
                break
            report(_stage(family, refinement), min(refinement - 1, 3) / 4)
            _climb(study, refinement, _FIRST)
        if refinement >= 4:  # an estimate that leans on the coarsest grid is only a last resort
            if (solution := study.solution()).converged:
                return solution
            estimates.append(solution.error_estimate)
    solution = study.solution()
    if solution.converged:
        return solution
    missed = (
        f"The estimated error, {solution.error_estimate:.1e}, misses the tolerance of {tolerance:g}: {limit}."
    )
    return replace(solution, warnings=(*solution.warnings, missed))


def _climb(study: RefinementStudy, refinement: int, certain: tuple[int, ...]) -> None:
    """Solve a grid, and perhaps with it the later ones that are `certain` to be needed."""
    if grids := _together(study.family, [other for other in certain if other >= refinement]):
        study.climb_together(grids)
    else:
        study.solve_grid(refinement)


def _together(family: GridFamily, refinements: list[int]) -> list[int]:
    """The grids if threads can share them, and otherwise none.

    On small grids and in time steps the threads would only queue for the interpreter. Large grids keep
    them busy one at a time, in less memory.
    """
    shared = (
        len(refinements) > 1
        and thread_count(family.numerics) > 1
        and not (family.site.is_nonlinear or family.is_explicit)
        and family.node_count(refinements[-1]) > _WORTH_SHARING
        and bytes_needed(family, refinements[-1]) < _LITTLE_MEMORY
        and not why_too_large(family, refinements[-1])
    )
    return refinements if shared else []


def _stage(family: GridFamily, refinement: int) -> str:
    return f"Solving for {family.node_count(refinement):,} unknowns"


def _why_stop(family: GridFamily, refinement: int, estimates: list[float]) -> str | None:
    if family.is_explicit and refinement > 3:
        return "the grid is the one given in [grid]. Make it finer or wider, or leave it out"
    if len(estimates) > 2 and estimates[-1] > estimates[-3] / 1.5:
        return "finer grids no longer lower it"
    most = family.numerics.max_unknowns // _STEPPING_COST
    if family.site.is_nonlinear and family.node_count(refinement) > most:
        return f"a moving water table is refined up to numerics.max_unknowns / {_STEPPING_COST}, or {most:,}"
    reason = why_too_large(family, refinement)
    return reason and f"the next grid is too large, as {reason}"


def _check_fits(family: GridFamily, refinement: int) -> None:
    if not (reason := why_too_large(family, refinement)):
        return
    remedy = "use fewer wells or zones, or a coarser gridded field"
    if family.is_explicit:
        remedy = "give fewer nodes in [grid]"
        if refinement > 1:
            remedy += ", or set numerics.estimate_error = false, as the estimate halves every cell"
    raise CaseError(f"numerics: the case is too large: {reason}. To run it, {remedy}.")
