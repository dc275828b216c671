"""The targets and limits of a design, and how a solve meets them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Literal

import numpy as np

from fdsim.model import Array
from fdsim.output.text import Table, coordinate, number
from fdsim.results.targets.sampling import Samples
from fdsim.schema.document import Units

# Of the saturated thickness. A well drawn down this far yields all but 0.25% of the most that it can.
NEARLY_DRY = 0.95

Kind = Literal["target", "observation", "well", "stream", "delivery"]


@dataclass(frozen=True, eq=False)
class Demand:
    """A bound on a drawdown or a depletion: a least value for a target, and a greatest for the other kinds.

    A "delivery" is the level at which a well cuts back. It binds only while that well pumps.

    Attributes:
        columns: The times at which it must hold, by index.
        rows: The observations at which it is read or, for a polygon, at which its error is estimated.
        samples: Of its polygon.
        well: For a delivery, which of the design's wells it belongs to.
        thickness: The saturated thickness, if it is read in a layer that thins with drawdown.
    """

    kind: Kind
    name: str
    bound: float
    columns: Array
    rows: range = range(0)
    samples: Samples | None = None
    well: int | None = None
    thickness: float = inf

    @property
    def sign(self) -> float:
        """Times the value less the bound, it gives by how much the demand is missed."""
        return -1.0 if self.kind == "target" else 1.0

    def potential(self, drawdown: Array | float) -> Array:
        """s - s² / 2H, which is nearly linear in the rates. It goes on rising in ground that has run dry."""
        wet = np.minimum(drawdown, NEARLY_DRY * self.thickness)
        return wet - wet**2 / (2 * self.thickness) + (1 - NEARLY_DRY) * (drawdown - wet)


@dataclass(frozen=True)
class Outcome:
    """A target or a limit, at the time and place at which it is nearest to failing.

    Attributes:
        kind: "target", or what the limit is on: "observation", "well" or "stream".
        name: Of the target, or of that observation, well or stream.
        bound: Its `at_least` or `at_most`.
        value: The drawdown or depletion.
        error: The estimated absolute numerical error of `value`; NaN if no estimate was asked for.
        time: None if steady.
        place: The x and y of a polygon's worst point, or None.
    """

    kind: Kind
    name: str
    bound: float
    value: float
    error: float
    time: float | None
    place: tuple[float, float] | None

    @property
    def margin(self) -> float:
        """By how much it is met; negative if it is missed."""
        return self.value - self.bound if self.kind == "target" else self.bound - self.value

    @property
    def holds(self) -> bool:
        """Whether it is met at either end of the error bar."""
        return bool(self.margin >= np.nan_to_num(self.error))


def outcome_table(title: str, outcomes: Sequence[Outcome], units: Units, *, missed: bool = False) -> Table:
    """The last column is the margin or, if they are `missed`, the shortfall."""
    rows, places = [], []
    for outcome in outcomes:
        unit = f"{units.length}³/{units.time}" if outcome.kind == "stream" else units.length
        rows.append(
            [
                described(outcome),
                f"{'≥' if outcome.kind == 'target' else '≤'} {number(outcome.bound, 6)} {unit}",
                number(outcome.value, 5),
                number(outcome.error, 2),
                "steady" if outcome.time is None else number(outcome.time, 6),
                number(-outcome.margin if missed else outcome.margin, 3),
            ]
        )
        if outcome.place:
            x, y = map(coordinate, outcome.place)
            places.append(f"The worst point of {outcome.name} is at x = {x}, y = {y}.")
    header = ["Demand", "Asked", "Worst", "Error", f"At ({units.time})", "Missed by" if missed else "Margin"]
    return Table(title, header, rows, " ".join(places))


def described(outcome: Outcome) -> str:
    words = {"target": "Target", "observation": "Limit at", "well": "Limit in", "stream": "Depletion of"}
    return f"{words[outcome.kind]} {outcome.name}"
