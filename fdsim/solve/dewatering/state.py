"""The unknowns of one implicit step, and what the step takes from those before it."""

from dataclasses import dataclass

from fdsim.model import Array


@dataclass(frozen=True, eq=False)
class State:
    """The `drawdown` at each node, and by well the `inflow` from the ground and what fixes it."""

    drawdown: Array
    inflow: Array
    wells: Array


@dataclass(frozen=True, eq=False)
class Step:
    """The rate of change of anything is `shift` times its excess over its history. A steady shift is zero.

    Attributes:
        stored: The history of the water that each node has given from storage.
        levels: That of the level in each well.
        was_at_level: The wells whose level was fixed before this step, so that their casings yield nothing.
        least_flow: What the imbalance is judged against when the flow is less.
    """

    shift: float
    stored: Array | float
    levels: Array
    was_at_level: Array
    least_flow: float
