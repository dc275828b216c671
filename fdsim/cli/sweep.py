"""`fdsim sweep`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fdsim.cli.options import CasePath, Force, Out, Quiet, Settings, Tolerance, case_file, load_case
from fdsim.cli.saving import saving
from fdsim.cli.terminal import Status, notify, progress_bar, say, show, warn
from fdsim.output.safe.destination import Destination
from fdsim.output.safe.identity import CaseIdentity
from fdsim.output.safe.manifest import SWEEP_FILES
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
    force: Force = False,
    quiet: Quiet = False,
) -> None:
    """Run a case over the lists or random draws in its [sweep] table, into DIR/sweep-results.

    Run it again to resume: finished members are kept.
    """
    case = load_case(directory, settings, tolerance)
    out = out or case_file(directory).parent / "sweep-results"
    destination = Destination(out, "sweep", CaseIdentity.of(case), force)
    destination.check(SWEEP_FILES)

    from fdsim import api

    try:
        with progress_bar(quiet) as progress:
            result = api.sweep(
                case, workers=workers, scheduler=scheduler, journal=out / JOURNAL, progress=progress
            )
    except KeyboardInterrupt:
        notify("Interrupted. Finished members are kept: run the same command again to resume.")
        raise
    with saving(out):
        result.write_to(destination)
    if not quiet:
        _describe(result, out)
    warn(*result.warnings, *destination.warnings)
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
        if flows := [[term, *map(number, bands[:, -1])] for term, bands in result.flow_bands.items()]:
            title = f"Flows ({units.length}³/{units.time}) {when}"
            show(Table(title, ["Term", *header[1:]], flows), max_rows=20)
    counts = ", ".join(f"{count} {status}" for status, count in Counter(result.status).items())
    resumed = f" {result.resumed} were kept from an earlier run." if result.resumed else ""
    say(f"Members: {counts}.{resumed}")
    say(f"Results are in {destination}")
