"""The arguments and options that commands share, and the case that they describe."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fdsim.errors import CaseError

if TYPE_CHECKING:
    from fdsim.case import Case

CasePath = Annotated[
    Path, typer.Argument(metavar="DIR", help="A folder with a case.toml, or the file itself.")
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the results here, not beside the case.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="PATH=VALUE", help="Change a value, as in aquifer.dip=45. May be repeated."
    ),
]
Tolerance = Annotated[
    float | None,
    typer.Option("--tolerance", metavar="X", help="The relative error allowed in drawdown and flows."),
]
NoFields = Annotated[bool, typer.Option("--no-fields", help="Leave out the VTK and GIS files.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Leave out report.html and its figures.")]
WholeDomain = Annotated[
    bool, typer.Option("--whole-domain", help="Write the far field too, not only the area of interest.")
]
Force = Annotated[
    bool, typer.Option("--force", help="Replace files that are yours or another case's, but never an input.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]


def case_file(path: Path) -> Path:
    """The file that a case's argument stands for."""
    return path / "case.toml" if path.is_dir() else path


def load_case(path: Path, settings: list[str] | None = None, tolerance: float | None = None) -> "Case":
    """Load a case, changed as --set and --tolerance ask."""
    from fdsim.case import load

    values = dict(_parse_setting(setting) for setting in settings or [])
    if tolerance is not None:
        values["numerics.tolerance"] = tolerance
    case = load(path)
    return case.with_values(values) if values else case


def _parse_setting(setting: str) -> tuple[str, Any]:
    """The value is read as TOML if it can be. Otherwise it is text, so `2 L/s` needs no inner quotes."""
    path, equals, text = (part.strip() for part in setting.partition("="))
    if not (path and equals and text):
        raise CaseError(f"--set {setting}: give a dotted path and a value, as in --set aquifer.dip=45.")
    try:
        return path, tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return path, text
