"""Lines and polygons in plan, and what is made of them: streams, barriers, recharge and excavations."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import AfterValidator, BeforeValidator, Field

from fdsim import limits, units
from fdsim.schema.problems import Problem, shown
from fdsim.schema.section import (
    Either,
    Instant,
    Name,
    Position,
    Quantity,
    Rate,
    Section,
    Span,
    in_time_order,
    one_of,
)
from fdsim.schema.sources import MapSource, RechargeSource


def _in_plan(given: Any) -> Any:
    """A vertex without the z and m values that a GIS may add."""
    if not isinstance(given, list | tuple) or not 2 <= len(given) <= 4:
        raise ValueError(f"must be a point, [x, y], not {shown(given)}")
    return given[:2]


def _readable(text: str) -> str:
    try:
        with np.errstate(all="ignore"):
            points = shapely.get_coordinates(shapely.from_wkt(text))
    except (shapely.errors.ShapelyError, NotImplementedError) as error:  # the second is raised for curves
        raise ValueError(f"is not well-known text of lines or polygons: {str(error)[:100]}") from None
    if len(points) > limits.VERTICES:
        raise ValueError(f"has {len(points):,} vertices, past the limit of {limits.VERTICES:,}; simplify it")
    if not (np.abs(points) <= limits.LARGEST_NUMBER).all():
        raise ValueError("has a coordinate that is missing or huge; correct it")
    return text


Vertex = Annotated[list[Position], BeforeValidator(_in_plan)]
LinePoints = Annotated[list[Vertex], Field(min_length=2, max_length=limits.VERTICES)]
OutlinePoints = Annotated[list[Vertex], Field(min_length=3, max_length=limits.VERTICES)]


class WellKnownText(Section):
    """A line or an outline in x and y that has several parts or holes."""

    wkt: Annotated[str, AfterValidator(_readable)] = Field(description='As in `"POLYGON ((0 0, 9 0, ...))"`.')


def _drawn_or(points: Any) -> Either:
    def pick(given: object) -> Any:
        if isinstance(given, dict) and "wkt" in given:
            return WellKnownText
        return MapSource if isinstance(given, str | dict) else points

    return Either(pick)


Drawing = list[Vertex] | WellKnownText | MapSource
Line = Annotated[Drawing, _drawn_or(LinePoints)]
Outline = Annotated[Drawing, _drawn_or(OutlinePoints)]
Levels = Annotated[Span | Name, Either(lambda given: Name if isinstance(given, str) else Span)]
Flux = Annotated[float, Quantity(units.CONDUCTIVITY)]


class Stream(Section):
    """A river, canal or shore that gives water as the aquifer is drawn down."""

    name: Name = Field("", description="Default: stream-1, ...")
    line: Line = Field(description="`[[x, y], ...]`, or a file.")
    conductance: Annotated[float, Quantity(units.CONDUCTIVITY, positive=True, infinite=True)] | None = Field(
        None, description="Inflow per unit length and unit drawdown. Default: the stream holds its level."
    )
    z: Levels | None = Field(None, description="`[from, to]`, or a layer's name. Default: the top layer.")


class Barrier(Section):
    """A thin vertical wall or sealing fault."""

    name: Name = Field("", description="Default: barrier-1, ...")
    line: Line = Field(description="`[[x, y], ...]`, or a file.")
    resistance: Annotated[float, Quantity(units.TIME, positive=True, infinite=True)] | None = Field(
        None, description="The flux across is the jump in head / resistance. Default: tight."
    )
    z: Levels | None = Field(None, description="`[from, to]`, or a layer's name. Default: the whole depth.")


class RechargePeriod(Section):
    """One entry of a schedule of recharge."""

    start: Instant = Field(description="It lasts until the next.")
    rate: Flux = Field(description="Negative for less recharge than before pumping.")


RechargePeriods = Annotated[list[RechargePeriod], Field(min_length=1, max_length=limits.RATE_CHANGES)]
RechargeSchedule = Annotated[
    list[RechargePeriod] | RechargeSource,
    Either(lambda given: RechargeSource if isinstance(given, str | dict) else RechargePeriods),
]


class Recharge(Section):
    """Water added at the top, beyond what fell before pumping. It makes drawdown negative."""

    name: Name = Field("", description="Default: recharge-1, ...")
    outline: Outline = Field(description="`[[x, y], ...]`, or a file. Only the part in the aquifer counts.")
    rate: Flux | None = Field(None, description="Constant from t = 0.")
    schedule: RechargeSchedule | None = Field(None, description="Replaces `rate`.")

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "rate", "schedule")
        yield from in_time_order(self.schedule if isinstance(self.schedule, list) else [])


class ExcavationStage(Section):
    """One entry of an excavation's schedule."""

    start: Instant = Field(description="It lasts until the next.")
    drawdown: Position | None = Field(None, description="The level held.")
    rate: Rate | None = Field(None, description="Only 0, in place of `drawdown`: the pumps stop.")

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "drawdown", "rate")
        if self.rate:
            yield ("rate",), "can only be 0, which stops the pumps; give a drawdown, or pump from [[wells]]"


class Excavation(Section):
    """A pit in which drawdown is held. Its inflow is the term `excavation:NAME` of the budget."""

    name: Name = Field("", description="Default: excavation-1, ...")
    outline: Outline = Field(description="`[[x, y], ...]`, or a file. Only the part in the aquifer counts.")
    drawdown: Position | None = Field(None, description="Held from t = 0.")
    schedule: Annotated[list[ExcavationStage], Field(min_length=1, max_length=limits.FEATURES)] | None = (
        Field(None, description="Replaces `drawdown`.")
    )
    z: Levels | None = Field(None, description="`[from, to]`, or a layer's name. Default: the top layer.")

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "drawdown", "schedule")
        yield from in_time_order(self.schedule or [])
