"""`fdsim view`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from fdsim.cli.terminal import say
from fdsim.errors import CaseError
from fdsim.output.folder import add_file


def view(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", help="A case that has been run, or its results.")
    ],
    time: Annotated[
        float | None, typer.Option("--time", metavar="T", help="Show the nearest written time, not the peak.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option("--save", metavar="FILE.png", help="Save a picture and open no window.")
    ] = None,
) -> None:
    """Show the fields in 3-D. With no screen, save view.png among the results."""
    if save and save.suffix.lower() != ".png":
        raise CaseError(f"--save {save}: pictures are PNG files. End the name with .png.")
    if time is not None and not math.isfinite(time):
        raise CaseError(f"--time {time}: give a number, in the case's unit of time.")

    from fdsim.output.view import picture as viewer
    from fdsim.output.view.scene import Series

    series = Series(_results_folder(directory))
    step = series.nearest_step(time)
    if save:
        save.parent.mkdir(parents=True, exist_ok=True)
        save.write_bytes(viewer.picture(series, step))
        say(f"Saved {save}")
    elif not viewer.show(series, step):
        add_file(series.directory, "view.png", viewer.picture(series, step))
        say(f"No window can be opened here, so the picture is in {series.directory / 'view.png'}")


def _results_folder(path: Path) -> Path:
    folder = path.parent if path.is_file() else path
    is_case = (folder / "results").is_dir() or (folder / "case.toml").is_file()
    return folder / "results" if is_case and not (folder / "fields.pvd").is_file() else folder
