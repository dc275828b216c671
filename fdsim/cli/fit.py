"""`fdsim fit`."""

from time import perf_counter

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


def fit(
    directory: CasePath,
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
    from fdsim.analysis.fitting.result import supplement
    from fdsim.output.writing import checked_destination

    out = out or case_file(directory).parent / "results"
    destination = checked_destination(out, "fit", case, fields, report, force)
    with progress_bar(quiet) as progress:
        result = api.fit(case, progress=progress)
    status = save_and_describe(
        result,
        destination,
        fields=fields,
        report=report,
        whole_domain=whole_domain,
        quiet=quiet,
        started=started,
        supplement=supplement(result, out),
    )
    raise typer.Exit(status or (Status.DONE if result.optimal else Status.MISSED))
