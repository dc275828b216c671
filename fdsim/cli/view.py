"""`fdsim view`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from fdsim.cli.options import Force
from fdsim.cli.saving import saving
from fdsim.cli.terminal import say, warn
from fdsim.errors import CaseError
from fdsim.output.safe.destination import Destination
from fdsim.output.safe.identity import CaseIdentity, data_files, relative_path
from fdsim.output.safe.manifest import read_manifest
from fdsim.output.safe.single_file import SingleFile
from fdsim.output.safe.transaction import SUMMARY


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
    force: Force = False,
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
    if not save and viewer.show(series, step):
        return
    folder, inputs = series.directory, _inputs(series.directory, series.summary)
    default = folder / "view.png"
    with saving(save or default):
        if save and save.resolve() != folder.resolve() / default.name:
            file = SingleFile(save, relative_path(folder.resolve(), save.parent), force, inputs)
            file.check()
            file.write(viewer.picture(series, step))
        else:
            destination = Destination(folder, "view", CaseIdentity(inputs=inputs), force)
            destination.check([default.name])
            with destination.replacing() as new:
                (new / default.name).write_bytes(viewer.picture(series, step))
            warn(*destination.warnings)
    say(f"Saved {save}" if save else f"No window can be opened here, so the picture is in {default}")


def _inputs(folder: Path, summary: dict[str, Any]) -> tuple[Path, ...]:
    """The case file and data files behind a results folder, as far as it records them."""
    record = read_manifest(folder).get(SUMMARY)
    file = folder / (record.case_file if record and record.case_file else "../case.toml")
    return file, *data_files(summary.get("case", {}), file.parent)


def _results_folder(path: Path) -> Path:
    folder = path.parent if path.is_file() else path
    is_case = (folder / "results").is_dir() or (folder / "case.toml").is_file()
    return folder / "results" if is_case and not (folder / "fields.pvd").is_file() else folder
