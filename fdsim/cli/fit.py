"""`fdsim fit`."""

import typer

from fdsim.cli.delivery import Delivery
from fdsim.cli.options import CasePath, NoFields, NoReport, Out, Quiet, Settings, Tolerance, load_case
from fdsim.cli.terminal import Status, progress_bar


def fit(
    directory: CasePath,
    out: Out = None,
    settings: Settings = None,
    tolerance: Tolerance = None,
    no_fields: NoFields = False,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Estimate the [fit] parameters from the measurements, and write results to DIR/results."""
    delivery = Delivery(directory, out, no_fields, no_report, quiet)
    case = load_case(directory, settings, tolerance)

    from fdsim.analysis.fitting import result as fit_result
    from fdsim.analysis.fitting import search as fitting

    with progress_bar(quiet) as progress:
        result = fitting.fit(case, progress=progress)
    status = delivery.finish(result, fit_result.supplement(result, delivery.directory))
    raise typer.Exit(status or (Status.DONE if result.optimal else Status.MISSED))
