"""The keys of `[[wells]]` and `[[observations]]`."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from fdsim import limits, units
from fdsim.schema.problems import Problem, shown
from fdsim.schema.section import (
    Either,
    Factor,
    Instant,
    Interval,
    Name,
    Position,
    Quantity,
    Rate,
    Section,
    Size,
    in_time_order,
    one_of,
)
from fdsim.schema.sources import InlineMeasurements, MeasurementSource, ScheduleSource
from fdsim.spelling import nearest

Screen = Annotated[Interval | Name, Either(lambda given: Name if _is_text(given) else Interval)]
Depth = Annotated[
    Interval | Position, Either(lambda given: Interval if isinstance(given, list | tuple) else Position)
]
Radius = Annotated[float, Quantity(units.LENGTH, least=0)]


def _is_text(given: object) -> bool:
    return isinstance(given, str)


class Period(Section):
    """One entry of a schedule."""

    start: Instant = Field(description="It lasts until the next.")
    rate: Rate | None = Field(None, description="Abstraction is positive; 0 shuts the well in.")
    drawdown: Position | None = Field(None, description="Replaces `rate`: the level held.")

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "rate", "drawdown")


Periods = Annotated[list[Period], Field(min_length=1, max_length=limits.RATE_CHANGES)]
Schedule = Annotated[
    list[Period] | ScheduleSource,
    Either(lambda given: ScheduleSource if isinstance(given, str | dict) else Periods),
]


class Place(Section):
    """A position in plan."""

    x: Position | None = None
    y: Position | None = Field(None, description="Default: 0.")
    east: Position | None = Field(None, description="On the map; they replace x and y.")
    north: Position | None = Field(None, description="On the map; they replace x and y.")

    def check_place(self, *vertical: str) -> Iterator[Problem]:
        """Check the position in plan, and that at most one of the `vertical` keys is given."""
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
        """Those of the keys that have a value."""
        return [key for key in keys if getattr(self, key) is not None]


class PathEnd(Place):
    """One end of a straight well: `[x, y, z]`, or a table."""

    z: Position | None = Field(None, description="With x and y.")
    depth: Position | None = Field(None, description="With east and north.")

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

    name: Name = Field("", description="Default: well-1, ...")
    screen: Screen | None = Field(
        None,
        description="`[z1, z2]`, or a layer's name. Equal ends make a point sink. Default: the whole "
        "thickness; required if there are several layers.",
    )
    depth: Depth | None = Field(None, description="Replaces `screen`: `[from, to]` as depths.")
    path: Annotated[list[PathEnd], Field(min_length=2, max_length=2)] | None = Field(
        None, description="Replaces position and screen: the ends of an inclined screen."
    )
    rate: Rate | None = Field(None, description="Constant from t = 0. Abstraction is positive.")
    schedule: Schedule | None = Field(None, description="Replaces `rate`.")
    radius: Radius = Field(0.0, description="Of the screen. With 0, the well is a line sink.")
    casing_radius: Radius = Field(0.0, description="Where the level moves; gives wellbore storage.")
    skin: Annotated[float, Quantity(units.NUMBER, least=-30)] = Field(
        0.0, description="Negative for a developed well."
    )
    quadratic_loss: Annotated[float, Quantity(units.QUADRATIC_LOSS, least=0)] = Field(
        0.0, description="C in the well loss C Q²."
    )
    inflow: Literal["uniform-flux", "uniform-head"] = Field("uniform-flux", description="Along the screen.")
    max_drawdown: Size | None = Field(None, description="The rate is cut back at this level.")
    max_rise: Size | None = Field(None, description="The rate is cut back at this level.")
    slug: Position | None = Field(
        None, description="Its level starts this much higher; negative if lower. It then needs no `rate`."
    )
    capacity: Annotated[float, Quantity(units.RATE, positive=True)] | None = Field(
        None, description="The most that `fdsim design` may ask of it. Without a `rate`, it is idle in a run."
    )

    def check(self) -> Iterator[Problem]:
        if self.path is None:
            yield from self.check_place("screen", "depth")
        else:
            for key in self.given("x", "y", "east", "north", "screen", "depth"):
                yield (key,), "cannot stand with path, which places the whole screen; remove one"
        if (self.capacity or self.slug is not None) and self.rate is None and self.schedule is None:
            self.fill(rate=0.0)
        if self.casing_radius and self.rate is None and self.schedule is None:
            yield ("rate",), "is missing; give rate, schedule or slug, or rate = 0 for an idle well"
        else:
            yield from one_of(self, "rate", "schedule")
        if self.slug is not None and not self.casing_radius:
            yield ("casing_radius",), "is missing: a slug displaces the water in the casing; give its radius"
        periods = self.schedule if isinstance(self.schedule, list) else []
        yield from in_time_order(periods)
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
    Either(lambda given: OnWaterTable if _is_text(given) and "water" in given.lower() else Position),
]


class SteadyReading(Section):
    """The one reading of a steady test, with no file: `data = { drawdown = 0.52 }`."""

    drawdown: Position = Field(description="Negative for a rise.")
    weight: Factor = Field(1.0, description="In a fit.")


def _kind_of_data(given: object) -> type[Section]:
    if isinstance(given, int | float) and not isinstance(given, bool):
        raise ValueError(f"must name a file; for a steady reading, write {{ drawdown = {shown(given)} }}")
    if isinstance(given, dict) and "drawdown" in given and "file" in given:
        raise ValueError("has both a file and a drawdown; give one or the other")
    if isinstance(given, dict) and "file" not in given:
        if "times" in given or isinstance(given.get("drawdown"), list):
            return InlineMeasurements
        if any(nearest(key, ["drawdown"]) for key in given):
            return SteadyReading
    return MeasurementSource


Data = Annotated[MeasurementSource | InlineMeasurements | SteadyReading, Either(_kind_of_data)]


class Observation(Place):
    """Drawdown at a point, as the mean over a screen, or inside a well."""

    name: Name = Field(description="In results and paths.")
    x: ObservedX | None = Field(None, description="In a fault, it may follow the water table.")  # type: ignore[assignment]
    z: Position | None = Field(None, description="A point; outside a fault zone, in the wall rock.")
    screen: Screen | None = Field(None, description="As for a well. Default: the whole thickness.")
    depth: Depth | None = Field(None, description="One replaces `z`; two replace `screen`.")
    well: Name | None = Field(None, description="Replaces the position.")
    casing_radius: Size | None = Field(
        None, description="Of a piezometer's pipe, whose level lags behind the aquifer's. Needs a screen."
    )
    radius: Size | None = Field(None, description="Of that piezometer's screen. Default: `casing_radius`.")
    time_lag: Instant | None = Field(None, description="Replaces both radii: Hvorslev's basic time lag.")
    slug: Position | None = Field(
        None, description="It records a slug test of its own, with this displacement and nothing else acting."
    )
    slug_well: Name | None = Field(None, description="The well of that test. Default: `well`.")
    data: Data | None = Field(None, description="Measurements, to plot and to fit.")

    def check(self) -> Iterator[Problem]:
        if self.slug is None and self.slug_well is not None:
            yield ("slug",), "is missing; give the displacement in slug_well, or remove that"
        if self.slug is not None and self.slug_well is None and self.well is None:
            yield ("slug_well",), "is missing; name the well that takes the slug"
        if self.well is None:
            yield from self.check_place("z", "screen", "depth")
            yield from one_of(self, "casing_radius", "time_lag", required=False)
            if self.radius and not self.casing_radius:
                yield ("radius",), "has no effect without casing_radius; give that, or remove it"
            return
        for key in self.given("casing_radius", "radius", "time_lag"):
            yield (key,), "cannot stand with well; give the well itself a radius and a casing_radius"
        for key in self.given("x", "y", "z", "east", "north", "screen", "depth"):
            yield (key,), "cannot stand with well, which says where the level is read; remove one"
