"""Implicit stages of an aquifer whose water table moves.

Each is solved by Anderson's acceleration of a fixed-point iteration, with a linear aquifer as the
preconditioner. That is one that separates, for as long as it does well enough: it needs no factorisation
worth the name.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.assembly.system import System
from fdsim.model import Array
from fdsim.solvers.aquifer import Stage, StageFailure
from fdsim.solvers.direct import DirectSolver
from fdsim.solvers.pumps import Pumps
from fdsim.solvers.solution import Stop

_MOST_ITERATIONS = 40
_TOO_SLOW = 14  # iterations, after which the preconditioner is made from the grid as it really is
_IMBALANCE = 5e-8


@dataclass(frozen=True, eq=False)
class Balance:
    """`demand` is what each node needs from the wells, and `yields` the rate from each store but the held."""

    contents: Array
    demand: Array
    yields: list[float]


class Surface(Protocol):
    """The nonlinear physics. Arrays of nodes include those at a fixed head."""

    size: int

    def begin_stage(self, shift: float, history: Array) -> None: ...

    def balance(self, unknown: Array) -> Balance: ...

    def linearised(self, unknown: Array, exact: bool) -> System:
        """A linear aquifer like this one. The same object comes back for as long as it will do."""

    def read(self, unknown: Array) -> tuple[Array, Array, Array | None]:
        """The contents that follow from the unknown alone, drawdown at the points, and which are dry."""

    def walls(self, unknown: Array) -> Array:
        """The ports' probes, [port, node]."""

    def stop(self, time: float, unknown: Array, change: Array) -> Stop | None: ...


class FreeSurfaceAquifer:
    """The contents are the unknown at every node, kept for first guesses, and then the surface's own."""

    def __init__(self, equations: Equations, surface: Surface, tolerance: float, threads: int) -> None:
        self.equations, self.surface, self.tolerance, self.threads = equations, surface, tolerance, threads
        self.nodes = equations.whole.size
        self.size = self.nodes + surface.size
        self.sources = equations.sources.reshape(-1, self.nodes)
        self.held = np.array([mask.ravel() for _, mask in equations.held], dtype=float).reshape(
            -1, self.nodes
        )
        self.is_free = 1 - self.held.sum(axis=0)
        self.drift = np.repeat(equations.grid.drift, self.nodes // len(equations.grid.drift))
        self.resistance = np.diag([port.resistance for port in equations.ports])
        self.inflow, self.turnover = np.zeros(len(equations.ports)), 0.0
        self.exact, self.linear = False, None

    def field(self, contents: Array) -> Array:
        return contents[: self.nodes].reshape(self.equations.grid.shape)

    def stop(self, time: float, contents: Array, change: Array) -> Stop | None:
        return self.surface.stop(time, self.field(contents), self.field(change))

    def begin_step(self, shift: float, pumps: Pumps, contents: Array) -> None:
        unknown = self.field(contents)
        linear = self.surface.linearised(unknown, self.exact)
        if linear is not self.linear:
            self.linear, self.direct = (
                linear,
                DirectSolver(replace(self.equations.restrict(linear), bores=None)),
            )
        self.shift, self.solve = shift, self._factor(shift)
        self.walls = self.surface.walls(unknown)
        self.responses = np.array([self._precondition(source) for source in self.sources])
        self.impedance = self.walls @ self.responses.T
        pumps.connect(self.impedance + self.resistance, shift)

    def _factor(self, shift: float) -> Callable[[Array], Array]:
        if self.direct.is_affordable:
            solve = self.direct.rough_factor(np.array([shift]), self.threads)
            return lambda sources: solve(sources[None])[0]
        from fdsim.solvers.multigrid import Multigrid

        multigrid = Multigrid(self.direct.system, shift, self.threads)
        return lambda sources: multigrid.solve(np.ascontiguousarray(sources), tolerance=1e-3)

    def _precondition(self, demand: Array) -> Array:
        answer = np.zeros(self.equations.grid.shape)
        answer[self.equations.free] = self.solve(self.field(demand)[self.equations.free][None])[0]
        return answer.ravel()

    def stage(self, history: Array, guess: Array, pumps: Pumps, earlier_level: Array) -> Stage:
        self.surface.begin_stage(self.shift, history[self.nodes :])
        unknown, inflow = guess[: self.nodes], self.inflow
        mixer = _Anderson()
        for iteration in range(_MOST_ITERATIONS):
            self.exact |= iteration == _TOO_SLOW
            balance = self.surface.balance(self.field(unknown))
            demand = balance.demand.ravel()
            correction = self._precondition(inflow @ self.sources - demand)
            draw = pumps.draw(self.walls @ (unknown + correction) - self.impedance @ inflow, earlier_level)
            correction += (draw.inflow - inflow) @ self.responses
            surplus = draw.inflow @ self.sources - demand
            yields = np.concatenate([balance.yields, self.held @ surplus])
            turnover = max(np.abs(draw.inflow).sum(), np.abs(draw.pumped).sum(), self.turnover)
            drawdown = np.abs(unknown * self.drift)
            scaled = correction * self.drift / (drawdown + drawdown.max() / 100 + 1e-300)
            if (
                np.abs(scaled).max() <= self.tolerance / 30
                and abs(surplus @ self.is_free) <= _IMBALANCE * turnover
            ):
                self.inflow, self.turnover = draw.inflow, max(self.turnover, np.abs(draw.inflow).sum() / 10)
                rest, points, dry = self.surface.read(self.field(unknown))
                return Stage(np.concatenate([unknown, balance.contents, rest]), points, yields, draw, dry)
            mixed = mixer.mix(np.concatenate([unknown + correction, draw.inflow]), correction * self.drift)
            unknown, inflow = mixed[: self.nodes], mixed[self.nodes :]
        raise StageFailure(
            "The equations of the moving water table have no solution that can be followed further."
        )


class _Anderson:
    """The combination of the last few iterates whose corrections cancel best (Anderson 1965)."""

    DEPTH = 6

    def __init__(self) -> None:
        self.iterates: list[Array] = []
        self.corrections: list[Array] = []

    def mix(self, iterate: Array, correction: Array) -> Array:
        earlier, differences = (
            self.iterates[-self.DEPTH :],
            correction - np.array(self.corrections[-self.DEPTH :] or 0.0),
        )
        self.iterates.append(iterate)
        self.corrections.append(correction)
        if not earlier:
            return iterate
        gram = differences @ differences.T
        gram += np.diag(1e-12 * gram.diagonal() + 1e-300)
        weights = np.linalg.solve(gram, differences @ correction)
        return (1 - weights.sum()) * iterate + weights @ earlier
