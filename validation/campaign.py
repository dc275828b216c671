"""The random campaign: `python -m fdsim.validation.campaign`. Exits with 1 if a criterion is missed."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.output.text import Table
from fdsim.simulation import run

from .comparison import Comparison
from .exact import exact_drawdown
from .random_cases import random_case


@dataclass(frozen=True)
class Trial:
    """How one case went. One that the solver refused has not converged, and none of its points is covered."""

    kind: str
    points: int
    covered: int = 0
    converged: bool = False
    true_error: float = np.nan
    within_tolerance: bool = False
    seconds: float = 0.0
    refusal: str = ""

    @property
    def falsely_converged(self) -> bool:
        return self.converged and not self.within_tolerance

    def __str__(self) -> str:
        verdict = (
            "OUTSIDE TOLERANCE" if self.falsely_converged else "ok" if self.converged else "NOT CONVERGED"
        )
        figures = f"error {self.true_error:.1e}, {self.covered}/{self.points} covered, {self.seconds:.1f} s"
        return f"{self.kind}: {verdict}, {self.refusal or figures}"


def try_case(case: Case) -> Trial:
    exact = exact_drawdown(case)
    try:
        result = run(case)
    except CaseError as error:
        return Trial(case.title, exact.size, refusal=str(error))
    if result.stop:
        return Trial(case.title, exact.size, refusal=result.stop.reason)
    comparison = Comparison(result, exact)
    return Trial(
        case.title,
        exact.size,
        int(comparison.covered.sum()),
        bool(result.converged),
        comparison.true_error,
        comparison.within_tolerance,
        result.solve_seconds,
    )


def missed_criteria(trials: Sequence[Trial]) -> Iterator[str]:
    if any(trial.falsely_converged for trial in trials):
        yield "a run that claims to have converged is outside its tolerance"
    if sum(trial.converged for trial in trials) < 0.95 * len(trials):
        yield "fewer than 95% of the runs converged"
    if _coverage(trials) < 0.95:
        yield "the estimate covers the true error at fewer than 95% of the points"


def summary(trials: Sequence[Trial]) -> Table:
    groups = {
        kind: [each for each in trials if each.kind == kind]
        for kind in dict.fromkeys(each.kind for each in trials)
    }
    rows = [
        (
            kind,
            str(len(group)),
            str(sum(each.converged for each in group)),
            str(sum(each.falsely_converged for each in group)),
            f"{max((each.true_error for each in group if each.converged), default=np.nan):.1e}",
            f"{_coverage(group):.1%}",
            f"{np.median([each.seconds for each in group]):.2f}",
        )
        for kind, group in {**groups, "all": trials}.items()
    ]
    header = ("Kind", "Cases", "Converged", "Outside", "Worst error", "Covered", "Median s")
    return Table("Random campaign", header, rows)


def _coverage(trials: Sequence[Trial]) -> float:
    return sum(each.covered for each in trials) / sum(each.points for each in trials)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m fdsim.validation.campaign",
        description="Compare the solver with analytical solutions on seeded random cases.",
    )
    parser.add_argument("--cases", type=int, default=200, help="how many to draw (default: 200)")
    parser.add_argument("--seed", type=int, default=0, help="another seed draws other cases (default: 0)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save each case that fails in this folder")
    options = parser.parse_args(arguments)
    if options.cases < 1 or options.seed < 0:
        parser.error("--cases must be 1 or more, and --seed 0 or more")
    trials = []
    for index in range(options.cases):
        case = random_case(options.seed, index)
        trials.append(trial := try_case(case))
        print(f"{index:4} {trial}", flush=True)
        if options.keep and not (trial.converged and trial.within_tolerance):
            directory = options.keep / f"seed-{options.seed}-case-{index}"
            directory.mkdir(parents=True, exist_ok=True)
            (directory / "case.toml").write_text(case.to_toml(directory), encoding="utf-8")
    table = summary(trials)
    print(
        "",
        *(
            f"{kind:18}" + "".join(f"{cell:>13}" for cell in cells)
            for kind, *cells in (table.header, *table.rows)
        ),
        sep="\n",
    )
    missed = list(missed_criteria(trials))
    print(*(f"Missed: {each}." for each in missed), sep="\n")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
