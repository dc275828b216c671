"""The command line: from arguments to files, messages and an exit status. Nothing else prints or exits.

Each command has its own module, and may import any package. It imports numerical code inside its function,
so that `fdsim --help` is quick.
"""

import atexit
import gc
import io
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from fdsim.cli import check, classical, design, fit, new, run, sweep, validate, view
from fdsim.cli.terminal import Status, print_errors
from fdsim.errors import CaseError
from fdsim.output.text import printable
from fdsim.version import __version__


@contextmanager
def _printable_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Typer does not export the class of its usage errors
        if isinstance(message := getattr(error, "message", None), str):
            vars(error)["message"] = printable(message)
        raise


class _Commands(TyperGroup):
    """Usage errors repeat the user's arguments, which must not steer the terminal either."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _printable_errors():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _printable_errors():
            return super().invoke(ctx)


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(new.new)
app.command()(run.run)
app.command()(check.check)
app.command()(validate.validate)
app.command()(fit.fit)
app.command()(design.design)
app.command()(sweep.sweep)
app.add_typer(classical.app, name="classical")
app.command()(view.view)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fdsim {__version__}")
        raise typer.Exit


@app.callback()
def _fdsim(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Flow to wells in fault zones, folds, wedges and layered aquifers, with an error bar.

    Exit status: 0 done; 1 a tolerance or check was missed; 2 bad input; 3 the model could not go on.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit with its status."""
    if arguments is None:  # run as a program, not called from another one
        # Searching the libraries' objects for garbage, at import and at exit, is a fifth of a small run.
        gc.set_threshold(10_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # the console may not know a name's letters
    try:
        app(arguments, prog_name="fdsim")
    except CaseError as error:
        print_errors(*error.problems)
    except OSError as error:
        print_errors(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except MemoryError:
        print_errors("Out of memory. Raise numerics.tolerance, or lower numerics.max_unknowns.")
    sys.exit(Status.BAD_INPUT)
