"""The solution on one grid, before extrapolation."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fdsim.model import Array, Model


@dataclass(frozen=True)
class Stop:
    """Why and when the model could not go on."""

    time: float
    reason: str


@dataclass(frozen=True)
class Cutback:
    """When a well first reached a limit on its level (infinite if steady), and whether it was injecting.

    `is_dry` says that the limit was the foot of its screen, and `radius` is that assumed for a line sink.
    """

    time: float
    injecting: bool
    is_dry: bool = False
    radius: float = 0.0


@dataclass(frozen=True, eq=False)
class GridSolution:
    """Series are [item, time], up to the last output time reached.

    Attributes:
        drawdown: At each observation, then at each surface station.
        derivative: Of `drawdown` with respect to time.
        rate: Of each term of `budget_terms`.
        volume: The integral of `rate`.
        dry: Where a point lies above the water table.
        cutbacks: By the number of the well.
        fields: The unknown at every node, with time first, if asked for.
    """

    drawdown: Array
    derivative: Array
    rate: Array
    volume: Array
    dry: Array
    stop: Stop | None = None
    cutbacks: dict[int, Cutback] = field(default_factory=dict)
    fields: Array | None = None


def budget_terms(model: Model, source_terms: Iterable[str]) -> list[str | None]:
    """Each well, recharge area and source term, and each well's casing storage: None if it has none."""
    casings = [
        f"{'slug' if well.slug else 'wellbore-storage'}:{well.name}" if well.casing_radius else None
        for well in model.wells
    ]
    recharge = [f"recharge:{area.name}" for area in model.recharge]
    return [*(f"well:{well.name}" for well in model.wells), *recharge, *source_terms, *casings]
