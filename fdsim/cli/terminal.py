"""Everything that is shown in the terminal. Users' text is never read as markup or as control codes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table as RichTable
from rich.text import Text

from fdsim.output.text import Table, printable

_output = Console(markup=False, highlight=False, emoji=False)
_errors = Console(markup=False, highlight=False, emoji=False, stderr=True)


class Status(IntEnum):
    """A command's exit status."""

    DONE = 0
    MISSED = 1
    BAD_INPUT = 2
    STOPPED = 3


def say(text: str = "", style: str = "") -> None:
    """Print a line to standard output."""
    _output.print(Text(printable(text), style), soft_wrap=True)


def notify(text: str, style: str = "") -> None:
    """Print a line to standard error."""
    _errors.print(Text(printable(text), style), soft_wrap=True)


def warn(*warnings: str) -> None:
    """Print warnings to standard error."""
    for warning in warnings:
        notify(f"Warning: {warning}", "yellow")


def complain(*problems: str) -> None:
    """Print errors to standard error."""
    for problem in problems:
        notify(f"Error: {problem}", "red")


def show(table: Table, max_rows: int | None = None, text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` columns are words and whose others are numbers."""
    say(table.title, "bold")
    if table.rows:
        grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False)
        for index, heading in enumerate(table.header):
            grid.add_column(
                Text(printable(heading)), justify="left" if index < text_columns else "right", overflow="fold"
            )
        for row in table.rows[:max_rows]:
            grid.add_row(*(Text(printable(cell)) for cell in row))
        _output.print(grid)
    if max_rows is not None and len(table.rows) > max_rows:
        say(f" and {len(table.rows) - max_rows} more")
    if table.note:
        say(table.note)
    say()


@contextmanager
def progress_bar(quiet: bool = False) -> Iterator[Callable[[str, float], None]]:
    """Give a callback for the stage of the work and the fraction of it that is done.

    The bar needs a terminal. That the kernels are being compiled is said with or without one.
    """
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        console=_errors,
        transient=True,
        disable=quiet or not _errors.is_terminal,
    )
    task = bar.add_task("Starting", total=1.0)
    announced: set[str] = set()

    def report(stage: str, fraction: float) -> None:
        if stage.startswith("Compiling") and not quiet and stage not in announced:
            announced.add(stage)
            notify(stage)
        # A task that is ever complete stops its clock, and more stages may follow.
        bar.update(task, description=printable(stage), completed=min(fraction, 0.999))

    if bar.disable:
        yield report
    else:
        with bar:
            yield report
