"""Problems in a case: each names its key, and suggests the likely fix."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from fdsim import limits
from fdsim.spelling import nearest

Key = tuple[str | int, ...]
Problem = tuple[Key, str]


class Invalid(ValueError):
    """Problems, each under a key that is relative to the table or value being read."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)

    @staticmethod
    @contextmanager
    def gathered(problems: list[Problem]) -> Iterator[None]:
        """Add what a block raises to `problems`, so that the checks after it still run."""
        try:
            yield
        except Invalid as invalid:
            problems.extend(invalid.problems)


def refusal(key: Key, message: str) -> Invalid:
    """The error for one problem."""
    return Invalid([(key, message)])


def shown(value: object) -> str:
    """A value, briefly, as its user would know it."""
    if isinstance(value, dict | list | tuple):
        return "a table" if isinstance(value, dict) else f"a list of {len(value)}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) > limits.LARGEST_NUMBER:
        return "a huge number"
    return f'"{value[:60]}"' if isinstance(value, str) else str(value)[:60]


_WANTED = {
    "model": "a table",
    "dict": "a table",
    "list": "a list",
    "tuple": "a list",
    "string": "text in quotes",
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
}


def problems_in(error: ValidationError) -> Iterator[Problem]:
    """Pydantic's errors in the words of a case file."""
    for detail in error.errors(include_url=False):
        key, kind, context = detail["loc"], detail["type"], detail.get("ctx", {})
        given, cause = shown(detail["input"]), context.get("error")
        if isinstance(cause, Invalid):
            yield from (((*key, *inner), message) for inner, message in cause.problems)
        elif cause is not None:
            yield key, str(cause)
        elif kind == "missing":
            yield key, "is missing"
        elif kind == "extra_forbidden":
            yield key, "unknown key"
        elif kind == "literal_error":
            choices = context["expected"].replace("'", '"')
            guess = nearest(given.strip('"'), choices.split('"')[1::2])
            yield key, f"must be {choices}, not {given}" + (f'; did you mean "{guess}"?' if guess else "")
        elif kind == "too_long":
            yield key, f"has {context['actual_length']} entries, past the limit of {context['max_length']}"
        elif kind in ("string_too_long", "string_too_short"):
            yield key, "is empty; fill it in" if "min_length" in context else "is too long; shorten it"
        elif kind == "too_short":
            yield key, f"has {context['actual_length']} entries; give at least {context['min_length']}"
        elif kind == "list_type" and isinstance(detail["input"], dict):
            yield key, "must be a list: start each entry with double brackets, as in [[wells]]"
        elif wanted := _WANTED.get(kind.partition("_")[0]):
            yield key, f"must be {wanted}, not {given}"
        else:
            yield key, f"{detail['msg'].replace('Input should', 'must')}, not {given}"
