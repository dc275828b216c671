"""The keys of `[[wells]]` and `[[observations]]`."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field

from fdsim import limits, units
from fdsim.schema.problems import Problem
from fdsim.schema.section import (
    Either,
    Instant,
    Interval,
    Name,
    Position,
    Quantity,
    Rate,
    Section,
    Size,
    one_of,
)
from fdsim.schema.sources import MeasurementSource, ScheduleSource

Screen = Annotated[Interval | Name, Either(lambda given: Name if _is_word(given) else Interval)]
Depth = Annotated[
    Interval | Position, Either(lambda given: Interval if isinstance(given, list | tuple) else Position)
]
Radius = Annotated[float, Quantity(units.LENGTH, least=0)]


def _is_word(given: object) -> bool:
    return isinstance(given, str)


class Period(Section):
    """One entry of a schedule."""

    start: Instant = Field(description="When it begins. It lasts until the next entry.")
    rate: Rate | None = Field(None, description="Abstraction is positive; 0 shuts the well in.")
    drawdown: Position | None = Field(None, description="The level held in the well, in place of a rate.")

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "rate", "drawdown")


Periods = Annotated[list[Period], Field(min_length=1, max_length=limits.RATE_CHANGES)]
Schedule = Annotated[
    list[Period] | ScheduleSource,
    Either(lambda given: ScheduleSource if isinstance(given, str | dict) else Periods),
]


class Place(Section):
    """A position, in the shape's coordinates or the site's."""

    x: Any = None
    y: Position | None = Field(None, description="Position. Default: 0.")
    east: Position | None = Field(None, description="With `north`, a site position in place of x and y.")
    north: Position | None = Field(None, description="See `east`.")

    def check_place(self, *vertical: str) -> Iterator[Problem]:
        """`vertical` are the keys of which one at most may say how deep the place is."""
        yield from one_of(self, *vertical, required=False)
        if self.east is None and self.north is None:
            yield from one_of(self, "x", "east")
            self.fill(y=self.y or 0.0)
            return
        if self.east is None or self.north is None:
            yield ("east" if self.east is None else "north",), "is missing; give both east and north"
        for key in self.given("x", "y"):
            yield (key,), "cannot stand with east and north; give one pair or the other"

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]


class PathEnd(Place):
    """One end of a straight well: `[x, y, z]`, or a table."""

    x: Position | None = Field(None, description="Position.")
    z: Position | None = Field(None, description="Goes with x and y.")
    depth: Position | None = Field(None, description="Goes with east and north.")

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, list | tuple) and len(given) != 3:
            raise ValueError("must be [x, y, z] or { east = ..., north = ..., depth = ... }")
        return dict(zip("xyz", given, strict=True)) if isinstance(given, list | tuple) else given

    def check(self) -> Iterator[Problem]:
        yield from self.check_place("z", "depth")
        vertical = "z" if self.east is None else "depth"
        if not self.given(vertical):
            yield (vertical,), "is missing; give x, y and z, or east, north and depth"


class Well(Place):
    """A well that pumps or injects."""

    name: Name = Field("", description="Its name in results and paths. Default: well-1, well-2, ...")
    x: Position | None = Field(None, description="Position.")
    screen: Screen | None = Field(
        None,
        description="`[z1, z2]`, or a layer's name. Equal ends make a point sink. Default: the whole "
        "thickness; required if there are several layers.",
    )
    depth: Depth | None = Field(None, description="`[from, to]`: the screen as depths, in place of `screen`.")
    path: Annotated[list[PathEnd], Field(min_length=2, max_length=2)] | None = Field(
        None, description="The two ends of a straight, inclined screen, in place of all the above."
    )
    rate: Rate | None = Field(None, description="Constant from t = 0. Abstraction is positive.")
    schedule: Schedule | None = Field(None, description="In place of `rate`: entries, or a file of rates.")
    radius: Radius = Field(0.0, description="Of the screen. With 0, the well is a line sink.")
    casing_radius: Radius = Field(0.0, description="Where the level moves; gives wellbore storage.")
    skin: Annotated[float, Quantity(units.NUMBER, least=-30)] = Field(
        0.0, description="Dimensionless; negative for a developed well."
    )
    quadratic_loss: Annotated[float, Quantity(units.QUADRATIC_LOSS, least=0)] = Field(
        0.0, description="C in the well loss C Q²."
    )
    inflow: Literal["uniform-flux", "uniform-head"] = Field(
        "uniform-flux", description="What is the same all along the screen."
    )
    max_drawdown: Size | None = Field(None, description="The pump cuts back rather than pass this level.")
    max_rise: Size | None = Field(None, description="Injection cuts back rather than raise the level more.")

    def check(self) -> Iterator[Problem]:
        if self.path is None:
            yield from self.check_place("screen", "depth")
        else:
            for key in self.given("x", "y", "east", "north", "screen", "depth"):
                yield (key,), "cannot stand with path, which places the whole screen; remove one"
        yield from one_of(self, "rate", "schedule")
        periods = self.schedule if isinstance(self.schedule, list) else []
        for index, (before, after) in enumerate(pairwise(periods), start=1):
            if after.start <= before.start:
                yield ("schedule", index, "start"), f"must be later than the start before, {before.start:g}"
        for index, period in enumerate(periods):
            if self.max_drawdown and (period.drawdown or 0) > self.max_drawdown:
                yield ("schedule", index, "drawdown"), "is past the well's max_drawdown; change one of them"
            if self.max_rise and -(period.drawdown or 0) > self.max_rise:
                yield ("schedule", index, "drawdown"), "is past the well's max_rise; change one of them"
        if not self.radius:
            yield from self._needs_radius(periods)

    def _needs_radius(self, periods: list[Period]) -> Iterator[Problem]:
        level_keys = ("casing_radius", "skin", "quadratic_loss", "max_drawdown", "max_rise")
        keys = [key for key in level_keys if getattr(self, key)]
        if self.inflow == "uniform-head":
            keys.append("inflow")
        if any(period.drawdown is not None for period in periods):
            keys.append("schedule")
        for key in keys:
            yield (key,), "acts on the level inside the well, which a line sink lacks; give the well a radius"


OnWaterTable = Literal["water-table"]
ObservedX = Annotated[
    Position | OnWaterTable,
    Either(lambda given: OnWaterTable if _is_word(given) and "water" in given.lower() else Position),
]


class Observation(Place):
    """Where drawdown is reported: a point, the mean over a screen, or the level inside a well."""

    name: Name = Field(description="Its name in results and paths.")
    x: ObservedX | None = Field(None, description='Position. In a fault, "water-table" rides on the surface.')
    z: Position | None = Field(None, description="Makes it a point. Outside a fault zone it is in the wall.")
    screen: Screen | None = Field(
        None, description="`[z1, z2]`, or a layer's name: the mean over it. Default: the whole thickness."
    )
    depth: Depth | None = Field(None, description="A depth in place of `z`, or two in place of `screen`.")
    well: Name | None = Field(None, description="The level inside this well, in place of all the above.")
    data: MeasurementSource | None = Field(None, description="Measurements, to plot and to fit.")

    def check(self) -> Iterator[Problem]:
        if self.well is None:
            yield from self.check_place("z", "screen", "depth")
            return
        for key in self.given("x", "y", "z", "east", "north", "screen", "depth"):
            yield (key,), "cannot stand with well, which says where the level is read; remove one"
