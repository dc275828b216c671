"""The [design] table: which wells may pump, and what they must and must not do."""

from collections.abc import Collection, Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from fdsim import limits
from fdsim.schema.features import Levels, Outline, Stream
from fdsim.schema.problems import Key, Problem
from fdsim.schema.section import Duration, Either, Flag, Name, Position, Rate, Section, one_of, unique_names
from fdsim.schema.wells import Observation, Well
from fdsim.spelling import nearest, suggestion


class Target(Section):
    """A drawdown that must be reached."""

    name: Name = Field("", description="Default: target-1, ...")
    observation: Name | None = Field(None, description="Its name.")
    outline: Outline | None = Field(
        None, description="Replaces `observation`: every point of a polygon. `[[x, y], ...]`, or a file."
    )
    z: Levels | None = Field(
        None,
        description="With `outline`: the mean over `[from, to]`, or over a layer by name. Default: at the "
        "water table, or over the top layer if there is none.",
    )
    at_least: Position = Field(description="The drawdown.")
    by: Duration | None = Field(
        None, description="It must hold from then to the last output time. Default: the last output time."
    )

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "observation", "outline")
        if self.z is not None and self.observation is not None:
            yield ("z",), "goes with outline; an observation has its own depth. Remove it"


class DrawdownLimit(Section):
    """A drawdown that must not be passed at any time."""

    observation: Name | None = Field(None, description="Its name.")
    well: Name | None = Field(None, description="Replaces `observation`: the level in a well with a radius.")
    at_most: Position = Field(description="The drawdown.")

    def check(self) -> Iterator[Problem]:
        if self.observation is None and self.well is None:
            yield ("observation",), "is missing; give observation, well or stream"
        yield from one_of(self, "observation", "well", required=False)


class DepletionLimit(Section):
    """A depletion that must not be passed at any time."""

    misplaced = dict.fromkeys(("observation", "well"), "a [[design.limits]] of its own")

    stream: Name = Field(description="Its name.")
    at_most: Rate = Field(description="What the stream gives to the aquifer.")


def _kind_of_limit(given: object) -> type[Section]:
    names_stream = isinstance(given, dict) and any(nearest(str(key), ["stream"]) for key in given)
    return DepletionLimit if names_stream else DrawdownLimit


Limit = Annotated[DrawdownLimit | DepletionLimit, Either(_kind_of_limit)]


class Design(Section):
    """What `fdsim design` finds pumping rates for. Each rate is constant from t = 0."""

    wells: Annotated[list[Name], Field(min_length=1, max_length=limits.WELLS)] | None = Field(
        None, description="The wells whose rates are chosen. Default: all that have a `capacity`."
    )
    goal: Literal["least-pumping", "most-pumping"] = Field("least-pumping", description="Of the total rate.")
    equal_rates: Flag = Field(False, description="One rate for all of the wells.")
    targets: list[Target] = Field([], max_length=limits.OBSERVATIONS, description="As [[design.targets]].")
    limits: list[Limit] = Field([], max_length=limits.OBSERVATIONS, description="As [[design.limits]].")

    def check(self) -> Iterator[Problem]:
        yield from unique_names("targets", self.targets, "target")

    def check_question(self, wells: Sequence[Well]) -> Iterator[Problem]:
        """What `fdsim design` needs. A run does without it, and only reports on the targets and limits."""
        if self.goal == "least-pumping" and not self.targets:
            message = "is missing, so the least pumping is none; add a [[design.targets]] entry"
            yield ("design", "targets"), f'{message}, or set goal = "most-pumping"'
        if not self.chosen_wells(wells):
            message = "no well has a capacity; give one to each well whose rate is to be found"
            yield ("design", "wells"), message

    def check_names(
        self, wells: Sequence[Well], observations: Sequence[Observation], streams: Sequence[Stream]
    ) -> Iterator[Problem]:
        """Check what it names in the other tables. The keys start at the top of the case."""
        yield from self._check_wells(wells)
        radii = {well.name: well.radius for well in wells}
        known: dict[str, Collection[str]] = {
            "observation": {observation.name for observation in observations},
            "well": radii,
            "stream": {stream.name for stream in streams},
        }
        for table in ("targets", "limits"):
            for index, entry in enumerate(getattr(self, table)):
                for kind, names in known.items():
                    key, name = ("design", table, index, kind), getattr(entry, kind, None)
                    if name is not None and name not in names:
                        yield key, _unknown(kind, name, names)
                    elif name is not None and kind == "well" and not radii[name]:
                        yield key, f'"{name}" is a line sink, in which drawdown is infinite; give it a radius'

    def _check_wells(self, wells: Sequence[Well]) -> Iterator[Problem]:
        numbers, seen = {well.name: number for number, well in enumerate(wells)}, set()
        for index, name in enumerate(self.chosen_wells(wells)):
            key: Key = ("design", "wells", index)
            if name not in numbers:
                yield key, _unknown("well", name, numbers)
            elif name in seen:
                yield key, f'"{name}" stands twice; remove one'
            elif wells[numbers[name]].capacity is None:
                yield ("wells", numbers[name], "capacity"), "is missing; give the most that [design] may ask"
            elif wells[numbers[name]].schedule is not None:
                message = "cannot stand in a well for which [design] chooses one constant rate"
                yield ("wells", numbers[name], "schedule"), f"{message}; remove it, or list the other wells"
            seen.add(name)

    def chosen_wells(self, wells: Sequence[Well]) -> list[str]:
        """The names of those whose rates are to be found."""
        return self.wells or [well.name for well in wells if well.capacity]


def _unknown(kind: str, name: str, names: Collection[str]) -> str:
    remedy = suggestion(name, names) if names else f"add it to [[{kind}s]]"
    return f'there is no {kind} "{name}"; {remedy}'
