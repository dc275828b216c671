"""The hidden list of the files that fdsim wrote in a folder.

It is JSON: {"files": {name: record}}. Version 0.1 wrote only the names, one on each line.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from fdsim.output.safe.filesystem import file_hash

MANIFEST = ".fdsim-files"
DESIGN_FILES = ("design.json", "designed/case.toml")
SWEEP_FILES = (
    "sweep.csv",
    "members.csv",
    "bands.csv",
    "flows.csv",
    "flow-bands.csv",
    "bands.png",
    "sweep.json",
)


@dataclass(frozen=True)
class Record:
    """A file as it was written, and the case that it was written for. Empty if only the name is known.

    `case_file` is relative to the folder, and None for a case built in Python.
    """

    size: int | None = None
    sha256: str | None = None
    case_file: str | None = None
    title: str = ""
    input_hash: str = ""

    def describes(self, path: Path) -> bool:
        """Whether the file is still as it was written."""
        return path.stat().st_size == self.size and file_hash(path) == self.sha256


def command_of(name: str) -> str:
    """The command that a file belongs to. A fit or a design ends with a run, whose files are `run`'s."""
    if name == "fit.json" or name.startswith("fitted/"):
        return "fit"
    if name in DESIGN_FILES:
        return "design"
    if name in SWEEP_FILES:
        return "sweep"
    return {"expected.csv": "check", "view.png": "view"}.get(name, "run")


def read_manifest(folder: Path) -> dict[str, Record]:
    """The listed files that exist. Whatever the list says, none is outside the folder or behind a link."""
    if not (folder / MANIFEST).is_file():
        return {}
    text = (folder / MANIFEST).read_text(encoding="utf-8", errors="replace")
    if text.startswith("{"):
        try:
            records = {name: Record(**entry) for name, entry in json.loads(text)["files"].items()}
        except (ValueError, LookupError, TypeError, AttributeError):
            return {}  # a damaged list proves nothing, so every file counts as the user's
    else:
        records = dict.fromkeys(text.splitlines(), Record())
    root = folder.resolve()
    return {name: one for name, one in records.items() if name != MANIFEST and _is_file_within(root, name)}


def write_manifest(folder: Path, records: dict[str, Record]) -> None:
    files = {name: asdict(records[name]) for name in sorted(records)}
    (folder / MANIFEST).write_text(json.dumps({"files": files}, indent=1) + "\n", encoding="utf-8")


def _is_file_within(root: Path, name: str) -> bool:
    try:
        return (root / name).is_file() and (root / name).resolve().relative_to(root).as_posix() == name
    except (OSError, ValueError):
        return False
