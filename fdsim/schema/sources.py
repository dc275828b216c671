"""The keys that say how to read a data file."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from fdsim import limits, units
from fdsim.readers.table.cells import size_of
from fdsim.readers.time_zones import parse_zone
from fdsim.schema.problems import Problem, refusal, shown
from fdsim.schema.section import Count, Either, Factor, Instant, Number, Position, Quantity, Section


def _unit_of(dimension: units.Dimension) -> AfterValidator:
    def checked(text: str) -> str:
        units.parse_unit(text, dimension)
        return text

    return AfterValidator(checked)


def _time_zone(text: str) -> str:
    try:
        parse_zone(text)
    except ValueError as error:
        raise ValueError(
            f'{error}; give a name such as "Europe/London", or an offset such as "+01:00"'
        ) from None
    return text


def _timestamp(given: object) -> datetime | time:
    if isinstance(given, str):
        for kind in (datetime, time):
            try:
                return kind.fromisoformat(given.strip())
            except ValueError:
                continue
    if isinstance(given, datetime | time):
        return given
    if isinstance(given, date):
        return datetime.combine(given, time())
    raise ValueError(f"must be a date and time such as 2024-03-01 08:30:00, not {shown(given)}")


def crs_text(given: object) -> object:
    """A bare number is an EPSG code."""
    return f"EPSG:{given}" if type(given) is int else given


def _wanted(given: object) -> object:
    if not all(
        isinstance(item, str | int | float) for item in (given if isinstance(given, list) else [given])
    ):
        raise ValueError(f"must be text, a number or a list of them, not {shown(given)}")
    return given


def _level_unit(text: str) -> str:
    size_of(text, units.LENGTH)
    return text


def _numbers(given: object) -> list[float]:
    """A list that may be long, so it is checked as a whole. "nan" is how a resolved case writes a gap."""
    if not isinstance(given, list) or not 0 < len(given) <= limits.DATA_ROWS:
        raise ValueError(f"must be a list of 1 to {limits.DATA_ROWS:,} numbers, not {shown(given)}")
    if not set(map(type, given)) <= {float, int}:
        for index, item in enumerate(given):
            if item != "nan" and (isinstance(item, bool) or not isinstance(item, float | int)):
                raise refusal((index,), f"must be a plain number, not {shown(item)}")
    try:
        values = np.array(given, float)
    except OverflowError:
        values = np.array([np.inf])
    if (np.abs(values) > limits.LARGEST_NUMBER).any():
        raise ValueError(f"must hold numbers within ±{limits.LARGEST_NUMBER:g}")
    return values.tolist()


def _table(given: object) -> dict[str, list[Any]]:
    if not isinstance(given, dict) or not 2 <= len(given) <= limits.DATA_COLUMNS:
        raise ValueError("must be a table of two columns or more, as in { time = [...], drawdown = [...] }")
    first, *_ = given
    for heading, column in given.items():
        if not isinstance(column, list) or any(
            issubclass(kind, list | dict) for kind in set(map(type, column))
        ):
            raise refusal((heading,), "must be a list of numbers, timestamps or texts")
        if len(column) != len(given[first]):
            raise refusal((heading,), f'has {len(column):,} values, but "{first}" has {len(given[first]):,}')
    return given


def _cells(given: object) -> list[Any]:
    try:
        values = np.array(given)
    except ValueError:
        raise ValueError("has lists of different lengths; give every row the same number of cells") from None
    if values.dtype.kind not in "fiu" or not 1 <= values.ndim <= 3 or not values.size:
        raise ValueError("must be lists of plain numbers, indexed [x], [x][y] or [x][y][z]")
    if values.size > limits.RASTER_CELLS:
        raise ValueError(f"has {values.size:,} cells, past the limit of {limits.RASTER_CELLS:,}")
    return values.astype(float).tolist()


def _estimate_or(quantity: Any) -> Either:
    """A text with no digit can only be meant as "estimate"."""
    return Either(
        lambda given: Estimate if isinstance(given, str) and not re.search(r"\d", given) else quantity
    )


def _kind_of_moment(given: object) -> Any:
    return Timestamp if isinstance(given, date | time) or re.search(r"\d:\d|\d-\d+-", str(given)) else Elapsed


def _as_periods(given: Any) -> Any:
    """One period may stand alone, and each may be a table with from and to."""
    if isinstance(given, dict) or (
        isinstance(given, list) and given and not isinstance(given[0], list | dict)
    ):
        given = [given]
    if not isinstance(given, list):
        return given
    return [
        [each["from"], each["to"]] if isinstance(each, dict) and each.keys() == {"from", "to"} else each
        for each in given
    ]


def _as_period(given: object) -> object:
    if not isinstance(given, list) or len(given) != 2:
        raise ValueError(f"must be [from, to], not {shown(given)}")
    return given


Estimate = Literal["estimate"]
Share = Annotated[float, Quantity(units.NUMBER, least=0, most=1)]
Slope = Annotated[float, Quantity(units.CONDUCTIVITY)]
Elapsed = Annotated[float, Quantity(units.TIME, infinite=True)]
Efficiency = Annotated[Share | Estimate, _estimate_or(Share)]
Trend = Annotated[Slope | Estimate, _estimate_or(Slope)]
Numbers = Annotated[list[float], PlainValidator(_numbers)]
LevelUnit = Annotated[str, AfterValidator(_level_unit)]
LengthUnit = Annotated[str, _unit_of(units.LENGTH)]
TimeUnit = Annotated[str, _unit_of(units.TIME)]
FluxUnit = Annotated[str, _unit_of(units.CONDUCTIVITY)]
Timestamp = Annotated[datetime | time, PlainValidator(_timestamp)]
Moment = Annotated[Elapsed | Timestamp, Either(_kind_of_moment)]
Periods = Annotated[
    list[Annotated[list[Moment], BeforeValidator(_as_period)]],
    Field(max_length=limits.FEATURES),
    BeforeValidator(_as_periods),
]
Column = Annotated[str | int, Either(lambda given: str if isinstance(given, str) else Count)]
CoordinateSystem = Annotated[str, Field(min_length=1), BeforeValidator(crs_text)]
Wanted = Annotated[Any, PlainValidator(_wanted)]


class Source(Section):
    """A file beside the case. Its name alone may stand for the table."""

    file: str = Field(min_length=1, max_length=1000, description="Path, from the case's directory.")

    @classmethod
    def expand(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given

    def file_or(self, key: str) -> Iterator[Problem]:
        """A problem unless there is either a file or the key that replaces it."""
        if self.file and getattr(self, key) is not None:
            yield (key,), "cannot stand with file; give one or the other"
        elif not self.file and getattr(self, key) is None:
            yield ("file",), "is missing; add it. Path, from the case's directory."


class TableSource(Source):
    """A file of rows and columns."""

    sheet: str | None = Field(None, description="Sheet of a workbook. Default: the only one with data.")
    encoding: str | None = Field(None, max_length=40, description="Text encoding. Default: detected.")
    decimal: Literal[".", ","] | None = Field(None, description="Decimal mark. Default: detected.")
    missing: list[Number] | None = Field(
        None,
        description="Numbers that stand for no reading; `[]` if all are real. Default: -999, 9999 and "
        "the like are gaps in measurements, and errors in other files.",
    )


class SeriesSource(TableSource):
    """A file of values over time."""

    file: str = Field("", max_length=1000, description="Path, from the case's directory.")
    table: Annotated[dict[str, list[Any]], PlainValidator(_table)] | None = Field(
        None,
        description='Replaces `file`: its columns by heading, `{ "time (min)" = [...], level = [...] }`.',
    )
    time_column: Column | None = Field(
        None, description="Name, or number from 1, of the column of times. Default: found by its heading."
    )
    date_column: Column | None = Field(None, description="The column of dates, if apart from the times.")
    column: Column | None = Field(None, description="The column of values. Default: found by its heading.")
    time_unit: TimeUnit | None = Field(
        None, description="Of elapsed times. Default: the unit that the file states, or else the case's."
    )
    start: Timestamp | None = Field(None, description="The date and time of t = 0, for timestamps.")
    date_order: Literal["day-first", "month-first", "year-first"] | None = Field(
        None, description="Settles dates such as 01/02/2024."
    )
    time_zone: Annotated[str, AfterValidator(_time_zone)] | None = Field(
        None,
        description='Of the file\'s clock: "Europe/London" if it follows summer time, or an offset such as '
        '"+01:00". Default: the zone that the file states, or else that of `start`.',
    )

    def check(self) -> Iterator[Problem]:
        yield from super().check()
        yield from self.file_or("table")


class BarometerSource(SeriesSource):
    """Air pressure. `start`, `date_order` and `time_unit` default to those of the measurements."""

    unit: LevelUnit | None = Field(
        None, description="A pressure, or a height of water. Default: the unit that the file states."
    )


class Readings(Section):
    """Which of an observation's readings are used, and how they are corrected."""

    earliest: Instant | None = Field(None, alias="from", description="Leave out earlier readings.")
    latest: Instant | None = Field(None, alias="to", description="Leave out later readings.")
    weight: Factor = Field(1.0, description="Weight of this series in a fit.")
    max_readings: Count = Field(
        500, ge=10, description="A longer series is thinned, evenly in log time from each change of rate."
    )
    exclude: Periods = Field(
        [], description="Periods to leave out, `[[from, to], ...]`: elapsed times, or dates and times."
    )
    barometer: BarometerSource | None = Field(
        None,
        description='Subtracted in full only with `reads = "absolute-pressure"`; otherwise it serves the '
        "efficiency alone.",
    )
    barometric_efficiency: Efficiency | None = Field(
        None, description="The fall of the level in the well per rise of air pressure, as a height of water."
    )
    trend: Trend | None = Field(
        None, description="The rate at which the values would rise without pumping, whatever they are."
    )

    def check(self) -> Iterator[Problem]:
        if self.earliest is not None and self.latest is not None and self.latest <= self.earliest:
            yield ("to",), "must be later than from"
        if self.barometric_efficiency and self.barometer is None:
            yield ("barometric_efficiency",), 'needs the air pressure; add barometer = { file = "..." }'


