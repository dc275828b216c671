"""The keys that say how to read a data file."""

from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from fdsim import units
from fdsim.readers.time_zones import parse_zone
from fdsim.schema.problems import Problem, shown
from fdsim.schema.section import Count, Either, Factor, Instant, Number, Position, Section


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


LengthUnit = Annotated[str, _unit_of(units.LENGTH)]
TimeUnit = Annotated[str, _unit_of(units.TIME)]
RateUnit = Annotated[str, _unit_of(units.RATE)]
FluxUnit = Annotated[str, _unit_of(units.CONDUCTIVITY)]
Timestamp = Annotated[datetime | time, PlainValidator(_timestamp)]
Column = Annotated[str | int, Either(lambda given: str if isinstance(given, str) else Count)]
CoordinateSystem = Annotated[str, Field(min_length=1), BeforeValidator(crs_text)]
Wanted = Annotated[Any, PlainValidator(_wanted)]


class Source(Section):
    """A file beside the case. Its name alone may stand for the table."""

    file: str = Field(min_length=1, max_length=1000, description="Path, from the case's directory.")

    @classmethod
    def expand(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given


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


class MeasurementSource(SeriesSource):
    """Measurements at an observation."""

    unit: LengthUnit | None = Field(
        None, description="Default: the unit that the file states, or else the case's."
    )
    reads: Literal["drawdown", "head-change", "depth", "level"] | None = Field(
        None, description="What the values are. Default: drawdown, unless the heading suggests otherwise."
    )
    static: Position | None = Field(
        None, description="Depth or level before pumping. Default: the last reading at or before t = 0."
    )
    earliest: Instant | None = Field(None, alias="from", description="Leave out earlier readings.")
    latest: Instant | None = Field(None, alias="to", description="Leave out later readings.")
    weight: Factor = Field(1.0, description="Weight of this series in a fit.")
    max_readings: Count = Field(500, ge=10, description="A longer series is thinned evenly in log time.")

    def check(self) -> Iterator[Problem]:
        if self.earliest is not None and self.latest is not None and self.latest <= self.earliest:
            yield ("to",), "must be later than from"
        if self.static is not None and self.reads not in ("depth", "level"):
            yield ("static",), 'applies only with reads = "depth" or "level"; say which, or remove it'


class ScheduleSource(SeriesSource):
    """Pumping rates, each of which holds from its time until the next."""

    unit: RateUnit | None = Field(
        None, description="Default: the unit that the file states, or else the case's."
    )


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
    """A property that varies from cell to cell: a `.npy` array, or a mesh that meshio reads."""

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
