"""What the solver hands back. Series are indexed [item, time]; a steady run has one column."""

from dataclasses import dataclass

import numpy as np

from fdsim.model import Array
from fdsim.time.grid_solution import Stop


@dataclass(frozen=True, eq=False)
class Budget:
    """Water entering the system is positive, so a pumping well is negative and the terms sum to zero.

    `volume` is cumulative, and NaN in a steady run. `rate_error` is the estimated absolute error of `rate`,
    NaN if there is no estimate, and `rate_scale` is what the tolerance is relative to.
    """

    terms: tuple[str, ...]
    rate: Array
    volume: Array
    rate_error: Array
    rate_scale: Array

    @property
    def error(self) -> float:
        """The largest imbalance of rates or of volumes, over the largest total flow up to that time."""
        worst = 0.0
        # The scales stand in for the flow where every output falls while the pumps are off.
        for amounts, least in (
            (self.rate, self.rate_scale.max(axis=0) / 10),
            (np.nan_to_num(self.volume), 0.0),
        ):
            total_flow = np.maximum.accumulate(np.maximum(np.abs(amounts).sum(axis=0) / 2, least))
            imbalance = np.abs(amounts.sum(axis=0))[total_flow > 0] / total_flow[total_flow > 0]
            worst = max(worst, float(imbalance.max(initial=0.0)))
        return worst


@dataclass(frozen=True, eq=False)
class Level:
    """The drawdown on one grid, before extrapolation. Its spacing is proportional to 1 / refinement."""

    refinement: int
    unknowns: int
    drawdown: Array


@dataclass(frozen=True)
class Discretisation:
    """The grids and time tolerance of a run. On them, results vary smoothly with the parameters."""

    topology: object
    reach: float
    refinements: tuple[int, ...]
    time_tolerance: float


@dataclass(frozen=True, eq=False)
class Solution:
    """Drawdown at the model's observations, with its estimated absolute error.

    Attributes:
        times: The output times reached; None if steady.
        drawdown: NaN where a point has fallen dry.
        error: NaN where no estimate was asked for.
        scale: What the tolerance is relative to.
        log_derivative: ds / d ln t; NaN if steady.
        surface_drawdown: At the model's surface stations.
        converged: None where no estimate was asked for.
        order: The observed order of convergence of the last three grids; NaN if there is none.
    """

    times: Array | None
    drawdown: Array
    error: Array
    scale: Array
    log_derivative: Array
    surface_drawdown: Array
    budget: Budget
    converged: bool | None
    order: float
    levels: tuple[Level, ...]
    discretisation: Discretisation
    warnings: tuple[str, ...]
    stop: Stop | None

    @property
    def error_estimate(self) -> float:
        """The largest error / scale of a drawdown or a flow; NaN with no estimate, or no output."""
        if self.converged is None or not self.error.shape[1]:
            return float("nan")
        relative = self.error / self.scale, self.budget.rate_error / self.budget.rate_scale
        return float(np.nan_to_num(np.concatenate(relative)).max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Fields:
    """Drawdown on the nodes of one grid, in model coordinates, on the part that was solved.

    Attributes:
        times: None if steady.
        points: [time, i, j, k, 3]; one time only if the grid does not move. k has two nodes or more.
        drawdown: [time, i, j, k].
        region: [i, j, k] by cell: the index of the last region painted there, or -1 outside the aquifer.
        conductivity: [3, i, j, k] by cell.
        specific_storage: [i, j, k] by cell.
        mirrors: The x and y of mirror planes, each on the first nodes of its axis, or None.
        revolution: If axisymmetric, (x, y, stretch): j has one node and one cell, on the half plane east
            of (x, y), and the point at distance r stands for the ellipse (r cos a, stretch r sin a).
        error: The estimated absolute error of `drawdown`; None if no estimate was asked for.
    """

    times: Array | None
    points: Array
    drawdown: Array
    region: Array
    conductivity: Array
    specific_storage: Array
    mirrors: tuple[float | None, float | None]
    revolution: tuple[float, float, float] | None
    error: Array | None = None


@dataclass(frozen=True, eq=False)
class PrismFields:
    """Drawdown and its estimated error on triangles in plan, extruded through levels, in model coordinates.

    Attributes:
        times: None if steady.
        points: [node, 2]. Nodes along a barrier are doubled.
        triangles: [triangle, 3], anticlockwise.
        levels: Increasing elevations, two or more, with one at every interface.
        drawdown: [time, node, level], extrapolated.
        error: Like `drawdown`.
        region: [triangle, cell]: the index of the last region painted there.
        conductivity: [3, triangle, cell].
        specific_storage: [triangle, cell].
    """

    times: Array | None
    points: Array
    triangles: Array
    levels: Array
    drawdown: Array
    error: Array
    region: Array
    conductivity: Array
    specific_storage: Array
