"""What the generated classes do, beyond holding their keys."""

import reprlib
from dataclasses import dataclass, fields
from functools import cache
from os import PathLike
from typing import Any, Self, get_args, get_origin

from fdsim.case import Case
from fdsim.case.notebook.values import toml_copy
from fdsim.case.notebook.view import problems_html
from fdsim.case.paths import in_annotations
from fdsim.errors import CaseError
from fdsim.objects.sections import SECTIONS
from fdsim.schema.problems import Key
from fdsim.schema.section import Section
from fdsim.shapes import SHAPES

_BRIEF = reprlib.Repr()
_BRIEF.maxstring, _BRIEF.maxother = 100, 400


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Table:
    """A table of a case file. A key that is None is not given."""

    def __new__(cls, *unnamed: Any, **keys: Any) -> Self:
        """Refuse an unknown key in the words used for a case file."""
        known = [field.name for field in fields(cls) if field.init]
        if unnamed:
            raise CaseError(f"{cls.__name__}: give each value with its key, as in {known[0]}=...")
        if unknown := [key for key in keys if key not in known]:
            section = _section(cls)
            raise CaseError(
                *(
                    f"{cls.__name__}: {key}: "
                    + ("follows from the class; remove it" if hasattr(cls, key) else section._unknown(key))
                    for key in unknown
                )
            )
        return object.__new__(cls)

    def _as_table(self, key: Key) -> Any:
        """For `toml_copy`: the keys that are given. Alone, an entry of a list stands for the list."""
        holders = _holders().get(_section(type(self)), {})
        place = next((step for step in reversed(key) if isinstance(step, str)), "")
        if place not in (*holders, "values"):  # a sweep's values may be anything
            where = " or ".join(filter(None, holders)) or "no key: it is a whole case"
            raise ValueError(f"cannot be a {type(self).__name__}, which belongs under {where}")
        if holders.get(place) and key[-1] == place:
            return [self]
        return {field.name.rstrip("_"): getattr(self, field.name) for field in fields(self)}

    def __repr__(self) -> str:
        given = ((field.name, getattr(self, field.name)) for field in fields(self) if field.init)
        keys = ", ".join(f"{key}={_brief(value)}" for key, value in given if value is not None)
        return f"{type(self).__name__}({keys})"


class TopLevel(Table):
    """The table that holds all the others."""

    __slots__ = ()

    def to_case(self, directory: str | PathLike[str] | None = None) -> Case:
        """The checked case. Data files are looked for in `directory`, or the current one.

        Raises:
            CaseError: With every problem in keys, values, data and positions.
        """
        return Case.from_dict(toml_copy(self), directory)

    def _repr_html_(self) -> str:
        try:
            return self.to_case()._repr_html_()
        except CaseError as error:
            return problems_html(error.problems)


def _section(kind: type) -> type[Section]:
    return next(SECTIONS[base.__name__] for base in kind.__mro__ if base.__name__ in SECTIONS)


@cache
def _holders() -> dict[type[Section], dict[str, bool]]:
    """The keys under which each table of the schema stands, and whether each holds a list."""
    found: dict[type[Section], dict[str, bool]] = {SECTIONS["Site"]: {"": False}}
    found |= {shape: {"aquifer": False} for shape in SHAPES.values()}
    waiting = list(found)
    while waiting:
        for name, field in waiting.pop().model_fields.items():
            for inner in in_annotations([field.annotation], Section):
                waiting += [inner] * (inner not in found)
                found.setdefault(inner, {})[field.alias or name] = _is_listed(inner, field.annotation)
    return found


def _is_listed(section: type[Section], annotation: Any) -> bool:
    if get_origin(annotation) is list:
        return section in in_annotations([annotation], Section)
    return any(_is_listed(section, one) for one in get_args(annotation))


def _brief(value: Any) -> str:
    if isinstance(value, Table):
        return repr(value)
    if shape := getattr(value, "shape", None):
        return f"<{type(value).__name__} of {' × '.join(map(str, shape))}>"
    return _BRIEF.repr(value)
