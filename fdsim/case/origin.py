"""Where a case came from, so that a message can give the file, the line and the key."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from fdsim.errors import CaseError
from fdsim.schema.problems import Key, Problem

_MAX_PROBLEMS = 50
_TOKEN = re.compile(
    r'''#[^\n]*|"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|[\[\]{}=,\n]|[^\s\[\]{}=,#"']+''',
    re.DOTALL,
)


def printable(text: str) -> str:
    """Text with its control and formatting characters escaped, so that it is safe to print."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


class Row(NamedTuple):
    """Where a well or an observation came from: its entry in the case, and any file and place in it."""

    entry: int
    file: str = ""
    place: str = ""


@dataclass(frozen=True)
class Origin:
    """A case file and its text, if there is one, and the keys that have been set since it was read.

    `rows` has the origin of each item of a list that was read, in part, from other files.
    """

    file: Path | None = None
    text: str = ""
    changed: frozenset[Key] = frozenset()
    rows: Mapping[str, Sequence[Row]] = field(default_factory=dict)

    def error(self, data: Any, problems: Iterable[Problem]) -> CaseError:
        """One error that lists the problems in the order of the file, each with its line and path."""
        found = [(self._line(key), key, message) for key, message in self._distinct(problems)]
        found.sort(key=lambda problem: problem[0])
        messages = []
        for line, key, message in found[:_MAX_PROBLEMS]:
            place = f"{self.file}, line {line}" if line else self.file
            row = self._row(key)
            in_file = f"{row.file}, {row.place}" if row and row.file and key not in self.changed else ""
            messages.append(
                printable(": ".join(str(p) for p in (place, in_file, dotted(data, key), message) if p))
            )
        if len(found) > _MAX_PROBLEMS:
            messages.append(f"... and {len(found) - _MAX_PROBLEMS} more")
        return CaseError(*messages)

    def _distinct(self, problems: Iterable[Problem]) -> Iterator[Problem]:
        """Each problem once, also where many rows of one file share it."""
        groups: dict[Any, dict[Key, None]] = {}
        for key, message in problems:
            row = self._row(key)
            subject = (key[0], row.entry, row.file, key[2:]) if row and row.file else key
            groups.setdefault((subject, message), {})[key] = None
        for (_, message), (first, *others) in groups.items():
            yield first, f"{message} (likewise in {len(others):,} more of its rows)" if others else message

    def _line(self, key: Key) -> int:
        """The line of a key or of the nearest table around it; 0 if the file does not hold it."""
        prefixes = [key[:length] for length in range(len(key), 0, -1)]
        if self.changed.intersection(prefixes):
            return 0
        if row := self._row(key):
            prefixes = [(key[0], row.entry, *key[2:])[: len(prefix)] for prefix in prefixes]
        return next((self._lines[prefix] for prefix in prefixes if prefix in self._lines), 0)

    def _row(self, key: Key) -> Row | None:
        rows = self.rows.get(str(key[0]), ()) if key else ()
        return rows[key[1]] if len(key) > 1 and isinstance(key[1], int) and key[1] < len(rows) else None

    @cached_property
    def _lines(self) -> dict[Key, int]:
        return _key_lines(self.text)


def dotted(data: Any, key: Key) -> str:
    """The path of a key in raw case data, with list items by name where they have one."""
    words = []
    for step in key:
        if isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
            name = data.get("name") if isinstance(data, dict) else None
            words.append(name if name and isinstance(name, str) else str(step))
        else:
            data = data.get(step) if isinstance(data, dict) else None
            words.append(str(step))
    return ".".join(word[:100] for word in words)


def _split(words: list[str]) -> Key:
    """The parts of a key such as `a."b c"`."""
    text = "".join(words)
    if '"' not in text and "'" not in text:
        return tuple(text.split("."))
    table, key = tomllib.loads(f"{text} = 0"), []
    while isinstance(table, dict):
        [(step, table)] = table.items()
        key.append(step)
    return tuple(key)


def _key_lines(text: str) -> dict[Key, int]:
    """The line on which each key of valid TOML first stands. The standard parser does not keep them."""
    lines: dict[Key, int] = {}
    entries: dict[Key, int] = {}  # the current index of each [[list]]
    open_brackets: list[tuple[str, Key]] = []  # inside a value, each with its key
    table: Key = ()
    key: Key | None = None  # of the value being read; None while a key or a heading is
    words: list[str] = []
    line, heading_brackets = 1, 0
    for token in _TOKEN.findall(text):
        if token == "\n" or token[0] == "#":
            if not open_brackets:
                key, heading_brackets = None, 0
        elif key is None and not open_brackets and token in "[]":
            heading_brackets += token == "["
            if token == "]" and words:
                table = ()
                *parents, last = _split(words)
                for step in parents:
                    table = (*table, step)
                    table = (*table, entries[table]) if table in entries else table
                table, words = (*table, last), []
                lines.setdefault(table, line)
                if heading_brackets == 2:
                    entries[table] = entries.get(table, -1) + 1
                    table = (*table, entries[table])
                    lines[table] = line
        elif token == "=":
            key, words = (*(open_brackets[-1][1] if open_brackets else table), *_split(words)), []
            lines.setdefault(key, line)
        elif token in "]}":
            key = open_brackets.pop()[1]
        elif token == ",":
            key = (*key[:-1], int(key[-1]) + 1) if key and open_brackets[-1][0] == "[" else None
        elif key is None:
            words.append(token)
        else:
            lines.setdefault(key, line)
            if token in "[{":
                open_brackets.append((token, key))
                key = (*key, 0) if token == "[" else None
        line += token.count("\n")
    return lines
