"""Writes the case reference from the schema: `python -m fdsim.case.reference docs/case-reference.md`."""

import inspect
import json
import re
import sys
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from math import inf
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from fdsim import limits, units
from fdsim.case.checking import CaseFile
from fdsim.case.paths import in_annotations
from fdsim.schema.aquifer import Aquifer
from fdsim.schema.document import Document
from fdsim.schema.section import Quantity, Section
from fdsim.schema.sources import PointSource
from fdsim.shapes import SHAPES

_INTRODUCTION = """\
# Case reference

<!-- Generated from the schema: python -m fdsim.case.reference docs/case-reference.md -->

A case is a directory with a `case.toml`. Drawdown is positive downwards and zero at the start. Unknown keys,
bad values, unreadable files and positions outside the aquifer are reported together, by file, line and key.

## Quantities

A bare number is in the units of `[units]`, and an angle is in degrees. Any quantity may instead be text with
its own unit: `"1.5 L/s"`, `"12 m³/h"`, `"24000 gpd/ft"`, `"1e-5 1/m"`. Powers are `m3`, `m^3` or `m³`.
A gallon is the US one (`igal` and `igpm` are imperial), `bbl` is the oil barrel, and a year is 365.25 days.
Pint's other units work if spelled out. An ambiguous spelling is refused, and so is arithmetic. For an extent
of `inf`, fdsim places and checks the far edge itself.

## Paths

`--set`, `[fit]`, `[sweep]` and `Case.with_values` name a key by a dotted path. A list's items go by `name`,
or by position from 0: `aquifer.layers.sand.conductivity`, `wells.PW.schedule.1.rate`. Setting one key
of these pairs removes the other: `conductivity` and `transmissivity`, `specific_storage` and `storativity`,
`rate` and `schedule`, `outputs` and `steady`.

## In Python

`fdsim.load(path)` reads an immutable `Case`. Bad input raises `fdsim.CaseError`, whose `problems` are the
messages. Members not listed here are internal.

| Member | Gives |
|---|---|
| `Case.from_dict(data, directory=None)` | A case from a dictionary, with data files in `directory`. |
| `value(path)` | The number at a path, in the case's units. |
| `with_values({path: value})` | A copy; its positions are checked when it runs. `None` removes a key. |
| `resolved()` | The tables with every default filled in. |
| `to_toml(directory)` | The text of a case file that runs from `directory`. |
| `title`, `crs`, `directory`, `units.length`, `units.time` | As given. |
| `warnings` | Unlikely values, and notes on how files were read. |
| `measurements[name]` | An observation's `times`, `drawdown` and `weight`. |
| `fit` | Its `parameters` and `bounds`, or `None`. |
"""
_LIMITS = {
    "Case file, bytes": limits.CASE_FILE_BYTES,
    "Data file, bytes": limits.DATA_FILE_BYTES,
    "Data file, rows": limits.DATA_ROWS,
    "Data file, columns": limits.DATA_COLUMNS,
    "Output times": limits.OUTPUT_TIMES,
    "Output times × observations": limits.RESULT_ROWS,
    "Wells": limits.WELLS,
    "Observations": limits.OBSERVATIONS,
    "Schedule entries": limits.RATE_CHANGES,
    "Zones": limits.ZONES,
    "Streams, barriers or recharge areas": limits.FEATURES,
    "Vertices of a line or an outline": limits.VERTICES,
    "Layers": limits.LAYERS,
    "Profile points or step edges": limits.PROFILE_POINTS,
    "Nodes on a `[grid]` axis": limits.GRID_NODES,
    "Gridded file, cells": limits.RASTER_CELLS,
    "`max_unknowns`": limits.UNKNOWNS,
    "Characters in a name": limits.NAME_LENGTH,
}
_PLAIN_KINDS = {bool: "boolean", int: "integer", float: "number", str: "text", datetime: "timestamp"}

Table = type[BaseModel]


def reference() -> str:
    """The page as Markdown. A key that several tables inherit is listed once, under their base class."""
    lines = [_INTRODUCTION]
    for table in dict.fromkeys([*_tables(CaseFile), *_tables(PointSource)]):
        also = " and ".join(map(_link, _bases(table)))
        description = f"{inspect.getdoc(table)}" + (f" Also takes {also}." if also else "")
        lines += [f"## {_title(table)}\n", description]
        if _own_fields(table):
            lines.append("\n| Key | Value | Meaning |\n|---|---|---|")
        # Neighbouring keys with the same type and meaning share a row.
        for cells, fields in groupby(_own_fields(table).items(), key=lambda item: _cells(item[1])):
            keys = ", ".join(f"`{field.alias or name}`" for name, field in fields)
            lines.append(f"| {keys} | {cells} |")
        lines.append("")
    lines += ["## Limits\n", "| What | At most |\n|---|---|"]
    lines += [f"| {what} | {most:,} |" for what, most in _LIMITS.items()]
    return "\n".join(lines) + "\n"


def _tables(table: Table) -> Iterator[Table]:
    """A table, those that it inherits keys from, and those inside it."""
    yield table
    for base in _bases(table):
        yield from _tables(base)
    for field in _own_fields(table).values():
        for inner in _inner_tables(field):
            yield from _tables(inner)


def _bases(table: Table) -> list[Table]:
    """The base classes that have a section of their own."""
    return [base for base in table.__bases__ if base not in (Section, Document, Aquifer)]


def _own_fields(table: Table) -> dict[str, FieldInfo]:
    inherited = {name for base in _bases(table) for name in base.model_fields}
    if issubclass(table, Aquifer):
        inherited.add("shape")  # described under the top level
    own = inspect.get_annotations(table)
    return {name: field for name, field in table.model_fields.items() if name in own or name not in inherited}


def _inner_tables(field: FieldInfo) -> list[Table]:
    if field.annotation is Aquifer:
        return list(SHAPES.values())
    return list(in_annotations([field.annotation], BaseModel))


def _title(table: Table) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.__name__).capitalize()


def _link(table: Table) -> str:
    return f"[{_title(table)}](#{_title(table).lower().replace(' ', '-')})"


def _cells(field: FieldInfo) -> str:
    """The Value and Meaning cells of a key's row."""
    kinds = [*_kinds(field.annotation, field.metadata)]
    for link in map(_link, _inner_tables(field)):
        if "list" in kinds:
            kinds[kinds.index("list")] = f"list ({link})"
        else:
            kinds.append(link)
    meaning = field.description or ""
    if field.is_required():
        meaning += " Required."
    elif field.default_factory is None and field.default not in (None, "", [], {}):
        meaning += f" Default: `{'inf' if field.default == inf else json.dumps(field.default)}`."
    return f"{'; '.join(dict.fromkeys(kinds))} | {meaning.strip()}"


def _kinds(annotation: Any, metadata: Any = ()) -> Iterator[str]:
    """What a key takes, other than tables."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if quantity := next(in_annotations(metadata, Quantity), None):
        kind = units.label(quantity.dimension, "length", "time").replace("deg", "angle") or "number"
        yield kind + "; `inf`" * quantity.infinite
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
