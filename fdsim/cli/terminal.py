"""Everything that is shown in the terminal. Users' text is never read as markup or as control codes."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.text import Text

from fdsim.output.text import Table, printable

_GAP = "  "
_LOG_INTERVAL = 15.0  # seconds between lines of progress where there is no terminal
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


def print_errors(*problems: str) -> None:
    """Print errors to standard error."""
    for problem in problems:
        notify(f"Error: {problem}", "red")


def show(table: Table, max_rows: int | None = None, text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` columns are words and whose others are numbers."""
    say(table.title, "bold")
    if table.rows:
        lines = [[printable(cell) for cell in row] for row in (table.header, *table.rows[:max_rows])]
        widths = _column_widths(lines)
        for index, row in enumerate(lines):
            cells = [Text(cell).wrap(_output, width) for cell, width in zip(row, widths, strict=True)]
            for parts in zip_longest(*cells, fillvalue=Text()):
                say(
                    _aligned([part.plain.strip() for part in parts], widths, text_columns),
                    "" if index else "bold",
                )
            if index == 0:
                say(
                    ("-" if _output.options.ascii_only else "─")
                    * (sum(widths) + len(_GAP) * (len(widths) - 1))
                )
    if max_rows is not None and len(table.rows) > max_rows:
        say(f" and {len(table.rows) - max_rows} more")
    if table.note:
        say(table.note)
    say()


def _column_widths(rows: list[list[str]]) -> list[int]:
    """Widths that fit the terminal if they can without breaking a word. The first column is narrowed last."""
    columns = list(zip(*rows, strict=True))
    widths = [max(1, *map(cell_len, column)) for column in columns]
    least = [max(map(cell_len, " ".join(column).split()), default=1) for column in columns]
    for _ in range(sum(widths) + len(_GAP) * (len(widths) - 1) - _output.width):
        spare = [width - smallest for width, smallest in zip(widths, least, strict=True)]
        index = spare.index(max(spare[1:]), 1) if any(spare[1:]) else 0
        widths[index] -= spare[index] > 0
    return widths


def _aligned(cells: list[str], widths: list[int], text_columns: int) -> str:
    padded = []
    for index, (cell, width) in enumerate(zip(cells, widths, strict=True)):
        space = " " * (width - cell_len(cell))
        padded.append(cell + space if index < text_columns else space + cell)
    return _GAP.join(padded).rstrip()


@contextmanager
def progress_bar(quiet: bool = False) -> Iterator[Callable[[str, float], None]]:
    """Give a callback for the stage of the work and the fraction of it that is done.

    The bar needs a terminal. Without one, as in a log, the stage is printed now and then.
    The notice of compiling is always printed.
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

    def log_stage() -> None:
        notify(f"{bar.tasks[0].description} [{bar.tasks[0].elapsed:.0f} s so far]")

    if quiet:
        yield report
    else:
        with _repeating(log_stage, _LOG_INTERVAL) if bar.disable else bar:
            yield report


@contextmanager
def _repeating(action: Callable[[], None], seconds: float) -> Iterator[None]:
    """Call `action` at intervals until the block ends."""
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
