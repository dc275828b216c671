"""`fdsim run`."""

import typer

from fdsim.cli.delivery import Delivery
from fdsim.cli.options import CasePath, NoFields, NoReport, Out, Quiet, Settings, Tolerance, load_case
from fdsim.cli.terminal import progress_bar


def run(
    directory: CasePath,
    out: Out = None,
    settings: Settings = None,
    tolerance: Tolerance = None,
    no_fields: NoFields = False,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Solve a case and write its results to DIR/results."""
    delivery = Delivery(directory, out, no_fields, no_report, quiet)
    case = load_case(directory, settings, tolerance)

    from fdsim import simulation

    with progress_bar(quiet) as progress:
        result = simulation.run(case, progress=progress)
    raise typer.Exit(delivery.finish(result))
