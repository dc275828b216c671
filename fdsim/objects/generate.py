"""Writes the classes from the schema: `python -m fdsim.objects.generate fdsim/objects/tables.py`."""

import inspect
import json
import keyword
import re
import sys
import textwrap
from collections.abc import Iterator
from datetime import datetime, time
from math import inf
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from fdsim import units
from fdsim.case.paths import in_annotations
from fdsim.objects.sections import SECTIONS
from fdsim.schema.aquifer import Aquifer
from fdsim.schema.section import Quantity
from fdsim.schema.sources import GriddedSource, MapSource, SeriesSource, Source
from fdsim.shapes import SHAPES

_WIDTH = 110
_HEAD = '''\
"""Generated from the schema: python -m fdsim.objects.generate fdsim/objects/tables.py"""

# fmt: off
# ruff: noqa: E501
from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from fdsim.objects.base import Table, TopLevel

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame, Series
    from shapely import Geometry
'''
_SUMMARIES = {
    "Site": "A whole case, as the top level of a case file. `to_case` checks it, and so does `fdsim.run`.",
}
_QUANTITIES = 'A quantity is a number in the case\'s units, or text with its own unit, such as "5 ft".'
_NAMES = {section: name for name, section in SECTIONS.items()}
_PLAIN_TYPES = {bool: "bool", int: "int", float: "float", str: "str", datetime: "datetime | str", time: "str"}
_DICT, _PATH = "Mapping[str, Any]", "str | PathLike[str]"


def source() -> str:
    """The text of `fdsim.objects.tables`."""
    return "\n\n".join([_HEAD, *("\n".join(_class(*item)) + "\n" for item in SECTIONS.items())])


def _class(name: str, section: type[BaseModel]) -> Iterator[str]:
    keys = {_attribute(field.alias or key): field for key, field in section.model_fields.items()}
    keys = dict(sorted(keys.items(), key=lambda item: item[0] != "name"))
    shape = next((key for key, kind in SHAPES.items() if kind is section), None)
    if shape:
        del keys["shape"]
    summary = _SUMMARIES.get(name) or inspect.getdoc(section)
    yield "@dataclass(kw_only=True, slots=True, eq=False, repr=False)"
    yield f"class {name}({'TopLevel' if name == 'Site' else 'Table'}):"
    heading = f"The {shape} shape.\n\n" if shape else ""
    yield textwrap.indent(f'"""{heading}{summary}\n', "    ")
    if any(map(_quantity, keys.values())):
        yield f"    {_QUANTITIES}\n"
    yield "    Attributes:"
    for key, field in keys.items():
        yield textwrap.fill(
            f"{key}: {_meaning(field)}", _WIDTH, initial_indent=" " * 8, subsequent_indent=" " * 12
        )
    yield '    """\n'
    if shape:
        yield f'    shape: str = field(default="{shape}", init=False)'
    for key, field in keys.items():
        types = [*_types(field.annotation, field.metadata)]
        if key == "file":
            types.append(_PATH)
        elif key == "table":
            types = ["DataFrame | Series | ArrayLike", _DICT]
        elif name == "Site" and key in ("wells", "observations"):
            types += [_DICT, _PATH]
        yield f"    {key}: {_union([*types, 'None'])} = None"


def _attribute(key: str) -> str:
    return f"{key}_" if keyword.iskeyword(key) else key


def _quantity(field: FieldInfo) -> Quantity | None:
    return next(in_annotations([*field.metadata, field.annotation], Quantity), None)


def _meaning(field: FieldInfo) -> str:
    """The key's dimension, its description and its default, as in the case reference."""
    words = [field.description or ""]
    if quantity := _quantity(field):
        label = units.label(quantity.dimension, "length", "time").replace("deg", "degrees")
        words.insert(0, f"[{label or 'number'}]")
    elif not field.description and (tables := list(in_annotations([field.annotation], BaseModel))):
        words = [(inspect.getdoc(tables[0]) or "").partition("\n")[0]]
    if field.is_required():
        words.append("Required.")
    elif field.default_factory is None and field.default not in (None, "", [], {}):
        default = json.dumps(field.default) if isinstance(field.default, str) else field.default
        words.append(f"Default: {'inf' if default == inf else default}.")
    text = re.sub(r" ?See also \[.*?\)\.", "", " ".join(filter(None, words)))  # a link in the case reference
    return text.replace("\\", "\\\\")


def _types(annotation: Any, metadata: Any = ()) -> Iterator[str]:
    """What Python may give for a key of the schema."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if next(in_annotations(metadata, Quantity), None):
        yield "float | str"
    elif origin is Annotated:
        yield from _types(arguments[0], arguments[1:])
    elif origin is Literal:
        yield f"Literal[{', '.join(map(json.dumps, arguments))}]"
    elif origin in (list, tuple):
        inner = _union([one for argument in arguments for one in _types(argument)])
        if inner in ("float | str", "ArrayLike"):
            yield "ArrayLike"
        else:
            yield f"Sequence[{inner}]"
            yield from ["DataFrame"] * (_DICT in inner)
    elif origin is dict:
        yield _DICT
    elif annotation is Aquifer:
        yield from (*(_NAMES[shape] for shape in SHAPES.values()), _DICT)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield from _table_types(annotation)
    elif arguments:
        yield from (one for argument in arguments if argument is not NoneType for one in _types(argument))
    else:
        yield _PLAIN_TYPES.get(annotation, "Any")


def _table_types(section: type[BaseModel]) -> Iterator[str]:
    if section in _NAMES:
        yield _NAMES[section]
    if section is MapSource:
        yield "Geometry"
    elif section is GriddedSource:
        yield "ArrayLike | DataFrame"
    elif issubclass(section, SeriesSource):
        yield "DataFrame | Series | ArrayLike"
    yield _DICT
    if issubclass(section, Source):
        yield _PATH


def _union(types: list[str]) -> str:
    members = (
        one for text in types for one in ([text] if text.startswith("Sequence") else text.split(" | "))
    )
    return " | ".join(dict.fromkeys(members))


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(source(), encoding="utf-8", newline="\n")
