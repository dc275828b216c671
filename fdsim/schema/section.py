"""What every table of a case file shares: quantities with units, names, and checks of keys together."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from math import inf, isinf
from numbers import Real
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from pydantic_core import core_schema

from fdsim import limits, units
from fdsim.schema.problems import Invalid, Problem, problems_in, shown
from fdsim.spelling import nearest, suggestion


@dataclass(frozen=True)
class Quantity:
    """Marks a float that may be given with a unit, and converts it to the case's units."""

    dimension: units.Dimension
    positive: bool = False
    least: float = -inf
    most: float = inf
    infinite: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return core_schema.with_info_plain_validator_function(self.read)

    def read(self, given: object, info: Any) -> float:
        if isinstance(given, str):
            value: Any = units.parse_quantity(given, self.dimension, *info.context)
        elif type(given) is float or (isinstance(given, Real) and not isinstance(given, bool)):
            value = given
        else:
            raise ValueError(f"must be {units.DESCRIPTIONS[self.dimension]}, not {shown(given)}")
        if not (abs(value) <= limits.LARGEST_NUMBER or (self.infinite and abs(value) == inf)):
            raise ValueError(f"must be a number within ±{limits.LARGEST_NUMBER:g}, not {shown(given)}")
        if self.positive and value < limits.SMALLEST_POSITIVE_NUMBER:
            smallest = f"at least {limits.SMALLEST_POSITIVE_NUMBER:g}" if value > 0 else "positive"
            raise ValueError(f"must be {smallest}, not {shown(given)}")
        if not self.least <= value <= self.most:
            bound = f"at least {self.least:g}" if value < self.least else f"at most {self.most:g}"
            raise ValueError(f"must be {bound}, not {shown(given)}")
        return float(value)


class Either:
    """Marks a union whose member `pick` chooses from the value, so that errors concern only that member."""

    def __init__(self, pick: Callable[[Any], Any]) -> None:
        self.pick = pick

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return core_schema.with_info_plain_validator_function(self.read)

    def read(self, given: object, info: Any) -> Any:
        return _adapter(self.pick(given)).validate_python(given, context=info.context)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


class Section(BaseModel):
    """A table of a case file. It reports unknown keys, bad values and bad combinations together."""

    model_config = ConfigDict(defer_build=True)
    misplaced: ClassVar[Mapping[str, str]] = {}  # keys often put here by mistake, and where each belongs

    def fill(self, **values: Any) -> None:
        """Set values that follow from other keys, without counting them as given."""
        vars(self).update(values)

    def check(self) -> Iterator[Problem]:
        """Fill in the defaults that follow from other keys, and yield what does not fit together."""
        yield from ()

    @classmethod
    def expand(cls, given: Any) -> Any:
        """Write out a short form as a table."""
        return given

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, given: Any, handler: Callable[[Any], Self]) -> Self:
        given, fields = cls.expand(given), fields_by_key(cls)
        unknown = [key for key in given if key not in fields] if isinstance(given, dict) else []
        try:
            section = handler(given)
            found = list(section.check())
        except ValidationError as error:
            found = list(problems_in(error))
        if not (found or unknown):
            return section
        guesses = {key: nearest(key, fields) for key in unknown[:50]}
        problems: list[Problem] = [((str(key),), cls._unknown(key)) for key in guesses]
        for key, message in found:
            if len(key) == 1 and key[0] not in given and key[0] in guesses.values():
                continue  # it is only misspelt
            if len(key) == 1 and message == "is missing" and key[0] in fields:
                message = f"is missing; add it. {cls.model_fields[fields[key[0]]].description}"
            problems.append((key, message))
        raise Invalid(problems)

    @classmethod
    def _unknown(cls, key: str) -> str:
        if key in ("format", "title", "crs"):
            return "stands in the wrong table; move it above the first one"
        if key in cls.misplaced:
            return f"stands in the wrong table; move it under {cls.misplaced[key]}"
        return f"unknown key; {suggestion(key, fields_by_key(cls))}"


