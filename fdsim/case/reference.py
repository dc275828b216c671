"""Writes the case reference from the schema: `python -m fdsim.case.reference docs/case-reference.md`."""

import inspect
import json
import re
import sys
from collections.abc import Iterator
from datetime import datetime
from math import inf
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from fdsim import limits, units
from fdsim.case.checking import CaseFile
from fdsim.case.paths import marks
from fdsim.schema.aquifer import Aquifer
from fdsim.schema.section import Quantity
from fdsim.shapes import SHAPES

_INTRODUCTION = """\
# Case reference

<!-- Generated from the schema: python -m fdsim.case.reference docs/case-reference.md -->

A case is a directory with a `case.toml`. Drawdown is positive downwards and zero at the start.
An unknown key is an error. Errors are listed together, each with its file, line and key, in two rounds:
those in keys, values and data files when the case is loaded, and those of position (a well, observation, zone
or boundary that does not fit in the aquifer) when it is run, before anything is solved.

## Quantities

A bare number is in the units of `[units]`, and an angle is in degrees. Any quantity may instead be text
with its own unit: `"1.5 L/s"`, `"12 m³/h"`, `"3 ft/day"`, `"24000 gpd/ft"`, `"1e-5 1/m"`, `"15 min"`.
Powers are written `m3`, `m^3` or `m³`. A gallon is the US one (`igal` and `igpm` are imperial), a year
is 365.25 days, and any other unit of length or time that Pint knows will do. Arithmetic is not allowed.
Where an extent is `inf`, fdsim places the far edge itself and checks that it does not matter.

## Paths

`--set`, `[fit]`, `[sweep]` and `Case.with_values` name a key by a dotted path. An item of a list goes by its
`name`, or by its position from 0: `aquifer.layers.sand.conductivity`, `wells.PW.schedule.1.rate`.
Setting one key of these pairs replaces the other: `conductivity` and `transmissivity`, `specific_storage` and
`storativity`, `rate` and `schedule`, `outputs` and `steady`.

## In Python

`fdsim.load(path)` reads a `Case`, which never changes. Bad input raises `fdsim.CaseError`, whose `problems`
are the messages. Errors of position come from `fdsim.run`, not from `fdsim.load`. Members that are not listed
here are internal.

| Member | Gives |
|---|---|
| `Case.from_dict(data, directory=None)` | A case from a dictionary, with data files in `directory`. |
| `value(path)` | The number at a path, in the case's units. |
| `with_values({path: value})` | A copy with those values, checked anew. `None` removes a key. |
| `resolved()` | The tables with every default filled in, as in `summary.json`. |
| `to_toml(directory)` | The text of a case file that runs the same from `directory`. |
| `title`, `directory`, `units.length`, `units.time` | As given. |
| `warnings` | Unlikely values, and notes on how data files were read. |
| `measurements[name]` | An observation's `times`, `drawdown` and `weight`, in the case's units. |
| `fit` | The `parameters` and `bounds` of `[fit]`, or `None`. |
"""
_LIMITS = {
    "Bytes in a case file": limits.CASE_FILE_BYTES,
    "Bytes in a data file": limits.DATA_FILE_BYTES,
    "Rows in a data file": limits.DATA_ROWS,
    "Columns in a data file": limits.DATA_COLUMNS,
    "Output times": limits.OUTPUT_TIMES,
    "Output times × observations": limits.RESULT_ROWS,
    "Wells": limits.WELLS,
    "Observations": limits.OBSERVATIONS,
    "Entries in a schedule": limits.RATE_CHANGES,
    "Zones": limits.ZONES,
    "Layers": limits.LAYERS,
    "Points in a profile, or edges of steps": limits.PROFILE_POINTS,
    "Nodes along an axis of `[grid]`": limits.GRID_NODES,
    "Cells in a gridded file": limits.RASTER_CELLS,
    "`max_unknowns`": limits.UNKNOWNS,
    "Characters in a name": limits.NAME_LENGTH,
}
_PLAIN_KINDS = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    datetime: "date and time",
}


def reference() -> str:
    lines = [_INTRODUCTION]
    for table in dict.fromkeys(_tables(CaseFile)):
        lines += [
            f"## {_title(table)}\n",
            f"{inspect.getdoc(table)}\n",
            "| Key | Value | Meaning |\n|---|---|---|",
        ]
        lines += [*(_row(name, field) for name, field in table.model_fields.items()), ""]
    lines += ["## Limits\n", "Input past a limit is refused at once.\n", "| What | At most |\n|---|---|"]
    lines += [f"| {what} | {most:,} |" for what, most in _LIMITS.items()]
    return "\n".join(lines) + "\n"


def _tables(table: type[BaseModel]) -> Iterator[type[BaseModel]]:
    yield table
    for field in table.model_fields.values():
        for inner in _inner_tables(field):
            yield from _tables(inner)


def _title(table: type[BaseModel]) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.__name__).capitalize()


def _inner_tables(field: FieldInfo) -> list[type[BaseModel]]:
    if field.annotation is Aquifer:
        return list(SHAPES.values())
    return list(marks([field.annotation], BaseModel))


def _row(name: str, field: FieldInfo) -> str:
    kinds = [*_kinds(field.annotation, field.metadata)]
    for title in map(_title, _inner_tables(field)):
        link = f"[{title}](#{title.lower().replace(' ', '-')})"
        kinds = (
            [f"list ({link})" if kind == "list" else kind for kind in kinds]
            if "list" in kinds
            else [*kinds, link]
        )
    meaning = field.description or ""
    if field.is_required():
        meaning += " Required."
    elif field.default_factory is None and field.default not in (None, "", [], {}):
        meaning += f" Default: `{'inf' if field.default == inf else json.dumps(field.default)}`."
    return f"| `{field.alias or name}` | {'; '.join(dict.fromkeys(kinds))} | {meaning.strip()} |"


def _kinds(annotation: Any, metadata: Any = ()) -> Iterator[str]:
    """What a key takes, other than tables."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if quantity := next(marks(metadata, Quantity), None):
        kind = (
            units.DESCRIPTIONS[quantity.dimension].partition(" (")[0].removeprefix("an ").removeprefix("a ")
        )
        yield kind.removeprefix("plain ") + ", or inf" * quantity.infinite
    elif hasattr(annotation, "__metadata__"):
        yield from _kinds(arguments[0], arguments[1:])
    elif origin is Literal:
        yield ", ".join(f"`{json.dumps(choice)}`" for choice in arguments)
    elif origin in (list, tuple):
        inner = " or ".join(dict.fromkeys(kind for argument in arguments for kind in _kinds(argument)))
        yield f"list ({inner})" if inner else "list"
    elif origin is dict:
        yield "table"
    elif annotation in _PLAIN_KINDS:
        yield _PLAIN_KINDS[annotation]
    else:
        yield from (kind for argument in arguments for kind in _kinds(argument))


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8", newline="\n")
