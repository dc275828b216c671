"""The history of a model on one grid."""

from dataclasses import dataclass, field

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.model import Array


@dataclass(frozen=True)
class Stop:
    """Why and when the model could not go on."""

    time: float
    reason: str


@dataclass(frozen=True, eq=False)
class GridSolution:
    """Series are [item, time], up to the last output time reached.

    Attributes:
        drawdown: At each observation, then at each surface station.
        slope: The rate of change of `drawdown`.
        rate: Of each well, then of each store, then of each well's casing.
        dry: Where a point lies above the water table.
        limited: When each well that did so first reached its lowest level.
        fields: The unknown at every node, [time, i, j, k], if asked for.
    """

    drawdown: Array
    slope: Array
    rate: Array
    volume: Array
    dry: Array
    stop: Stop | None = None
    limited: dict[int, float] = field(default_factory=dict)
    fields: Array | None = None


def steady_solution(
    drawdown: Array, rate: Array, dry: Array, limited: dict[int, float], fields: Array | None
) -> GridSolution:
    """One column, which has no slope and no volumes."""
    drawdown, rate = drawdown[:, None], rate[:, None]
    return GridSolution(drawdown, np.nan * drawdown, rate, np.nan * rate, dry[:, None], None, limited, fields)


def budget_terms(equations: Equations) -> list[str | None]:
    """The name of each row of `GridSolution.rate`. A well with no casing has None for it."""
    wells = equations.grid.site.model.wells
    source_terms = [store.name for store in equations.separable_system.source_terms]
    casings = [f"wellbore-storage:{well.name}" if well.casing_radius else None for well in wells]
    return [*(f"well:{well.name}" for well in wells), *source_terms, *casings]


def with_well_levels(equations: Equations, points: Array, levels: Array) -> Array:
    """`points`, with the rows of observations inside a well filled in from `levels`."""
    points = points.copy()
    for row, point in enumerate(equations.grid.site.model.observations):
        if point.well is not None:
            points[row] = levels[point.well]
    return points


def on_all_nodes(equations: Equations, free_values: Array) -> Array:
    """From [time, free node] to [time, i, j, k]."""
    fields = np.zeros((len(free_values), *equations.grid.shape))
    fields[:, *equations.free] = free_values.reshape(-1, *equations.system.shape)
    return fields
