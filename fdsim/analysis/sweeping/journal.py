"""A record of finished members, a line of JSON each, from which an interrupted sweep resumes."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, fields, is_dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from fdsim.analysis.sweeping.members import Outcome, Task


def fingerprint(task: Task) -> str:
    """The same only for the same physics, tolerance and version, whichever file or key they came from."""
    digest = sha256()
    for piece in _pieces((task.model, task.numerics, task.version)):
        digest.update(piece + b";")
    return digest.hexdigest()


def _pieces(item: Any) -> Iterator[bytes]:
    if is_dataclass(item):
        yield type(item).__name__.encode()
        yield from _pieces(tuple(getattr(item, field.name) for field in fields(item)))
    elif isinstance(item, tuple):
        yield b"%d" % len(item)
        for part in item:
            yield from _pieces(part)
    elif isinstance(item, np.ndarray):
        yield repr(item.shape).encode() + item.tobytes()
    else:
        yield repr(item).encode()


class Journal:
    """Outcomes by fingerprint. With no path it remembers nothing."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.earlier: dict[str, Outcome] = {}
        if path and path.exists():
            with path.open("rb") as lines:
                for line in lines:
                    # A line cut short by a kill or a full disk only means that its member runs again.
                    with suppress(ValueError, TypeError):
                        key, outcome = json.loads(line)
                        self.earlier[key] = Outcome(**outcome)

    def record(self, key: str, outcome: Outcome) -> None:
        """Failures are left out, to be tried again: the cause may have been the machine."""
        if self.path and outcome.status != "failed":
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab", buffering=0) as file:
                # The line end comes first, to close whatever was left unfinished.
                file.write(b"\n" + json.dumps([key, asdict(outcome)]).encode())
