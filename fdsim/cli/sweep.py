"""`fdsim sweep`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fdsim.cli.options import CasePath, Out, Quiet, Settings, Tolerance, case_file, load_case
from fdsim.cli.terminal import Status, notify, progress_bar, say, show, warn
from fdsim.output.folder import check_destination, recover
from fdsim.output.text import Table, number

if TYPE_CHECKING:
    from fdsim.analysis.sweeping.result import SweepResult

JOURNAL = ".fdsim-journal"

Workers = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="Processes on this machine. Default: one for each core."),
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def sweep(
    directory: CasePath,
    out: Out = None,
    settings: Settings = None,
    tolerance: Tolerance = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Run a case over the lists or random draws in its [sweep] table, into DIR/sweep-results.

    Run it again to resume: finished members are kept.
    """
    case = load_case(directory, settings, tolerance)
    destination = out or case_file(directory).parent / "sweep-results"
    recover(destination)
    check_destination(destination, ["sweep.csv", "members.csv", "bands.csv", "bands.png", "sweep.json"])

    from fdsim.analysis.sweeping import running as sweeping

    try:
        with progress_bar(quiet) as progress:
            result = sweeping.sweep(
                case, workers=workers, scheduler=scheduler, journal=destination / JOURNAL, progress=progress
            )
    except KeyboardInterrupt:
        notify("Interrupted. Finished members are kept: run the same command again to resume.")
        raise
    result.write(destination)
    if not quiet:
        _describe(result, destination)
    warn(*result.warnings)
    if {"failed", "unconverged"} & set(result.status):
        raise typer.Exit(Status.MISSED)
    raise typer.Exit(Status.STOPPED if "stopped" in result.status else Status.DONE)


def _describe(result: "SweepResult", destination: Path) -> None:
    if result.bands.size:
        units = result.case.units
        when = "in the steady state" if result.times is None else f"at {result.times[-1]:g} {units.time}"
        header = ["Observation", *(f"{percentile:g}%" for percentile in result.percentiles)]
        rows = [[name, *map(number, result.bands[:, row, -1])] for row, name in enumerate(result.names)]
        show(Table(f"Drawdown ({units.length}) {when}", header, rows), max_rows=20)
    counts = ", ".join(f"{count} {status}" for status, count in Counter(result.status).items())
    resumed = f" {result.resumed} were kept from an earlier run." if result.resumed else ""
    say(f"Members: {counts}.{resumed}")
    say(f"Results are in {destination}")
