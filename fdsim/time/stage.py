"""What the time stepper needs of an aquifer.

An aquifer's state is a vector of contents. An implicit stage finds the contents whose rate of change,
`shift * (contents - history)`, is the one that the flow gives them.
"""

from dataclasses import dataclass
from typing import Protocol

from fdsim.model import Array
from fdsim.time.grid_solution import Stop
from fdsim.time.wells import WellEquations, WellFlows


class StageFailure(Exception):
    """The stage has no solution that can be found from here; a shorter step may have one."""


@dataclass(frozen=True, eq=False)
class Stage:
    """`yields` is the rate from each store."""

    contents: Array
    yields: Array
    draw: WellFlows


class Aquifer(Protocol):
    size: int

    def begin_step(self, shift: float, well_equations: WellEquations, contents: Array) -> None:
        """Prepare for stages at this shift from these contents, and connect the well_equations."""

    def stage(
        self, history: Array, guess: Array, well_equations: WellEquations, earlier_level: Array
    ) -> Stage: ...

    def read(self, contents: Array) -> tuple[Array, Array]:
        """The drawdown at each point, and whether the point is dry."""

    def gauge(self, contents: Array) -> Array:
        """The drawdown at each point, roughly, and linear in the contents."""

    def stop(self, time: float, contents: Array, change: Array) -> Stop | None:
        """Whether the model has come to its end, given the contents and their rate of change."""

    def field(self, contents: Array) -> Array:
        """The unknown at every node."""
