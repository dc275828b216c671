"""A record of finished members, a line of JSON each, from which an interrupted sweep resumes."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, fields, is_dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fdsim.analysis.sweeping.members import Outcome, Task
from fdsim.errors import CaseError
from fdsim.output.safe.identity import is_among

# The first field that each class has gained since version 0.1. From there on, fields count by name and only
# when set, so that its journals still resume.
_FIRST_LATER_FIELD = {
    "Model": "outline",
    "Observation": "time_lag",
    "Region": "outline",
    "WaterTable": "drainage_rates",
    "Well": "max_rise",
}
# A journal begins with a fingerprint, unless it is empty or its first line was cut short.
_BEGINNING = re.compile(rb'\s*(\["[0-9a-f]{64}"|\[("[0-9a-f]*)?(\n|\Z)|\Z)')


def fingerprint(task: Task) -> str:
    """The same only for the same physics, tolerance and version, whichever file or key they came from."""
    digest = sha256()
    for piece in _pieces((task.model, task.numerics, task.version)):
        digest.update(piece + b";")
    return digest.hexdigest()


def _pieces(item: Any) -> Iterator[bytes]:
    if is_dataclass(item):
        yield type(item).__name__.encode()
        yield from _pieces(tuple(_field_values(item)))
    elif isinstance(item, tuple):
        yield b"%d" % len(item)
        for part in item:
            yield from _pieces(part)
    elif isinstance(item, np.ndarray):
        yield repr(item.shape).encode() + item.tobytes()
    elif isinstance(item, shapely.Geometry):  # its repr is rounded and cut short
        yield item.wkb
    else:
        yield repr(item).encode()


def _field_values(item: Any) -> Iterator[Any]:
    is_later = False
    for field in fields(item):
        value = getattr(item, field.name)
        is_later |= field.name == _FIRST_LATER_FIELD.get(type(item).__name__)
        if not is_later:
            yield value
        elif value != field.default:
            yield field.name, value


class Journal:
    """Outcomes by fingerprint. With no path it remembers nothing. It is only ever appended to."""

    def __init__(self, path: Path | None, inputs: Iterable[Path] = ()) -> None:
        self.path = path
        self.earlier: dict[str, Outcome] = {}
        if path is None or not os.path.lexists(path):
            return
        if is_among(path, inputs) or not path.is_file() or not self._read(path):
            raise CaseError(
                f"{path} is in the way: it is not a sweep's journal, so fdsim will not add to it. "
                "Move it, or write elsewhere (--out, or journal= in Python)."
            )

    def _read(self, path: Path) -> bool:
        """Read the outcomes. False if the file is not a journal."""
        with path.open("rb") as lines:
            if not _BEGINNING.match(lines.read(100)):
                return False
            lines.seek(0)
            for line in lines:
                # A line cut short by a kill or a full disk only means that its member runs again.
                with suppress(ValueError, TypeError):
                    key, outcome = json.loads(line)
                    self.earlier[key] = Outcome(**outcome)
        return True

    def record(self, key: str, outcome: Outcome) -> None:
        """Failures are left out, to be tried again: the cause may have been the machine."""
        if self.path and outcome.status != "failed":
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab", buffering=0) as file:
                # The line end comes first, to close whatever was left unfinished.
                file.write(b"\n" + json.dumps([key, asdict(outcome)]).encode())
