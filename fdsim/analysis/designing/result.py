"""What a design gives back: a run of the designed case, and how it meets the demands."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from fdsim.analysis.designing.demands import Outcome, outcome_table
from fdsim.analysis.designing.problem import Problem, Trial
from fdsim.case import Case
from fdsim.model import Model
from fdsim.output.safe.destination import Destination
from fdsim.output.safe.manifest import DESIGN_FILES
from fdsim.output.sections import Section
from fdsim.output.summary import FORMAT, strict_json
from fdsim.output.text import Table, listed, number
from fdsim.output.writing import Supplement, checked_destination, issue_warnings, write_results
from fdsim.results.targets.series import TargetSeries
from fdsim.shapes import build_model
from fdsim.simulation import Result, run
from fdsim.solve.solution import Solution

if TYPE_CHECKING:
    from pandas import DataFrame


class DesignResult(Result):
    """A Result whose `case` holds the rates that were found.

    Attributes:
        rates: By well.
        total: Their sum.
        demands: Each target and then each limit, where it is nearest to failing: its `kind`, `name`, `bound`,
            `value`, `error`, `margin`, `time` and `place`.
        optimal: Whether the search settled. The demands hold even if it did not.
    """

    def __init__(
        self,
        run: Result,
        rates: dict[str, float],
        demands: Sequence[Outcome],
        initial_case: Case,
        optimal: bool,
    ) -> None:
        super().__init__(run.case, run.model, run.numerics, run.solution, run.solve_seconds)
        self.rates, self.total = rates, sum(rates.values())
        self.demands, self.optimal = tuple(demands), optimal
        self._initial_case = initial_case
        self.target_series: list[TargetSeries] = []  # spares the report a solve
        self.rate_notes: list[str] = []
        if not optimal:
            self.warnings += (
                "The search did not settle. These rates meet the demands, but may not be the best.",
            )

    def __repr__(self) -> str:
        pumping = sum(rate > 0 for rate in self.rates.values())
        return f"<DesignResult: {self.total:.4g} in all, from {pumping} of {len(self.rates)} wells>"

    def write(
        self,
        directory: str | PathLike[str],
        *,
        fields: bool = True,
        report: bool = True,
        force: bool = False,
        whole_domain: bool = False,
    ) -> None:
        """As `Result.write`, with design.json and the designed case in designed/case.toml."""
        destination = design_destination(Path(directory), self._initial_case, fields, report, force)
        extra = supplement(self, destination.directory)
        write_results(
            self, destination, fields=fields, report=report, whole_domain=whole_domain, supplement=extra
        )
        issue_warnings(destination)

    def _leading_tables(self) -> Sequence[Table]:
        demands = outcome_table("Targets and limits", self.demands, self.case.units)
        return [_rate_table(self), *[demands] * bool(self.demands)]

    def _dataframes(self) -> dict[str, Callable[[], "DataFrame"]]:
        from pandas import DataFrame

        rates = [{"well": name, "rate": rate} for name, rate in self.rates.items()]
        frames = {"rates": partial(DataFrame, rates), "demands": partial(DataFrame, _demand_records(self))}
        return super()._dataframes() | frames


def design_result(
    problem: Problem, trial: Trial, outcomes: list[Outcome], initial_case: Case, optimal: bool, started: float
) -> DesignResult:
    """The solve that confirmed the rates is the run, unless it had times that the case has not.

    Nor is it if it missed the tolerance: that may be only in a nearly dry well that the design added.
    """
    rates = dict(zip(problem.names, trial.rates.tolist(), strict=True))
    case = problem.case.with_values({f"wells.{name}.rate": rate for name, rate in rates.items()})
    model = build_model(case)
    has_own_times = model.times is None or problem.times is None or np.array_equal(model.times, problem.times)
    if has_own_times and trial.solution.converged is not False:
        solved = Result(case, model, problem.numerics, _at_own_points(trial.solution, model), 0.0)
    else:
        solved = run(case, progress=problem.report_progress)
    result = DesignResult(solved, rates, outcomes, initial_case, optimal)
    result.solve_seconds = perf_counter() - started
    result.target_series = problem.target_series(trial)
    result.rate_notes = problem.exhausted_wells(trial)
    result.warnings += tuple(_warnings(problem, trial))
    return result


def _warnings(problem: Problem, trial: Trial) -> Iterator[str]:
    targets = problem.design.targets
    if problem.times is None and any(target.by for target in targets):
        yield "design.targets: `by` has no effect in a steady case."
    if problem.design.goal == "least-pumping" and not trial.rates.any():
        hint = " Drawdown is positive downwards, so a negative at_least allows a rise."
        yield "The targets are met with the design's wells idle." + hint * any(
            t.at_least < 0 for t in targets
        )
    line_sinks = {well.name for well in problem.case.document.wells if not well.radius}
    if names := [name for name in problem.drained_wells(trial) if name in line_sinks]:
        yield (
            f"The rates of {listed(names)} are limited by running dry, which depends on a well's radius. "
            "A small one was assumed; give the real one."
        )


def _at_own_points(solution: Solution, model: Model) -> Solution:
    """Without the observations and stations that the design added after the model's own."""
    own = slice(len(model.observations))
    return replace(
        solution,
        drawdown=solution.drawdown[own],
        error=solution.error[own],
        scale=solution.scale[own],
        log_derivative=solution.log_derivative[own],
        surface_drawdown=solution.surface_drawdown[: len(model.surface_stations)],
        levels=tuple(replace(level, drawdown=level.drawdown[own]) for level in solution.levels),
        discretisation=replace(solution.discretisation, topology=None),
    )


def design_destination(directory: Path, case: Case, fields: bool, report: bool, force: bool) -> Destination:
    destination = checked_destination(directory, "design", case, fields, report, force)
    destination.check(DESIGN_FILES)
    return destination


def supplement(result: DesignResult, directory: Path) -> Supplement:
    """The files and tables that a design adds to the results in `directory`."""
    units, (summary_file, case_file) = result.case.units, DESIGN_FILES
    summary = {
        "format": FORMAT,
        "units": {"length": units.length, "time": units.time},
        "rates": result.rates,
        "total": result.total,
        "optimal": result.optimal,
        "demands": _demand_records(result),
    }
    files = {
        summary_file: strict_json(summary),
        case_file: result.case.to_toml((directory / case_file).parent),
    }
    tables = result._leading_tables()
    return Supplement(files, tables, sections=[Section("Design", tables)])


def _demand_records(result: DesignResult) -> list[dict[str, object]]:
    return [asdict(outcome) | {"margin": outcome.margin} for outcome in result.demands]


def _rate_table(result: DesignResult) -> Table:
    unit = f"{result.case.units.length}³/{result.case.units.time}"
    design, wells = result.case.document.design, result.case.document.wells
    capacities = {well.name: well.capacity or 0.0 for well in wells}
    rows = [[name, number(rate, 5), number(capacities[name], 5)] for name, rate in result.rates.items()]
    rows.append(["Total", number(result.total, 6), number(sum(map(capacities.__getitem__, result.rates)), 6)])
    assert design is not None
    title = f"{design.goal.replace('-', ' ').capitalize()}{' at equal rates' * design.equal_rates}"
    return Table(title, ["Well", f"Rate ({unit})", f"Capacity ({unit})"], rows, " ".join(result.rate_notes))
