"""The random campaign: `python -m fdsim.validation.campaign`. Exits with 1 if a criterion is missed."""

import argparse
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.model import Array
from fdsim.output.text import Table
from fdsim.simulation import run

from .comparison import Comparison
from .exact import exact_drawdown, exact_flows
from .random_cases import random_case
from .random_dewatering import random_dewatering
from .random_sites import RandomSite, random_site

_TIGHTER = 10  # times, for the run that stands in for a formula
_MOST_UNKNOWNS, _MOST_FLAT_UNKNOWNS = 1_000_000, 100_000  # in that run, which then takes up to a minute
_CLOSED = 1e-6  # the largest imbalance of a budget
_FLOWS = ("stream:", "excavation:", "well:")  # the terms that are compared with a tighter run
_DEWATERING = "dewatering-site"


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
    budget_error: float = 0.0
    refused_vaguely: bool = False
    failed: bool = False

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
    return _compare(case, exact_drawdown(case), exact_flows(case))


def try_site(site: RandomSite) -> Trial:
    trial = _compare_site(site, _MOST_UNKNOWNS)
    has_feature = re.search(r"\b(outline|stream|barrier|zone|recharge)", trial.refusal)
    has_place = re.search(r"\d, (y = )?-?\d", trial.refusal)
    return replace(trial, refused_vaguely=bool(trial.refusal) and not (has_feature and has_place))


def try_dewatering(site: RandomSite) -> Trial:
    """These sites are tidy, so none may be refused or stop early."""
    is_flat = len(site.case.resolved()["aquifer"]["layers"]) == 1
    trial = _compare_site(site, _MOST_FLAT_UNKNOWNS if is_flat else _MOST_UNKNOWNS)
    return replace(trial, failed=bool(trial.refusal))


def _compare_site(site: RandomSite, most: int) -> Trial:
    """With the formula for its tidy equivalent, or else with a tighter run."""
    if site.equivalent is None:
        return _compare_with_tighter_run(site.case, most)
    return _compare(site.case, exact_drawdown(site.equivalent), exact_flows(site.equivalent))


def _compare_with_tighter_run(case: Case, most: int) -> Trial:
    tolerance = case.document.numerics.tolerance / _TIGHTER
    try:
        tight = run(case.with_values({"numerics.tolerance": tolerance, "numerics.max_unknowns": most}))
    except CaseError as error:
        return Trial(case.title, 1, refusal=str(error))
    if tight.stop:
        return Trial(case.title, 1, refusal=tight.stop.reason)
    solution = tight.solution
    flows = zip(solution.budget.terms, solution.budget.rate, strict=True)
    trial = _compare(case, solution.drawdown, {name: r for name, r in flows if name.startswith(_FLOWS)})
    # A run that is hardly better than the one it checks proves nothing.
    return replace(trial, converged=trial.converged and tight.error_estimate <= 3 * tolerance)


def _compare(case: Case, exact: Array, flows: dict[str, Array]) -> Trial:
    try:
        result = run(case)
    except CaseError as error:
        return Trial(case.title, exact.size, refusal=str(error))
    if result.stop:
        return Trial(case.title, exact.size, refusal=result.stop.reason)
    comparison = Comparison(result, exact, flows)
    return Trial(
        case.title,
        comparison.covered.size,
        int(comparison.covered.sum()),
        bool(result.converged),
        comparison.true_error,
        comparison.within_tolerance,
        result.solve_seconds,
        budget_error=result.solution.budget.error,
    )


def missed_criteria(trials: Sequence[Trial]) -> Iterator[str]:
    if any(trial.falsely_converged for trial in trials):
        yield "a run that claims to have converged is outside its tolerance"
    if sum(trial.converged for trial in trials) < 0.95 * len(trials):
        yield "fewer than 95% of the runs converged"
    if _coverage(trials) < 0.95:
        yield "the estimate covers the true error at fewer than 95% of the points"
    if not all(trial.budget_error <= _CLOSED for trial in trials):
        yield "a budget does not close"
    if any(trial.refused_vaguely for trial in trials):
        yield "a refusal does not name the feature and the place"
    if any(trial.failed for trial in trials):
        yield "a solve failed"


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
    parser.add_argument("--sites", type=int, help="how many mapped sites to draw (default: half as many)")
    parser.add_argument("--dewatering", type=int, help="how many dewatering sites (default: half of --sites)")
    parser.add_argument("--seed", type=int, default=0, help="another seed draws other cases (default: 0)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save each case that fails in this folder")
    options = parser.parse_args(arguments)
    sites = options.cases // 2 if options.sites is None else options.sites
    dewatering = sites // 2 if options.dewatering is None else options.dewatering
    counts = {"case": options.cases, "site": sites, _DEWATERING: dewatering}
    if min(*counts.values(), options.seed) < 0 or not any(counts.values()):
        parser.error("--cases, --sites or --dewatering must be 1 or more, and no number may be negative")
    missed = []
    for series, count in counts.items():
        trials = [_try_and_keep(series, options.seed, index, options.keep) for index in range(count)]
        if trials:
            _print_summary(trials)
            missed += [f"Missed, among the {series}s: {each}." for each in missed_criteria(trials)]
    print(*missed, sep="\n")
    return int(bool(missed))


def _try_and_keep(series: str, seed: int, index: int, keep: Path | None) -> Trial:
    if series == "site":
        site = random_site(seed, index)
        case, trial = site.case, try_site(site)
    elif series == _DEWATERING:
        site = random_dewatering(seed, index)
        case, trial = site.case, try_dewatering(site)
    else:
        case = random_case(seed, index)
        trial = try_case(case)
    print(f"{index:4} {trial}", flush=True)
    if keep and not (trial.converged and trial.within_tolerance and trial.budget_error <= _CLOSED):
        directory = keep / f"seed-{seed}-{series}-{index}"
        directory.mkdir(parents=True, exist_ok=True)
        (directory / "case.toml").write_text(case.to_toml(directory), encoding="utf-8")
    return trial


def _print_summary(trials: Sequence[Trial]) -> None:
    table = summary(trials)
    print(
        "",
        *(
            f"{kind:18}" + "".join(f"{cell:>13}" for cell in cells)
            for kind, *cells in (table.header, *table.rows)
        ),
        sep="\n",
    )


if __name__ == "__main__":
    sys.exit(main())
