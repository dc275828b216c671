"""Dotted paths, such as `wells.PW.skin`, and searches through a checked case."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import date, time
from math import isfinite
from typing import Any, get_args

from pydantic import BaseModel

from fdsim.case.origin import dotted
from fdsim.schema.aquifer import DEPTH_INTEGRALS
from fdsim.schema.document import Document
from fdsim.schema.problems import Key
from fdsim.schema.section import Quantity, fields_by_key
from fdsim.spelling import suggestion
from fdsim.units import parse_quantity

_MAX_DOTS = 60
# Setting either key of a pair removes the other.
_PAIRS = DEPTH_INTEGRALS | {"rate": "schedule", "outputs": "steady"}
ALTERNATIVE = _PAIRS | {second: first for first, second in _PAIRS.items()}


def children(node: Any) -> dict[Any, Any]:
    """What a table or a list holds, by key or by index."""
    if isinstance(node, BaseModel):
        return {key: getattr(node, name) for key, name in fields_by_key(type(node)).items()}
    if isinstance(node, list | tuple):
        return dict(enumerate(node))
    return node if isinstance(node, dict) else {}


def sections(node: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every table in or under a table or a list of tables."""
    if isinstance(node, BaseModel):
        yield key, node
    for step, child in children(node).items():
        if isinstance(child[0] if isinstance(child, list) and child else child, BaseModel):
            yield from sections(child, (*key, step))


def find(document: BaseModel, path: str) -> tuple[Key, Any]:
    """The key that a path names and the value there, which is None if it has not been given."""
    if path.count(".") > _MAX_DOTS:
        raise ValueError("is too long to be a path")
    key: list[str | int] = []
    node: Any = document
    words = unicodedata.normalize("NFC", path.strip()).split(".")
    all_words = words.copy()
    while words:
        contents = children(node)
        names = {getattr(item, "name", None) or str(step): step for step, item in contents.items()}
        steps = {str(step): step for step in contents} | (names if isinstance(node, list) else {})
        if not contents:
            return (*key, *words), None
        # A name may itself hold dots, so the longest match wins.
        count = next((n for n in range(len(words), 0, -1) if ".".join(words[:n]) in steps), 0)
        if count:
            key.append(steps[".".join(words[:count])])
            node, words = contents[key[-1]], words[count:]
        elif indexed := re.fullmatch(r"(.+)\[(\d+)\]", words[0]):
            words[:1] = indexed.groups()
        elif isinstance(node, dict):
            return (*key, ".".join(words)), None
        else:
            choices = names if isinstance(node, list) else steps
            hint = suggestion(words[0], choices)
            if isinstance(node, BaseModel) and (meant := next(_paths_to(words[0], node), None)):
                hint = f'did you mean "{".".join([*all_words[: -len(words)], meant])}"?'
            raise ValueError(f'there is no "{words[0]}"; {hint}')
    return tuple(key), node


def _paths_to(last: str, node: BaseModel) -> Iterator[str]:
    """The paths under a table that end in a key which has a value."""
    for key, section in sections(node):
        if children(section).get(last) is not None:
            yield dotted(plain(node), (*key, last))


def quantity(document: BaseModel, path: str) -> Quantity:
    """The dimension and range of the number that a path names."""
    key, _ = find(document, path)
    node: Any = document
    found = None
    for step in key:
        if isinstance(node, BaseModel):
            field = type(node).model_fields[fields_by_key(type(node))[step]]
            found = next(in_annotations([*field.metadata, field.annotation], Quantity), None)
        node = children(node).get(step)
        if node is None and step != key[-1]:
            raise ValueError(f"the case has no {step}; add it")
    if found is None or isinstance(node, BaseModel | list):
        raise ValueError("is not a quantity; name one, as in wells.PW.rate")
    return found


def number(document: BaseModel, path: str) -> float:
    """The number at a path."""
    _, value = find(document, path)
    if value is None:
        raise ValueError("has no value; give it one in the case")
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("is not a number; name one, as in wells.PW.rate")
    return float(value)


def converted(document: Document, path: str, given: float | str) -> float:
    """A number, or a text such as "5 ft", in the units of the number at a path."""
    dimension = quantity(document, path).dimension
    if isinstance(given, str):
        return parse_quantity(given, dimension, document.units.length, document.units.time)
    return float(given)


def in_annotations(kinds: Iterable[Any], wanted: type) -> Iterator[Any]:
    """The instances of a class, or its subclasses, that are found anywhere inside type annotations."""
    for kind in kinds:
        if isinstance(kind, wanted) or (isinstance(kind, type) and issubclass(kind, wanted)):
            yield kind
        yield from in_annotations(get_args(kind), wanted)


def replaced(data: Any, key: Key, value: Any) -> Any:
    """A copy of raw case data with one value set, or removed if it is None. The rest is shared."""
    if not key:
        return value
    step, rest = key[0], key[1:]
    if isinstance(data, list) and step in ("x", "y", "z"):  # the end of a path, as [x, y, z]
        step = "xyz".index(str(step))
    if isinstance(step, int):
        if not isinstance(data, list) or step >= len(data):
            raise ValueError("this list is a default, or has just been replaced; set the whole list")
        items = list(data)
        items[step] = replaced(items[step], rest, value)
        return [item for item in items if item is not None]
    table = dict(data) if isinstance(data, dict) else {}
    if isinstance(data, str) and step not in ("file", "resistance"):  # a file given by its name alone
        table["file"] = data
    table[step] = replaced(table.get(step), rest, value)
    if table[step] is None:
        del table[step]
    elif step in ALTERNATIVE and not rest and value is not False:
        table.pop(ALTERNATIVE[step], None)
    return table


def plain(node: Any) -> Any:
    """A checked case as tables, lists, numbers and text that JSON can hold and `from_dict` can read."""
    if isinstance(node, list | tuple):
        return [plain(item) for item in node]
    if isinstance(node, BaseModel | dict):
        contents = children(node)
        derived = [total for local, total in DEPTH_INTEGRALS.items() if contents.get(local) is not None]
        return {
            key: plain(value) for key, value in contents.items() if value is not None and key not in derived
        }
    if isinstance(node, date | time):
        return node.isoformat()
    return str(node) if isinstance(node, float) and not isfinite(node) else node