@cache
def fields_by_key(section: type[BaseModel]) -> Mapping[Any, str]:
    """The attribute behind each key of a table."""
    return {field.alias or name: name for name, field in section.model_fields.items()}


def one_of(section: BaseModel, *keys: str, required: bool = True) -> Iterator[Problem]:
    """A problem if several of the keys are given, or if none is and one is `required`."""
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) > 1:
        yield (given[1],), f"cannot stand with {given[0]}; give one or the other"
    elif required and not given:
        yield (keys[0],), f"is missing; give {' or '.join(keys)}"


def unique_names(key: str, items: Iterable[Any], stem: str = "") -> Iterator[Problem]:
    """Name the items that have no name, and report a name that is used twice."""
    seen = set()
    for index, item in enumerate(items):
        item.fill(name=item.name or f"{stem}-{index + 1}")
        if item.name in seen:
            yield (key, index, "name"), f'"{item.name}" is used twice; give each its own name'
        seen.add(item.name)


def in_time_order(periods: Iterable[Any]) -> Iterator[Problem]:
    """A problem for each entry of a schedule that does not start after the one before."""
    for index, (before, after) in enumerate(pairwise(periods), start=1):
        if after.start <= before.start:
            yield ("schedule", index, "start"), f"must be later than the start before, {before.start:g}"


def _name(given: object) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int):
        raise ValueError(f"must be text in quotes, not {shown(given)}")
    name = unicodedata.normalize("NFC", given.strip() if isinstance(given, str) else shown(given))
    if not 0 < len(name) <= limits.NAME_LENGTH:
        raise ValueError(f"must have from 1 to {limits.NAME_LENGTH} characters")
    if not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs", "Cn") for c in name):
        raise ValueError("must be one line of text with no control characters")
    return name


def increasing(values: list[float]) -> list[float]:
    for before, after in pairwise(values):
        if after <= before:
            raise ValueError(f"must increase, but {after:.12g} follows {before:.12g}")
    return values


def _sorted_pair(values: list[float]) -> list[float]:
    if len(values) != 2:
        raise ValueError(f"must be a list of two values, not of {len(values)}")
    if isinf(values[0]) and values[0] == values[1]:
        raise ValueError("has both ends at the same infinity; give one finite end")
    return sorted(values)


Name = Annotated[str, PlainValidator(_name)]
Flag = Annotated[bool, Field(strict=True)]
Count = Annotated[int, Field(strict=True, gt=0, le=10**12)]
Number = Annotated[float, Quantity(units.NUMBER)]
Factor = Annotated[float, Quantity(units.NUMBER, positive=True)]
Bearing = Annotated[float, Quantity(units.ANGLE, least=-360, most=360)]
Position = Annotated[float, Quantity(units.LENGTH)]
Edge = Annotated[float, Quantity(units.LENGTH, infinite=True)]
Size = Annotated[float, Quantity(units.LENGTH, positive=True)]
Extent = Annotated[float, Quantity(units.LENGTH, positive=True, infinite=True)]
Instant = Annotated[float, Quantity(units.TIME, least=0)]
Duration = Annotated[float, Quantity(units.TIME, positive=True)]
Rate = Annotated[float, Quantity(units.RATE)]
Conductivity = Annotated[float, Quantity(units.CONDUCTIVITY, positive=True)]
Transmissivity = Annotated[float, Quantity(units.TRANSMISSIVITY, positive=True)]
SpecificStorage = Annotated[float, Quantity(units.SPECIFIC_STORAGE, least=0)]
Storativity = Annotated[float, Quantity(units.NUMBER, least=0)]
SpecificYield = Annotated[float, Quantity(units.NUMBER, least=0, most=1)]
Interval = Annotated[list[Position], AfterValidator(_sorted_pair)]
Span = Annotated[list[Edge], AfterValidator(_sorted_pair)]
