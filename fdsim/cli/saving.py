"""Saving for the commands: failures explained, and the end of `run`, `fit` and `design`."""

import errno
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from fdsim.cli.terminal import Status, notify, progress_bar, say, show, warn
from fdsim.errors import CaseError

if TYPE_CHECKING:
    from fdsim.output.safe.destination import Destination
    from fdsim.output.writing import Supplement
    from fdsim.results.result import Result

_MAX_ROWS = 20
_REMEDIES = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT), " Free some space, or write elsewhere."),
    **dict.fromkeys(
        (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY),
        " Check its permissions and close any program that has it open, or write elsewhere.",
    ),
}


@contextmanager
def saving(path: Path) -> Iterator[None]:
    """Name the cause if writing to `path` fails, and remove unfinished files if told to terminate."""
    is_main = threading.current_thread() is threading.main_thread()
    # SIGTERM then unwinds the stack, as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler) if is_main else None
    try:
        yield
    except OSError as error:
        cause = f"{error.strerror or error}" + (f" ({error.filename})" if error.filename else "")
        remedy = _REMEDIES.get(error.errno or 0, "")
        raise CaseError(f"Cannot write {path}: {cause}. Earlier files are as they were.{remedy}") from error
    finally:
        if is_main:
            signal.signal(signal.SIGTERM, previous)


def save_and_describe(
    result: "Result",
    destination: "Destination",
    *,
    fields: bool,
    report: bool,
    whole_domain: bool,
    quiet: bool,
    started: float,
    supplement: "Supplement | None" = None,
) -> Status:
    """Write the results, tell the user about them, and give the exit status."""
    from fdsim.output.summary import (
        budget_notice,
        depletion_table,
        drawdown_table,
        some_warnings,
        stop_notice,
        unknowns,
        verdict,
    )
    from fdsim.output.writing import write_results

    with saving(destination.directory), progress_bar(quiet) as progress:
        write_results(
            result,
            destination,
            fields=fields,
            report=report,
            whole_domain=whole_domain,
            supplement=supplement,
            progress=progress,
            started=started,
        )
    if not quiet:
        show(drawdown_table(result), _MAX_ROWS)
        if result.model.streams:
            show(depletion_table(result), _MAX_ROWS)
        for table in supplement.tables if supplement else ():
            show(table)
        if result.converged is not False:
            say(verdict(result))
        solved = f"Solved in {result.solve_seconds:.2f} s with up to {unknowns(result):,} unknowns."
        say(f"{budget_notice(result)} {solved}".lstrip())
        say(f"Results are in {destination.directory}" + (" (open report.html)" if report else ""))
        if destination.command == "run" and destination.status_of("fit") == "earlier":
            say("They use the case's own values. fit.json and fitted/ are kept from an earlier fit.")
        if destination.status_of("design") == "earlier":
            say("They use the case's own rates. design.json and designed/ are kept from an earlier design.")
    warn(*some_warnings(result.warnings), *destination.warnings)
    if result.converged is False:
        notify(verdict(result), "red")
    if result.stop:
        notify(stop_notice(result), "red")
        return Status.STOPPED
    return Status.MISSED if result.converged is False else Status.DONE
