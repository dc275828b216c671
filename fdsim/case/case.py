"""A checked case."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fdsim.case import paths
from fdsim.case.checking import checked, with_position_problems
from fdsim.case.data_files import read_data
from fdsim.case.input_warnings import input_warnings
from fdsim.case.map_warnings import map_warnings
from fdsim.case.notebook.values import toml_copy
from fdsim.case.notebook.view import case_html
from fdsim.case.origin import Origin, dotted, printable
from fdsim.case.screen_warnings import screen_warnings
from fdsim.case.starting_values import left_out, with_stand_in
from fdsim.case.tables import TABLES, file_entries, listed, with_rows
from fdsim.errors import CaseError
from fdsim.readers.gis.formats import sidecars
from fdsim.readers.gis.projection import check_case_system
from fdsim.readers.series import Measurements
from fdsim.schema.document import FORMAT, Document, Units
from fdsim.schema.files import Files
from fdsim.schema.problems import Key, Problem, shown
from fdsim.schema.settings import Fit
from fdsim.schema.sources import Source, crs_text
from fdsim.schema.sweep import Sweep
from fdsim.shapes import build_model
from fdsim.units import LENGTH, label

_MAX_REPEATS = 5


class Case:
    """A site, its wells and what is wanted of them: checked, and in one set of units.

    Make one with `fdsim.load` or `Case.from_dict`. It never changes; `with_values` gives another.

    Its public methods are `from_dict`, `value`, `with_values`, `resolved` and `to_toml`. Members that are
    not named here are internal, and may change.

    Attributes:
        title: As in the case file.
        crs: The coordinate system of east and north, or None.
        units: Its `length` and `time`.
        directory: Where its data files are.
        measurements: By observation, the `times`, `drawdown` and `weight`: windowed, thinned and converted.
        fit: The `parameters` and `bounds` of [fit], or None.
        warnings: About the input.
    """

    def __init__(self, data: dict[str, Any], directory: Path, origin: Origin, original: "Case | None" = None):
        """`original` is the case that this one varies, whose data files are not read again."""
        self._written, self._data, self._origin, self.directory = data, data, origin, directory
        self._check_format()
        units = _units_of(data)
        earlier = original.files if original else None
        self.files: Files = Files(directory, units.length, units.time, self._checked_crs(units), earlier)
        self._read_tables()
        names = [entry["file"] for name in TABLES for _, entry in file_entries(data, name)]
        self._point_file_names: set[str] = {*names, *(original._point_file_names if original else ())}
        data, document, problems = self._data, *checked(self._data, units)
        self._left_out: dict[str, Key] = {}
        if problems:
            data, document, problems = self._with_stand_ins(units) or (data, document, problems)
        if document:
            self.document: Document = document
            self.measurements: dict[str, Measurements] = read_data(self.document, self.files, problems)
        if problems:
            raise self.error(with_position_problems(problems, data, self.files))
        # Building the model checks every position. A copy waits until it is run, so that a program can
        # change the aquifer in one step and move the wells in the next.
        self._model = None if original else build_model(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], directory: str | os.PathLike[str] | None = None) -> "Case":
        """Check the tables of a case file. Data files are looked for in `directory`, or the current one."""
        if not isinstance(data, Mapping):
            raise CaseError(f"a case must be a table, not {shown(data)}")
        return cls(toml_copy(data), Path(directory or ".").absolute(), Origin())

    @property
    def title(self) -> str:
        return self.document.title

    @property
    def crs(self) -> str | None:
        return self.document.crs

    @property
    def units(self) -> Units:
        """`length` and `time`: the units of bare numbers and of results."""
        return self.document.units

    @property
    def fit(self) -> Fit | None:
        """The `parameters` to estimate, and their `bounds` in the case's units."""
        return self.document.fit

    @property
    def sweep(self) -> Sweep | None:
        return self.document.sweep

    @property
    def point_files(self) -> list[Path]:
        """The files that wells and observations were read from, with their sidecars."""
        files = map(self.files.path, sorted(self._point_file_names))
        return [each for file in files for each in (file, *sidecars(file))]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Values that are valid but unlikely, and notes on how data files were read."""
        found = list(input_warnings(self.document, self.files, self.measurements))
        with suppress(CaseError):  # a copy whose wells do not fit in the aquifer says so when it is run
            model = self._model or build_model(self)
            found += screen_warnings(self.document, model)
            found += map_warnings(model, self.files.factor("m", LENGTH), self.units.length)
        found += self.files.notes
        return tuple(printable(f"{dotted(self._data, key)}: {message}") for key, message in _grouped(found))

    def require_values(self) -> None:
        """Raise CaseError if a parameter of [fit] has no value: only a fit can do without."""
        if self._left_out:
            message = "has no value. Give it one, or estimate it with `fdsim fit` and run fitted/case.toml"
            raise self.error((key, message) for key in self._left_out.values())

    def is_left_out(self, path: str) -> bool:
        """Whether a parameter of [fit] has only a stand-in for a value."""
        return path in self._left_out

    def value(self, path: str) -> float:
        """The number that a dotted path names, in the case's units. If left to a fit, a typical one."""
        with _errors_at(path):
            return paths.number(self.document, path)

    def unit(self, path: str) -> str:
        """The unit of the number at a path, such as "m/d"; empty if it has none."""
        with _errors_at(path):
            return label(paths.quantity(self.document, path).dimension, self.units.length, self.units.time)

    def limits(self, path: str) -> tuple[float, float]:
        """The range that the number at a path may take."""
        with _errors_at(path):
            quantity = paths.quantity(self.document, path)
        return 0.0 if quantity.positive else quantity.least, quantity.most

    def convert(self, path: str, quantity: float | str) -> float:
        """A number, or a text such as "5 ft", in the units of the number at a path."""
        with _errors_at(path):
            return paths.converted(self.document, path, quantity)

    def with_values(self, values: Mapping[str, Any]) -> "Case":
        """A copy with a value set at each dotted path. None removes a key.

        Its keys and values are checked now, and its positions when it is run.
        """
        data, changed = self._written, set(self._origin.changed)
        problems: list[str] = []
        rows = dict(self._origin.rows)
        for path, value in values.items():
            try:
                key, _ = paths.find(self.document, path)
                name = str(key[0])
                if len(key) > 1 and name in self._read_lists and data.get(name) is self._written[name]:
                    data = data | {name: self._data[name]}  # to change one row, all are written out
                if len(key) == 1 or (len(key) == 2 and value is None):
                    rows.pop(name, None)
                if key in self._left_out.values() and value is not None:  # it may need a list to go in
                    data = with_stand_in(data, key, 1.0)
                data = paths.replaced(data, key, toml_copy(value, key))
                changed.add(key)
            except CaseError as error:  # it names its own key
                problems.extend(error.problems)
            except ValueError as error:
                problems.append(printable(f"{path}: {error}"))
        if problems:
            raise CaseError(*problems)
        return Case(data, self.directory, replace(self._origin, changed=frozenset(changed), rows=rows), self)

    def resolved(self) -> dict[str, Any]:
        """The case with every default filled in and every number in the case's units, ready for JSON."""
        return paths.plain(self.document)

    def to_toml(self, directory: str | os.PathLike[str]) -> str:
        """The text of a case file that runs the same from `directory`."""
        import tomli_w

        data = {"format": FORMAT} | self._data
        sources = [
            (key, each.file)
            for key, each in paths.sections(self.document)
            if isinstance(each, Source) and each.file
        ]
        # A file of points is kept, unless its rows name files: those paths start at the case's directory.
        for name in set(self._read_lists) - {key[0] for key, _ in sources}:
            data[name] = listed(self._written[name])
            sources += [((name, index), entry["file"]) for index, entry in file_entries(data, name)]
        for key, name in sources:
            file = self.files.path(name).resolve()
            try:
                file = Path(os.path.relpath(file, Path(directory).resolve()))
            except ValueError:  # on another drive
                file = file.absolute()
            data = paths.replaced(data, (*key, "file"), file.as_posix())
        return tomli_w.dumps(data)

    def error(self, problems: Iterable[Problem]) -> CaseError:
        """The error that gives each problem its file, line and path."""
        return self._origin.error(self._data, problems)

    def __repr__(self) -> str:
        return f"<Case {self.title or self.document.aquifer.shape!r} in {self.directory}>"

    def _repr_html_(self) -> str:
        readings = {name: len(one.times) for name, one in self.measurements.items()}
        return case_html(self._data, self.units, readings, self.warnings)

    def _with_stand_ins(self, units: Units) -> tuple[dict[str, Any], Document | None, list[Problem]] | None:
        """Check the case again, with a typical value for each parameter of [fit] that it leaves out."""
        stand_ins = list(left_out(self._data))
        while stand_ins:
            data = self._data
            for _, key, value in stand_ins:
                data = with_stand_in(data, key, value)
            document, problems = checked(data, units)
            faulty = {key for key, _ in problems}
            # A path in the wrong place is reported under [fit], where the user wrote it.
            kept = [entry for entry in stand_ins if entry[1] not in faulty]
            if len(kept) == len(stand_ins):
                self._left_out = {path: key for path, key, _ in stand_ins}
                return data, document, problems
            stand_ins = kept
        return None

    def _checked_crs(self, units: Units) -> str | None:
        """Checked ahead of the other keys, as files are projected to it."""
        crs = crs_text(self._data.get("crs"))
        if not crs or not isinstance(crs, str):
            return None  # any error is reported with those of the other keys
        try:
            check_case_system(crs, units.length)
        except ValueError as error:
            raise self.error([(("crs",), str(error))]) from None
        return crs

    def _read_tables(self) -> None:
        """Replace each file of wells or observations by its rows. `_written` keeps the case as given."""
        problems: list[Problem] = []
        data, rows = with_rows(self._written, self.files, problems)
        if problems:
            raise replace(self._origin, rows={}).error(self._written, problems)
        self._data, self._read_lists = data, tuple(rows)
        self._origin = replace(self._origin, rows={**self._origin.rows, **rows})

    def _check_format(self) -> None:
        version = self._data.get("format")
        if isinstance(version, int | float) and version > FORMAT:
            message = f"{shown(version)} is newer than this fdsim, which reads format {FORMAT}; upgrade fdsim"
            raise self.error([(("format",), message)])


def _grouped(warnings: list[Problem]) -> Iterator[Problem]:
    """One warning in place of many that differ only in their numbers and their well or observation."""
    groups: dict[Any, list[Problem]] = {}
    for key, message in warnings:
        groups.setdefault((key[0], key[2:], re.sub(r"[\d.]+", "", message)), []).append((key, message))
    for (name, _, _), alike in groups.items():
        if name in TABLES and len(alike) > _MAX_REPEATS:
            key, message = alike[0]
            yield key, f"{message} (likewise for {len(alike) - 1:,} more {name})"
        else:
            yield from alike


def _units_of(data: dict[str, Any]) -> Units:
    try:
        return Units.model_validate(data.get("units", {}))
    except ValidationError:
        return Units()  # the error is reported with those of the other tables


@contextmanager
def _errors_at(path: str) -> Iterator[None]:
    """Turn a ValueError into a CaseError that names the path."""
    try:
        yield
    except ValueError as error:
        raise CaseError(printable(f"{path}: {error}")) from None
