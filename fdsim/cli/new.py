"""`fdsim new`."""

import difflib
import os
import tomllib
from contextlib import ExitStack, suppress
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from fdsim.cli.saving import saving
from fdsim.cli.terminal import say, show
from fdsim.errors import CaseError
from fdsim.output.safe.filesystem import write_whole
from fdsim.output.text import Table


def new(
    example: Annotated[
        str | None, typer.Argument(metavar="EXAMPLE", help="Leave out to list the examples.")
    ] = None,
    directory: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="Where to put it. By default, the example's name.")
    ] = None,
) -> None:
    """Copy a commented example case to start from, or list the examples."""
    examples = example_folders()
    if example is None:
        rows = [(name, _title(folder)) for name, folder in examples.items()]
        show(
            Table("Examples", ["Name", "Title"], rows, "Copy one with: fdsim new EXAMPLE DIR"), text_columns=2
        )
        return
    if example not in examples:
        guess = "".join(f" Did you mean {name}?" for name in difflib.get_close_matches(example, examples, 1))
        raise CaseError(
            f"There is no example named {example}.{guess} The examples are: {', '.join(examples)}."
        )
    directory = directory or Path(example)
    sources = [path for path in examples[example].iterdir() if path.is_file() and path.name[0] != "."]
    for taken in (directory / source.name for source in sorted(sources)):
        if os.path.lexists(taken):
            raise CaseError(f"{taken} exists already, and is left as it is. Choose another folder.")
    with saving(directory):
        _copy_all_or_nothing(sources, directory)
    quoted = f'"{directory}"' if " " in str(directory) else directory
    say(f"Copied {example} to {directory}. Edit {directory / 'case.toml'}, then: fdsim run {quoted}")


def example_folders() -> dict[str, Path]:
    """The installed examples, by name."""
    case_files = sorted(Path(str(files("fdsim.cases"))).glob("*/case.toml"))
    return {path.parent.name: path.parent for path in case_files}


def _copy_all_or_nothing(sources: list[Path], directory: Path) -> None:
    with ExitStack() as undo:
        for folder in reversed([directory, *directory.parents]):
            if not folder.is_dir():
                folder.mkdir()
                undo.callback(_remove_if_empty, folder)
        # case.toml comes last, so that even after a kill it is never there without its data files.
        for source in sorted(sources, key=lambda path: path.name == "case.toml"):
            write_whole(directory / source.name, source.read_bytes())
            undo.callback((directory / source.name).unlink)
        undo.pop_all()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _title(folder: Path) -> str:
    return tomllib.loads((folder / "case.toml").read_text(encoding="utf-8")).get("title", "")
