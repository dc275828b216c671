"""What the time stepper needs of an aquifer.

An implicit Runge-Kutta stage finds the state whose rate of change, `shift * (state - history)`, is the one
that the flow equations give. `shift` is inversely proportional to the step, and `history` is known.
"""

from dataclasses import dataclass
from typing import Protocol

from fdsim.model import Array
from fdsim.time.grid_solution import Stop
from fdsim.time.wells import WellEquations, WellFlows


class StageFailure(Exception):
    """The iteration found no solution; a shorter step may have one."""


@dataclass(frozen=True, eq=False)
class Stage:
    """`source_rates` is the inflow from each source term: storage, a boundary, or wall rock."""

    state: Array
    source_rates: Array
    wells: WellFlows


class TransientModel(Protocol):
    """`size` is the length of the state, and `source_count` the number of source terms."""

    size: int
    source_count: int

    def begin_step(self, shift: float, wells: WellEquations, state: Array) -> None:
        """Prepare for the stages of a step from this state, and give the wells the aquifer's impedance."""

    def solve_stage(self, history: Array, guess: Array, wells: WellEquations, level_history: Array) -> Stage:
        """`level_history` is the history of the level in each well."""

    def read(self, state: Array) -> tuple[Array, Array]:
        """The drawdown at each point, and whether the point is dry."""

    def read_linearised(self, state: Array) -> Array:
        """An approximation to that drawdown which is linear in the state, so it applies to errors too."""

    def stop(self, time: float, state: Array, derivative: Array) -> Stop | None:
        """Why the model cannot go on from this state, if it cannot."""

    def field(self, state: Array) -> Array:
        """The unknown at every node."""
