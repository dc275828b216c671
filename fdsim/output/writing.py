"""Write every file of a result in one all-or-nothing step."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from time import perf_counter

from fdsim.output.folder import SUMMARY, replacing
from fdsim.output.summary import strict_json, summary
from fdsim.output.tables import write_tables
from fdsim.output.text import Table
from fdsim.results.domain import solve_domain
from fdsim.results.result import Result


@dataclass(frozen=True)
class Supplement:
    """What an analysis adds to a run's results.

    Attributes:
        files: The text of further files, by their path inside the results.
        tables: Shown at the head of the report, and in the terminal.
        seconds: The time that the analysis took, apart from the run itself.
    """

    files: Mapping[str, str] = field(default_factory=dict)
    tables: Sequence[Table] = ()
    seconds: float = 0.0


def write_results(
    result: Result,
    directory: str | PathLike[str],
    *,
    fields: bool = True,
    report: bool = True,
    supplement: Supplement | None = None,
    progress: Callable[[str, float], None] = lambda stage, fraction: None,
    started: float | None = None,
) -> None:
    """Replace the results in `directory`. `started` is the `perf_counter` at which the command began."""
    supplement = supplement or Supplement()
    if started is None:
        started = perf_counter() - result.solve_seconds - supplement.seconds
    domain = None
    if fields or report:
        progress("Solving for the fields", 0.0)
        domain = solve_domain(result, peak_only=not fields)
    with replacing(directory) as folder:
        write_tables(result, folder)
        for name, text in supplement.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
        legend = None
        # meshio and Matplotlib take longer to import than a small case takes to solve.
        if fields and domain:
            from fdsim.output import vtk

            vtk.write_series(result, domain, folder, progress)
            legend = vtk.legend(result)
        if report:
            from fdsim.output.report.page import write_report

            write_report(result, domain, supplement.tables, folder, progress)
        contents = summary(result, perf_counter() - started) | {"fields": legend}
        (folder / SUMMARY).write_text(strict_json(contents), encoding="utf-8")
