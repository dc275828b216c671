"""The link from the keys of a case to the readers of its data files."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import partial
from math import isfinite
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from shapely.geometry.base import BaseGeometry

from fdsim import limits, units
from fdsim.model import Array, Box, Raster, Roof, Schedule
from fdsim.readers.gis.formats import sidecars
from fdsim.readers.gis.projection import are_same, coordinate_system
from fdsim.readers.gis.reading import MapFile, PointTable, read_geometry, read_points
from fdsim.readers.gridded import cell_values, read_gridded
from fdsim.readers.options import (
    GriddedOptions,
    LevelOptions,
    MapOptions,
    MeasurementOptions,
    ProfileOptions,
    ScheduleOptions,
    SeriesOptions,
)
from fdsim.readers.series.levels import inline_levels, read_barometer, read_levels
from fdsim.readers.series.measurements import Measurements, measurements_of
from fdsim.readers.series.profiles import read_profile
from fdsim.readers.series.schedules import read_schedule
from fdsim.readers.series.thinning import RateChanges
from fdsim.readers.table.rows import as_text
from fdsim.readers.text import located, read_bytes
from fdsim.schema.problems import Invalid, Key, refusal
from fdsim.schema.sources import (
    GriddedSource,
    InlineMeasurements,
    MapSource,
    MeasurementSource,
    ProfileSource,
    RechargeSource,
    ScheduleSource,
    Source,
)

Content = TypeVar("Content")

_CACHE_SIZE = 20_000


class Files:
    """Reads the data files of a case into its units, and gathers the readers' notes under their keys.

    Each file is read from disk once and kept, so that a case can be varied or sent to another machine.
    """

    def __init__(
        self, directory: Path, length: str, time: str, crs: str | None = None, earlier: "Files | None" = None
    ) -> None:
        self.directory, self.length, self.time, self.crs = directory, length, time, crs
        self._first_system: tuple[str, str] | None = None  # the first file that has one, and its system
        self._sidecars: dict[str, tuple[tuple[str, bytes], ...]] = earlier._sidecars if earlier else {}
        self.notes: dict[tuple[Key, str], None] = {}  # an ordered set
        self._system = units.UnitSystem(length, time)
        self._bytes: dict[str, bytes] = earlier._bytes if earlier else {}
        self._cache: dict[Any, tuple[Any, list[str]]] = earlier._cache if earlier else {}

    def path(self, name: str) -> Path:
        return self.directory / name.replace("\\", "/")

    def factor(self, unit: str | None, dimension: units.Dimension) -> float:
        """What one `unit` is in the case's units."""
        return self._system.factor(unit, dimension)

    def content(self, name: str) -> bytes:
        if name not in self._bytes:
            self._bytes[name] = read_bytes(self.path(name), limits.DATA_FILE_BYTES)
        return self._bytes[name]

    def measurements(
        self, key: Key, source: MeasurementSource | InlineMeasurements, changes: RateChanges
    ) -> Measurements:
        """The readings as drawdown: corrected, windowed, and thinned anew after each of the `changes`."""
        if isinstance(source, MeasurementSource):
            name, levels = source.file or "table", self._read(key, source, read_levels, LevelOptions)
        else:
            arrays = np.array(source.times), np.array(source.drawdown)
            name, levels = None, inline_levels(*arrays, source.time_unit, source.unit, self._system)
        barometer = None
        if source.barometer:
            own_key = (*key, "barometer")
            barometer = self._read(own_key, source.barometer, read_barometer, SeriesOptions, levels.clock)
        options = _options(MeasurementOptions, source)
        request = name and (levels, barometer, repr(options), changes)
        return self._recall(
            key, name, request, partial(measurements_of, levels, barometer, options, changes, self._system)
        )

    def schedule(self, key: Key, source: ScheduleSource | RechargeSource) -> Schedule:
        return self._read(key, source, read_schedule, ScheduleOptions, isinstance(source, RechargeSource))

    def geometry(self, key: Key, source: MapSource) -> BaseGeometry:
        """The `line` or `outline` at a key, in site coordinates."""
        kind = "outline" if key[-1] == "outline" else "barrier" if key[0] == "barriers" else "stream"
        return self._read_map(key, source, read_geometry, kind).geometry

    def points(self, key: Key, source: MapSource, keys: Iterable[Any]) -> PointTable:
        """The rows of a file of wells or observations. `keys` are as for `read_points`."""
        table = self._read_map(key, source, read_points, keys)
        # The entry's index will be that of one row, so notes about the whole file go under the list.
        self.notes = {(key[:1] if own == key else own, note): None for own, note in self.notes}
        return table

    def _read_map(self, key: Key, source: MapSource, reader: Callable[..., Any], wanted: Any) -> Any:
        path = self.path(source.file)
        try:
            if source.file not in self._sidecars:
                self._sidecars[source.file] = tuple(
                    (file.suffix.lower(), read_bytes(file, limits.DATA_FILE_BYTES)) for file in sidecars(path)
                )
        except ValueError as error:
            raise refusal(key, located(source.file, f"a file that belongs to it: {error}")) from None
        file = MapFile(path.suffix.lower(), self._sidecars[source.file], self.crs)
        content = self._read(key, source, reader, MapOptions, file, wanted)
        if content.crs is not None:
            self._first_system = name, crs = self._first_system or (source.file, content.crs)
            if not are_same(crs, content.crs):
                own, other = (coordinate_system(text).name for text in (content.crs, crs))
                message = f"is in {own}, but {name} is in {other}"
                remedy = "add a crs at the top of the case, to which both are then projected"
                raise refusal(key, located(source.file, f"{message}; {remedy}"))
        return content

    def profile(self, key: Key, source: ProfileSource) -> Roof:
        return self._read(key, source, read_profile, ProfileOptions)

    def gridded(self, key: Key, source: GriddedSource) -> Array | Raster:
        """The values without the source's factor, so that fitting the factor does not read the file again."""
        if source.file:
            return self._read(key, source, read_gridded, GriddedOptions, self.path(source.file), key[-1])
        values, options = np.array(source.values), _options(GriddedOptions, source)
        return self._recall(
            key, None, None, lambda _: cell_values(values, options, self._system, str(key[-1]))
        )

    def raster(self, key: Key, source: GriddedSource, box: Box, nodes: tuple[Array | None, ...]) -> Raster:
        """The values on the mesh's cells, on those of [grid] if they match, or on equal cells in `box`."""
        content = self.gridded(key, source)
        if isinstance(content, Raster):
            return Raster(content.edges, content.values * source.factor)
        edges = []
        for axis, (count, (low, high), own) in enumerate(zip(content.shape, box, nodes, strict=True)):
            if count == 1:
                edges.append(np.array([low, high]))
            elif own is not None and len(inside := own[(low <= own) & (own <= high)]) == count + 1:
                edges.append(inside)
            elif isfinite(low) and isfinite(high):
                edges.append(np.linspace(low, high, count + 1))
            else:
                name = source.file or key[-1]
                message = f"is needed to place the {count} cells of {name}; give a finite [from, to]"
                raise Invalid([((*key[:-1], "xyz"[axis]), message)])
        return Raster((edges[0], edges[1], edges[2]), content * source.factor)

    def _read(
        self, key: Key, source: Source, reader: Callable[..., Content], options_type: Any, *arguments: Any
    ) -> Content:
        """Call a reader on a file, or recall its result."""
        options, table = _options(options_type, source), getattr(source, "table", None)

        def read(notes: list[str]) -> Content:
            content = as_text(table) if table else self.content(source.file)
            return reader(content, options, self._system, notes, *arguments)

        request = (reader, _origin(source), repr(options), self._system, arguments)
        return self._recall(key, source.file or "table", request, read)

    def _recall(
        self, key: Key, file: str | None, request: Any, compute: Callable[[list[str]], Content]
    ) -> Content:
        """Compute a result, once for each `request` but None, and put its notes and its error under `key`."""
        if request in self._cache:
            result, notes = self._cache[request]
        else:
            notes = []
            try:
                result = compute(notes)
            except ValueError as error:
                raise refusal(key, located(file, str(error)) if file else str(error)) from None
            if len(self._cache) > _CACHE_SIZE:
                self._cache.clear()
            if request is not None:
                self._cache[request] = result, notes
        self.notes.update({(key, located(file, note) if file else note): None for note in notes})
        return result


def _options(options_type: Any, source: Any) -> Any:
    """The keys of a table that a reader takes. Those that this table lacks keep their defaults."""
    names = [field.name for field in fields(options_type) if hasattr(source, field.name)]
    return options_type(**{name: getattr(source, name) for name in names})


def _origin(source: Source) -> Any:
    """What tells one source's content from another's."""
    table = getattr(source, "table", None)
    return tuple((heading, *column) for heading, column in table.items()) if table else source.file
