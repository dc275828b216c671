"""A checked case."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, time
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from fdsim import limits
from fdsim.case import paths
from fdsim.case.checking import CaseFile
from fdsim.case.input_warnings import input_warnings, missing_storage
from fdsim.case.origin import Origin, dotted, printable
from fdsim.errors import CaseError
from fdsim.readers.series import Measurements
from fdsim.schema.document import FORMAT, Document, Units
from fdsim.schema.files import Files
from fdsim.schema.problems import Invalid, Key, Problem, problems_in, shown
from fdsim.schema.settings import Fit
from fdsim.schema.site import ZONE_PROPERTIES
from fdsim.schema.sources import GriddedSource, ScheduleSource, Source
from fdsim.schema.sweep import Sweep
from fdsim.units import label, parse_quantity


class Case:
    """A site, its wells and what is wanted of them: checked, and in one set of units.

    Make one with `fdsim.load` or `Case.from_dict`. It never changes; `with_values` gives another.
    Whether wells, observations, zones and boundaries fit in the aquifer is checked when it is run.

    Its public methods are `from_dict`, `value`, `with_values`, `resolved` and `to_toml`. Members that are
    not named here are internal, and may change.

    Attributes:
        title: As in the case file.
        units: Its `length` and `time`.
        directory: Where its data files are.
        measurements: By observation, the `times`, `drawdown` and `weight`: windowed, thinned and converted.
        fit: The `parameters` and `bounds` of [fit], or None.
        warnings: About the input.
    """

    def __init__(self, data: dict[str, Any], directory: Path, origin: Origin, files: Files | None = None):
        self._data, self._origin, self.directory = data, origin, directory
        self.document = self._validate()
        self.files = Files(directory, self.units.length, self.units.time, files)
        self.measurements: dict[str, Measurements] = {}
        if problems := [*missing_storage(self.document), *self._read_files(), *self._check_fit()]:
            raise self.error(problems)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], directory: str | os.PathLike[str] | None = None) -> "Case":
        """Check the tables of a case file. Data files are looked for in `directory`, or the current one."""
        if not isinstance(data, Mapping):
            raise CaseError(f"a case must be a table, not {shown(data)}")
        return cls(copied(data), Path(directory or ".").absolute(), Origin())

    @property
    def title(self) -> str:
        return self.document.title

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

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Values that are valid but unlikely, and notes on how data files were read."""
        found = [*input_warnings(self.document, self.files, self.measurements), *self.files.notes]
        return tuple(printable(f"{dotted(self._data, key)}: {message}") for key, message in found)

    def value(self, path: str) -> float:
        """The number that a dotted path names, in the case's units."""
        with _about(path):
            return _number(self.document, path)

    def unit(self, path: str) -> str:
        """The unit of the number at a path, such as "m/d"; empty if it has none."""
        with _about(path):
            return label(paths.quantity(self.document, path).dimension, self.units.length, self.units.time)

    def limits(self, path: str) -> tuple[float, float]:
        """The range that the number at a path may take."""
        with _about(path):
            quantity = paths.quantity(self.document, path)
        return 0.0 if quantity.positive else quantity.least, quantity.most

    def convert(self, path: str, quantity: float | str) -> float:
        """A number, or a text such as "5 ft", in the units of the number at a path."""
        with _about(path):
            return self._convert(path, quantity)

    def _convert(self, path: str, quantity: float | str) -> float:
        dimension = paths.quantity(self.document, path).dimension
        if isinstance(quantity, str):
            return parse_quantity(quantity, dimension, self.units.length, self.units.time)
        return float(quantity)

    def with_values(self, values: Mapping[str, Any]) -> "Case":
        """A copy, checked anew, with a value set at each dotted path. None removes a key."""
        data, changed, problems = self._data, set(self._origin.changed), []
        for path, value in values.items():
            try:
                key, _ = paths.find(self.document, path)
                data = paths.replaced(data, key, copied(value, len(key)))
                changed.add(key)
            except ValueError as error:
                problems.append(printable(f"{path}: {error}"))
        if problems:
            raise CaseError(*problems)
        return Case(data, self.directory, replace(self._origin, changed=frozenset(changed)), self.files)

    def resolved(self) -> dict[str, Any]:
        """The case with every default filled in and every number in the case's units, ready for JSON."""
        return paths.plain(self.document)

    def to_toml(self, directory: str | os.PathLike[str]) -> str:
        """The text of a case file that runs the same from `directory`."""
        import tomli_w

        data = {"format": FORMAT} | self._data
        for key, source in paths.sections(self.document):
            if isinstance(source, Source):
                file = self.files.path(source.file).resolve()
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

    def _validate(self) -> Document:
        version = self._data.get("format")
        if isinstance(version, int | float) and version > FORMAT:
            message = f"{shown(version)} is newer than this fdsim, which reads format {FORMAT}; upgrade fdsim"
            raise self.error([(("format",), message)])
        try:
            units = Units.model_validate(self._data.get("units", {}))
        except ValidationError:
            units = Units()  # reported with the rest
        try:
            return CaseFile.model_validate(self._data, context=(units.length, units.time))
        except ValidationError as error:
            raise self.error(problems_in(error)) from None

    def _read_files(self) -> Iterator[Problem]:
        document, files = self.document, self.files
        problems: list[Problem] = []
        with Invalid.gathered(problems):
            document.aquifer.read_files(files)
        for index, observation in enumerate(document.observations):
            if observation.data:
                with Invalid.gathered(problems):
                    key: Key = ("observations", index, "data")
                    self.measurements[observation.name] = files.measurements(key, observation.data)
        for index, well in enumerate(document.wells):
            if isinstance(well.schedule, ScheduleSource):
                with Invalid.gathered(problems):
                    files.schedule(("wells", index, "schedule"), well.schedule)
        for index, zone in enumerate(document.zones):
            for name in ZONE_PROPERTIES:
                if name in zone.model_fields_set and isinstance(source := getattr(zone, name), GriddedSource):
                    with Invalid.gathered(problems):
                        files.gridded(("zones", index, name), source)
        yield from problems

    def _check_fit(self) -> Iterator[Problem]:
        """Check the paths under [fit], and put its bounds into the case's units."""
        if self.fit is None:
            return
        for index, path in enumerate(self.fit.parameters):
            try:
                _number(self.document, path)
                if path in self.fit.parameters[:index]:
                    raise ValueError("stands twice; remove one")
            except ValueError as error:
                yield ("fit", "parameters", index), f"{path}: {error}"
        for path, ends in self.fit.bounds.items():
            try:
                _number(self.document, path)
                low, high = (self._convert(path, end) for end in ends)
                if low >= high:
                    raise ValueError("the lower bound must be below the upper")
                self.fit.bounds[path] = (low, high)
            except ValueError as error:
                yield ("fit", "bounds", path), str(error)


@contextmanager
def _about(path: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise CaseError(printable(f"{path}: {error}")) from None


def _number(document: Document, path: str) -> float:
    _, value = paths.find(document, path)
    if value is None:
        raise ValueError("has no value; give it one in the case")
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("is not a number; name one, as in wells.PW.rate")
    return float(value)


def copied(value: Any, depth: int = 0) -> Any:
    """A private copy of input, in the types that TOML has."""
    if depth > limits.NESTING:
        raise CaseError(f"tables and lists are nested more than {limits.NESTING} deep")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, float | int | str | date | time):
        return value
    if isinstance(value, Mapping):
        return {str(key): copied(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [copied(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
