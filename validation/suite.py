"""Runs the problems of the validation suite, and judges them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fdsim.errors import CaseError
from fdsim.output.text import Table
from fdsim.simulation import run
from fdsim.spelling import suggestion

from .comparison import Comparison
from .exact import exact_drawdown, exact_flows
from .problems import PROBLEMS


@dataclass(frozen=True, eq=False)
class Outcome:
    """`true_error` is the largest in drawdown, in stream depletion and in any derived quantity."""

    name: str
    comparison: Comparison
    true_error: float

    def misses(self) -> Iterator[str]:
        comparison = self.comparison
        if not comparison.result.converged:
            yield "not converged"
        if not self.true_error <= comparison.result.numerics.tolerance:
            yield "error"
        if comparison.covered.mean() < 0.95:
            yield "estimate"
        if not abs(comparison.order - 2) <= 0.2:
            yield "order"

    @property
    def passed(self) -> bool:
        return not any(self.misses())


def chosen(names: Sequence[str]) -> list[str]:
    """The problems with these names, or all of them."""
    unknown = [name for name in names if name not in PROBLEMS]
    if unknown:
        raise CaseError(*(f'there is no problem "{name}"; {suggestion(name, PROBLEMS)}' for name in unknown))
    return list(dict.fromkeys(names or PROBLEMS))


def validate(name: str, progress: Callable[[str, float], None] | None = None) -> Outcome:
    """Solve one problem on default settings."""
    problem = PROBLEMS[name]
    case = problem.case()
    comparison = Comparison(run(case, progress=progress), exact_drawdown(case), exact_flows(case))
    errors = [comparison.true_error]
    if problem.derived:
        errors.append(np.abs(np.divide(*problem.derived(comparison.result.solution)) - 1).max())
    return Outcome(name, comparison, float(np.max(errors)))


def outcome_table(outcomes: Sequence[Outcome]) -> Table:
    """One row for each problem, and the count of those that hold."""
    rows = [
        (
            each.name,
            "ok" if each.passed else f"MISS: {', '.join(each.misses())}",
            f"{each.true_error:.1e}",
            f"{each.comparison.result.error_estimate:.1e}",
            f"{each.comparison.covered.mean():.0%}",
            f"{each.comparison.order:.2f}",
        )
        for each in outcomes
    ]
    return Table(
        "The solver against analytical solutions",
        ("Problem", "Verdict", "True error", "Estimate", "Covered", "Order"),
        rows,
        f"{sum(each.passed for each in outcomes)} of {len(outcomes)} problems hold. Each must converge, "
        "be within 0.001 of its scale, have an estimate that covers the error at 95% of points, "
        "and show order 2 ± 0.2.",
    )
