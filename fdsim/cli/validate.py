"""`fdsim validate`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fdsim.cli.options import Force
from fdsim.cli.saving import saving
from fdsim.cli.terminal import Status, progress_bar, say, show
from fdsim.errors import CaseError
from fdsim.output.safe.single_file import SingleFile
from fdsim.output.text import Table


def validate(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Problems to run. Default: all.")
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(
            "--report", metavar="FILE", help="Write an HTML page of comparison and convergence plots."
        ),
    ] = None,
    list_only: Annotated[bool, typer.Option("--list", help="Name the problems and run none.")] = False,
    force: Force = False,
) -> None:
    """Run the solver against analytical solutions: true error, estimated error and observed order."""
    from fdsim.validation import suite
    from fdsim.validation.problems import PROBLEMS

    names = suite.chosen(names or [])
    if list_only:
        show(
            Table("Problems", ("Name", "Solution"), [(name, PROBLEMS[name].title) for name in names]),
            text_columns=2,
        )
        return
    if report and (
        report.suffix.lower() not in (".html", ".htm") or report.is_dir() or not report.parent.is_dir()
    ):
        raise CaseError(f"--report {report}: give a file in a folder that exists, such as validation.html.")
    file = report and SingleFile(report, "validation", force)
    if file:
        file.check()
    outcomes = []
    with progress_bar() as progress:
        for done, name in enumerate(names):
            outcomes.append(suite.validate(name, partial(_overall, progress, name, done / len(names))))
    show(suite.outcome_table(outcomes), text_columns=2)
    if file:
        from fdsim.validation.page import page

        with saving(file.path):
            file.write(page(outcomes).encode("utf-8"))
        say(f"The plots are in {report}")
    raise typer.Exit(Status.DONE if all(each.passed for each in outcomes) else Status.MISSED)


def _overall(progress: Callable[[str, float], None], name: str, done: float, stage: str, _: float) -> None:
    """The bar follows the problems and not their stages, but a wait for the compiler is still announced."""
    progress(stage if stage.startswith("Compiling") else name, done)
