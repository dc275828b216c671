"""`fdsim design`."""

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
from fdsim.cli.terminal import Status, notify, progress_bar, show


def design(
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
    """Find pumping rates that meet the [design] table, and write results to DIR/results."""
    started, fields, report = perf_counter(), not no_fields, not no_report
    case = load_case(directory, settings, tolerance)

    from fdsim.analysis import designing
    from fdsim.analysis.designing.conflict import NoDesignError
    from fdsim.analysis.designing.demands import outcome_table
    from fdsim.analysis.designing.result import design_destination, supplement

    out = out or case_file(directory).parent / "results"
    destination = design_destination(out, case, fields, report, force)
    try:
        with progress_bar(quiet) as progress:
            result = designing.design(case, progress=progress)
    except NoDesignError as error:
        if not quiet:
            show(outcome_table("The nearest that the wells come", error.conflict, case.units, missed=True))
        earlier = f" What is in {out} is from before." if (out / "design.json").exists() else ""
        notify(f"{error} Nothing was written.{earlier}", "red")
        raise typer.Exit(Status.MISSED) from None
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