class MeasurementSource(SeriesSource, Readings):
    """Measurements at an observation."""

    unit: LevelUnit | None = Field(
        None,
        description="A length or a pressure. Default: the unit that the file states, or else the case's.",
    )
    reads: Literal["drawdown", "head-change", "depth", "level", "pressure", "absolute-pressure"] | None = (
        Field(None, description="What the values are. Default: drawdown, unless the file suggests otherwise.")
    )
    static: Position | None = Field(
        None,
        description="Depth or level before pumping; for a pressure, the height of water over the sensor. "
        "Default: from the readings up to t = 0.",
    )

    def check(self) -> Iterator[Problem]:
        yield from super().check()
        if self.static is not None and self.reads in (None, "drawdown", "head-change"):
            message = 'applies only with reads = "depth" or "level", or a pressure; say which, or remove it'
            yield ("static",), message
        if self.reads == "absolute-pressure" and self.barometer is None:
            message = "is missing: an absolute pressure includes that of the air; add it, or to neglect "
            yield ("barometer",), f'{message}changes of air pressure, set reads = "pressure"'


class InlineMeasurements(Readings):
    """Measurements with no file: `data = { times = [...], drawdown = [...] }`."""

    times: Numbers = Field(description="Elapsed, in order; negative before pumping.")
    drawdown: Numbers = Field(description="One for each time; `nan` is a gap.")
    time_unit: TimeUnit | None = Field(None, description="Default: the case's.")
    unit: LengthUnit | None = Field(None, description="Default: the case's.")

    def check(self) -> Iterator[Problem]:
        yield from super().check()
        times = np.array(self.times)
        if len(self.drawdown) != len(times):
            yield ("drawdown",), f"has {len(self.drawdown):,} values for {len(times):,} times; give one each"
        elif np.isnan(self.drawdown).all():
            yield ("drawdown",), "holds no reading; give some"
        if (bad := np.isnan(times)).any():
            yield ("times", int(bad.argmax())), "is nan; remove it and its drawdown"
        elif (bad := np.diff(times) < 0).any():
            at = int(bad.argmax())
            yield ("times", at + 1), f"{times[at + 1]:g} follows {times[at]:g}; sort the readings"


