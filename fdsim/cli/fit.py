"""`fdsim fit`."""

from time import perf_counter
from typing import Annotated

import typer

from fdsim.cli.options import (
    CasePath,
    Force,
    NoFields,
    NoReport,
    Out,
    Quiet,
    Settings,
    Tolerance,
    WholeDomain,
    case_file,
    load_case,
)
from fdsim.cli.saving import save_and_describe
from fdsim.cli.terminal import Status, progress_bar

Compare = Annotated[
    bool,
    typer.Option("--compare", help="Fit and rank the usual conceptual models, into DIR/comparison-results."),
]


def fit(
    directory: CasePath,
    compare: Compare = False,
    out: Out = None,
    settings: Settings = None,
    tolerance: Tolerance = None,
    no_fields: NoFields = False,
    no_report: NoReport = False,
    whole_domain: WholeDomain = False,
    force: Force = False,
    quiet: Quiet = False,
) -> None:
    """Estimate the [fit] parameters from the measurements, and write results to DIR/results."""
    started, fields, report = perf_counter(), not no_fields, not no_report
    case = load_case(directory, settings, tolerance)

    from fdsim import api
    from fdsim.output.writing import checked_destination

    out = out or case_file(directory).parent / ("comparison-results" if compare else "results")
    destination = checked_destination(out, "fit", case, fields, report, force)
    if compare:
        from fdsim.analysis.comparing.result import FILES

        destination.check(FILES)
    with progress_bar(quiet) as progress:
        result = api.fit(case, progress=progress, compare=compare)
    status = save_and_describe(
        result,
        destination,
        fields=fields,
        report=report,
        whole_domain=whole_domain,
        quiet=quiet,
        started=started,
        supplement=result._supplement(out),
    )
    raise typer.Exit(status or (Status.DONE if result.optimal else Status.MISSED))
