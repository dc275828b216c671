"""`fdsim new`."""

import difflib
import os
import shutil
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from fdsim.cli.terminal import say, show
from fdsim.errors import CaseError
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
    examples = {
        path.parent.name: path.parent for path in sorted(Path(str(files("fdsim.cases"))).glob("*/case.toml"))
    }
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
    sources = [path for path in sorted(examples[example].iterdir()) if path.is_file()]
    for taken in (directory / source.name for source in sources):
        if os.path.lexists(taken):
            raise CaseError(f"{taken} exists already, and is left as it is. Choose another folder.")
    directory.mkdir(parents=True, exist_ok=True)
    for source in sources:
        shutil.copyfile(source, directory / source.name)  # not its permissions: the install may be read-only
    quoted = f'"{directory}"' if " " in str(directory) else directory
    say(f"Copied {example} to {directory}. Edit {directory / 'case.toml'}, then: fdsim run {quoted}")


def _title(folder: Path) -> str:
    return tomllib.loads((folder / "case.toml").read_text(encoding="utf-8")).get("title", "")