class ScheduleSource(SeriesSource):
    """Pumping rates, each of which holds from its time until the next, or the volumes of a totaliser."""

    unit: str | None = Field(None, description="Default: the unit that the file states, or else the case's.")
    reads: Literal["rate", "volume"] = Field("rate", description="A volume is the total pumped so far.")
    averaging: Share | None = Field(
        None,
        description="Noise, and changes below this share of the usual rate, are averaged away; 0 keeps every "
        "row. Default: 1% for over 200 rows at most 15 minutes apart, and otherwise 0.",
    )

    def check(self) -> Iterator[Problem]:
        yield from super().check()
        try:
            if self.unit is not None:
                units.parse_unit(self.unit, units.RATE if self.reads == "rate" else units.VOLUME)
        except ValueError as error:
            is_total = self.reads == "rate" and units.dimension_of(self.unit or "") == units.VOLUME
            yield ("unit",), f"{error}" + ', or set reads = "volume" for a totaliser' * is_total


class RechargeSource(SeriesSource):
    """Rates of recharge, each of which holds from its time until the next."""

    unit: FluxUnit | None = Field(
        None, description="Default: the unit that the file states, or else the case's."
    )


class MapSource(TableSource):
    """Features in site coordinates: GeoJSON, a shapefile, a GeoPackage, or a table of east and north."""

    layer: str | None = Field(None, description="Layer of a GeoPackage. Default: the only one.")
    where: dict[str, Wanted] = Field(
        {}, description='Picks features: `{ name = "Ash Brook" }`. A list allows any of its values.'
    )
    crs: CoordinateSystem | None = Field(
        None,
        description="The file's system, if it states none or a wrong one; `\"local\"` for the case's own "
        "coordinates.",
    )
    columns: dict[str, Column] = Field(
        {},
        description='Columns that are not named as their keys: `{ east = "X_UTM", rate = "Q" }`. '
        '`""` leaves a key unread.',
    )


