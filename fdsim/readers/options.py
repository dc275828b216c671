"""What the user has said about a data file. None leaves a choice to the reader.

The case file has a key of the same name for each option; `fdsim.schema.sources` describes them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any, Literal


@dataclass(frozen=True)
class TableOptions:
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: Sequence[float] | None = None
    column: str | int | None = None
    unit: str | None = None


@dataclass(frozen=True)
class ProfileOptions(TableOptions):
    x_column: str | int | None = None


@dataclass(frozen=True)
class SeriesOptions(TableOptions):
    time_column: str | int | None = None
    date_column: str | int | None = None
    time_unit: str | None = None
    start: datetime | time | None = None
    date_order: str | None = None
    time_zone: str | None = None


@dataclass(frozen=True)
class ScheduleOptions(SeriesOptions):
    reads: str = "rate"
    averaging: float | None = None


@dataclass(frozen=True)
class LevelOptions(SeriesOptions):
    reads: str | None = None


@dataclass(frozen=True)
class MeasurementOptions:
    """How to get from the levels that were read to the drawdown that is fitted."""

    static: float | None = None
    earliest: float | None = None
    latest: float | None = None
    weight: float = 1.0
    max_readings: int = 500
    barometric_efficiency: float | Literal["estimate"] | None = None
    trend: float | Literal["estimate"] | None = None
    exclude: Sequence[Sequence[float | datetime | time]] = ()


@dataclass(frozen=True)
class MapOptions:
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: Sequence[float] | None = None
    layer: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    crs: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)


@dataclass(frozen=True)
class GriddedOptions:
    array: str | None = None
    unit: str | None = None
    cells: list[int] | None = None
    missing: Sequence[float] | None = None
