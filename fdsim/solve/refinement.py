"""Solving to a tolerance: refine the grid and extrapolate until the error estimate is small enough."""

from collections.abc import Callable
from dataclasses import replace

from fdsim.compiled import on_first_compilation
from fdsim.errors import CaseError
from fdsim.linalg.threads import serial_blas
from fdsim.mesh.site import Site
from fdsim.model import Model, Numerics
from fdsim.solve.choice import choose_method
from fdsim.solve.limits import check_supply, why_too_large
from fdsim.solve.method import Method
from fdsim.solve.solution import Discretisation, Solution
from fdsim.solve.study import RefinementStudy
from fdsim.solve.truncation import start_study

Progress = Callable[[str, float], None]

REFINEMENTS = (2, 3, 4, 6, 8, 12, 16, 24, 32)  # cells to each cell of the base grid, along every axis
_LONG = 3.0  # seconds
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
    with serial_blas(), on_first_compilation(lambda message: report(message, 0.0)):
        if discretisation is None and numerics.estimate_error:
            return _refine_until_converged(choose_method(site, numerics), report)
        given = discretisation or default_discretisation(model, numerics)
        method = choose_method(site, numerics, given)
        _check_fits(method, given.refinements[-1])
        study = RefinementStudy(method, given.time_tolerance)
        for done, refinement in enumerate(given.refinements):
            report(_stage(study, refinement), done / len(given.refinements))
            study.solve_grid(refinement)
        return study.solution()


def default_discretisation(model: Model, numerics: Numerics) -> Discretisation:
    """The grids to solve on when no error is to be checked."""
    method = choose_method(Site(model), numerics)
    if model.times is None:  # the effect of a far edge can fall as slowly as 1 / distance
        method = method.with_reach(method.reach / numerics.tolerance)
    refinements = (1,) if method.is_explicit else REFINEMENTS[:3]
    return Discretisation(method.topology, method.reach, refinements, numerics.tolerance / 10)


def _refine_until_converged(method: Method, report: Progress) -> Solution:
    _check_fits(method, 2)
    report("Checking the far edge and the time error", 0.0)
    study = start_study(method)
    method, tolerance = study.method, method.numerics.tolerance
    estimates: list[float] = []
    limit = "no finer grid is tried"
    for refinement in REFINEMENTS:
        if refinement not in study.grid_solutions:
            if refinement > 2 and (reason := _why_stop(method, refinement, estimates)):
                limit = reason
                break
            report(_stage(study, refinement), min(refinement - 1, 3) / 4)
            study.solve_grid(refinement)
        if refinement >= method.least_refinement and len(study.grid_solutions) > 2:
            solution = study.solution()
            if solution.converged or not solution.drawdown.shape[1]:
                return solution
            estimates.append(solution.error_estimate)
    solution = study.solution()
    if solution.converged or not solution.drawdown.shape[1]:
        return solution
    missed = (
        f"The estimated error, {solution.error_estimate:.1e}, misses the tolerance of {tolerance:g}: {limit}."
    )
    return replace(solution, warnings=(*solution.warnings, missed))


def _stage(study: RefinementStudy, refinement: int) -> str:
    stage, seconds = (
        f"Solving for {study.method.node_count(refinement):,} unknowns",
        study.seconds(refinement),
    )
    if seconds < _LONG:
        return stage
    return f"{stage} (about {seconds:.0f} s and {study.method.bytes_needed(refinement) / 1e9:.1f} GB)"


def _why_stop(method: Method, refinement: int, estimates: list[float]) -> str | None:
    if method.is_explicit and refinement > 3:
        return "the grid is the one given in [grid]. Make it finer or wider, or leave it out"
    if len(estimates) > 2 and estimates[-1] > estimates[-3] / 1.5:
        return "finer grids no longer lower it"
    most = method.numerics.max_unknowns // _STEPPING_COST
    if method.site.is_nonlinear and method.node_count(refinement) > most:
        return f"a moving water table is refined up to numerics.max_unknowns / {_STEPPING_COST}, or {most:,}"
    reason = why_too_large(method, refinement)
    return reason and f"the next grid is too large, as {reason}"


def _check_fits(method: Method, refinement: int) -> None:
    if not (reason := why_too_large(method, refinement)):
        return
    remedy = "use fewer wells or zones, or a coarser gridded field"
    if method.is_explicit:
        remedy = "give fewer nodes in [grid]"
        if refinement > 1:
            remedy += ", or set numerics.estimate_error = false, as the estimate halves every cell"
    raise CaseError(f"numerics: the case is too large: {reason}. To run it, {remedy}.")