class PointSource(MapSource):
    """An entry of `[[wells]]` or `[[observations]]` that has a `file` stands for one entry for each point.

    Columns are named as the keys, with any unit in the heading or the cell. A range is one cell,
    `[from, to]`, or two columns: `screen_top` and `screen_bottom`, or `depth_top` and `depth_bottom`. The
    entry's other keys fill what a row leaves empty.
    """


class ProfileSource(TableSource):
    """Heights along x."""

    x_column: Column | None = Field(None, description="Name, or number from 1. Default: x, or the first.")
    column: Column | None = Field(None, description="The column of heights. Default: found by its heading.")
    unit: LengthUnit | None = Field(
        None, description="Default: the unit that the file states, or else the case's."
    )


class GriddedSource(Source):
    """A property that varies from cell to cell: a `.npy` array, a mesh that meshio reads, or `values`."""

    file: str = Field("", max_length=1000, description="Path, from the case's directory.")
    values: Annotated[list[Any], PlainValidator(_cells)] | None = Field(
        None, description="Replaces `file`: nested lists, indexed [x], [x][y] or [x][y][z]."
    )
    array: str | None = Field(
        None, description="Name of the mesh's array. Default: the key's, or the only one."
    )
    unit: str | None = Field(None, description="Default: the unit in the array's name, or else the case's.")
    missing: list[Number] | None = Field(
        None,
        description="Numbers that stand for no data, and so are errors; `[]` if all are real. "
        "Default: 9999, 1e30 and the like.",
    )
    factor: Factor = Field(1.0, description="Multiplies every value; it can be fitted.")
    cells: Annotated[list[Count], Field(min_length=3, max_length=3)] | None = Field(
        None, description="Cells along x, y and z of the raster onto which an irregular mesh is sampled."
    )

    def check(self) -> Iterator[Problem]:
        yield from self.file_or("values")
