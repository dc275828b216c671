"""The command line: the only place that prints or exits. Commands import numerical code in their bodies."""

import atexit
import gc
import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from fdsim.cli import check, classical, fit, new, run, sweep, validate, view
from fdsim.cli.terminal import Status, complain
from fdsim.errors import CaseError
from fdsim.version import __version__

app = typer.Typer(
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
    if arguments is None:  # the process is ours
        # Searching the libraries' objects for garbage, at import and at exit, is a fifth of a small run.
        gc.set_threshold(10_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # the console may not know a name's letters
    try:
        app(arguments, prog_name="fdsim")
    except CaseError as error:
        complain(*error.problems)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except MemoryError:
        complain("Out of memory. Raise numerics.tolerance, or lower numerics.max_unknowns.")
    sys.exit(Status.BAD_INPUT)
