"""`fdsim classical`."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fdsim.cli.options import CasePath, Settings, load_case
from fdsim.cli.terminal import show, warn
from fdsim.output.text import Table, number

if TYPE_CHECKING:
    from fdsim.case import Case

app = typer.Typer(
    no_args_is_help=True, help="Apply one of Hantush's hand procedures to a case's measurements."
)

Observation = Annotated[
    str | None,
    typer.Option("--observation", metavar="NAME", help="Use only this piezometer. Default: each with data."),
]
Steady = Annotated[
    float | None,
    typer.Option("--steady-drawdown", metavar="S", help="In the case's units. Default: extrapolated."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")]

_UNITS = {
    "transmissivity": "{length}²/{time}",
    "conductivity": "{length}/{time}",
    "inflection_time": "{time}",
    "time_limit": "{time}",
    **dict.fromkeys(("decay_length", "steady_drawdown", "culmination_distance", "capture_width"), "{length}"),
}


@app.command()
def wedge(
    directory: CasePath,
    observation: Observation = None,
    steady_drawdown: Steady = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """A confined wedge, from the inflection point of drawdown against log time."""
    from fdsim.analysis.classical.from_case import wedge_estimates

    case = load_case(directory, settings)
    _present("Inflection point", case, wedge_estimates(case, observation, steady_drawdown), as_json)


@app.command()
def culmination(directory: CasePath, settings: Settings = None, as_json: Json = False) -> None:
    """A sloping aquifer, from the last, steady readings in a row of piezometers downstream."""
    from fdsim.analysis.classical.from_case import culmination_estimate

    case = load_case(directory, settings)
    _present("Culmination point", case, {"profile": culmination_estimate(case)}, as_json)


@app.command()
def sloping(
    directory: CasePath,
    observation: Observation = None,
    steady_drawdown: Steady = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """An unconfined sloping aquifer, from the type curve of late drawdown."""
    from fdsim.analysis.classical.from_case import sloping_estimates

    case = load_case(directory, settings)
    _present("Type curve", case, sloping_estimates(case, observation, steady_drawdown), as_json)


def _present(title: str, case: "Case", estimates: Mapping[str, Any], as_json: bool) -> None:
    from fdsim.output.summary import strict_json

    columns = {name: asdict(estimate) for name, estimate in estimates.items()}
    if as_json:
        print(strict_json(columns), end="")
    else:
        units = {"length": case.units.length, "time": case.units.time}
        rows = [
            [key.replace("_", " "), _UNITS.get(key, "").format(**units)]
            + [number(column[key]) for column in columns.values()]
            for key in next(iter(columns.values()))
            if key != "warnings"
        ]
        show(Table(title, ["Quantity", "Unit", *columns], rows), text_columns=2)
    warn(*case.warnings, *(f"{name}: {text}" for name in estimates for text in estimates[name].warnings))
