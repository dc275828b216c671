"""How a command that solves a case ends: results on disk, a short table, an exit status."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

from fdsim.cli.options import case_file
from fdsim.cli.terminal import Status, notify, progress_bar, say, show, warn
from fdsim.errors import CaseError
from fdsim.output.folder import SUMMARY, check_destination, own_files, recover

if TYPE_CHECKING:
    from fdsim.output.writing import Supplement
    from fdsim.results.result import Result

_MAX_ROWS = 20


class Delivery:
    """Made before the work begins, so that a destination that will not do is refused at once."""

    def __init__(
        self, case_path: Path, out: Path | None, no_fields: bool, no_report: bool, quiet: bool
    ) -> None:
        self.started = perf_counter()
        file = case_file(case_path)
        self.directory = out or file.parent / "results"
        self.fields, self.report, self.quiet = not no_fields, not no_report, quiet
        if file.is_file():
            self._check_destination(file)

    def _check_destination(self, file: Path) -> None:
        recover(self.directory)
        names = [SUMMARY, "observations.csv", "budget.csv"]
        check_destination(
            self.directory, names + ["fields.pvd"] * self.fields + ["report.html"] * self.report
        )
        if any(file.samefile(self.directory / name) for name in own_files(self.directory)):
            raise CaseError(
                f"{file} is one of the results in {self.directory}, which this run would replace. "
                "Write to another folder (--out)."
            )

    def finish(self, result: "Result", supplement: "Supplement | None" = None) -> Status:
        """Write the results, tell the user about them, and give the exit status that they earn."""
        from fdsim.output.summary import drawdown_table, stop_notice, unknowns, verdict

        self._write(result, supplement)
        if not self.quiet:
            show(drawdown_table(result), _MAX_ROWS)
            for table in supplement.tables if supplement else ():
                show(table)
            if result.converged is not False:
                say(verdict(result))
            say(
                f"The water budget closes to {result.budget.error:.0e}. "
                f"Solved in {result.solve_seconds:.2f} s with up to {unknowns(result):,} unknowns."
            )
            say(f"Results are in {self.directory}" + (" (open report.html)" if self.report else ""))
        warn(*result.warnings)
        if result.converged is False:
            notify(verdict(result), "red")
        if result.stop:
            notify(stop_notice(result), "red")
            return Status.STOPPED
        return Status.MISSED if result.converged is False else Status.DONE

    def _write(self, result: "Result", supplement: "Supplement | None") -> None:
        from fdsim.output.writing import write_results

        try:
            with _tidy_termination(), progress_bar(self.quiet) as progress:
                write_results(
                    result,
                    self.directory,
                    fields=self.fields,
                    report=self.report,
                    supplement=supplement,
                    progress=progress,
                    started=self.started,
                )
        except OSError as error:
            raise CaseError(
                f"Cannot write the results to {self.directory}: {error.strerror or error}. Earlier results "
                "are as they were. Free some space, close any program that has them open, or use --out."
            ) from error


@contextmanager
def _tidy_termination() -> Iterator[None]:
    """Let a request to terminate unwind as Ctrl-C does, so that unfinished files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
