"""The one way through: case, model, solution, result."""

from collections.abc import Callable
from time import perf_counter

from fdsim.case import Case
from fdsim.results.result import Result
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.refinement import solve


def run(case: Case, *, progress: Callable[[str, float], None] | None = None) -> Result:
    """Solve a case to its tolerance. Nothing is written until the result is asked to.

    `progress`, if given, is called with the stage of the work and the fraction of it that is done.
    """
    model, numerics = build_model(case), build_numerics(case)
    started = perf_counter()
    solution = solve(model, numerics, progress=progress)
    return Result(case, model, numerics, solution, solve_seconds=perf_counter() - started)
