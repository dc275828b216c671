"""Implicit stages of an aquifer whose water table moves.

Each is solved by Anderson's acceleration of a fixed-point iteration, with a linear aquifer as the
preconditioner. That is one that separates, for as long as it does well enough: it needs no factorisation
worth the name.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.linalg.direct import DirectSolver
from fdsim.linalg.multigrid.solver import Multigrid
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.linalg.system import System
from fdsim.model import Array
from fdsim.time.grid_solution import Stop
from fdsim.time.laplace import widest_band
from fdsim.time.stage import Stage, StageFailure
from fdsim.time.wells import WellEquations, WellFlows

_MOST_ITERATIONS = 40
_TOO_SLOW = 14  # iterations, after which the preconditioner is made from the grid as it really is
_IMBALANCE = 5e-8


class Surface(Protocol):
    """The nonlinear physics. Arrays of nodes include those at a fixed head."""

    size: int

    def begin_stage(self, shift: float, history: Array) -> None: ...

    def balance(self, unknown: Array) -> tuple[Array, list[float]]:
        """What each node needs from the wells, and the rate from each store but the fixed heads."""

    def linearised(self, unknown: Array, exact: bool) -> System:
        """A linear aquifer like this one. The same object comes back for as long as it will do."""

    def finish_stage(self, unknown: Array) -> Array:
        """The contents, given that the last balance was of this, the solution."""

    def readers(self, unknown: Array) -> SparseRows:
        """The probes of the points and of the segments, where they now lie."""

    def read(self, unknown: Array, contents: Array) -> tuple[Array, Array]:
        """The drawdown at each point, and whether the point is dry."""

    def stop(self, time: float, unknown: Array, change: Array) -> Stop | None: ...


class FreeSurfaceAquifer:
    """The contents are the unknown at every node, kept for first guesses, and then the surface's own."""

    def __init__(self, equations: Equations, surface: Surface, tolerance: float, threads: int) -> None:
        self.equations, self.surface, self.tolerance, self.threads = equations, surface, tolerance, threads
        self.nodes = equations.whole.size
        self.size = self.nodes + surface.size
        self.readers, sources = equations.taps()
        self.sources, self.held = sources.dense(), equations.held.shares()
        self.is_free = 1 - self.held.sum(axis=0)
        self.drift = np.repeat(
            equations.grid.drawdown_factor, self.nodes // len(equations.grid.drawdown_factor)
        )
        self.resistance = np.diag([segment.resistance for segment in equations.segments])
        self.inflow, self.turnover = np.zeros(len(equations.segments)), 0.0
        self.exact = False
        self.multigrid: Multigrid | None = None
        self.linear: System | None = None

    def field(self, contents: Array) -> Array:
        return contents[: self.nodes].reshape(self.equations.grid.shape)

    def read(self, contents: Array) -> tuple[Array, Array]:
        return self.surface.read(self.field(contents), contents[self.nodes :])

    def gauge(self, contents: Array) -> Array:
        return self.readers.read(contents[: self.nodes])[: len(self.equations.points)]

    def stop(self, time: float, contents: Array, change: Array) -> Stop | None:
        return self.surface.stop(time, self.field(contents), self.field(change))

    def begin_step(self, shift: float, well_equations: WellEquations, contents: Array) -> None:
        unknown = self.field(contents)
        linear = self.surface.linearised(unknown, self.exact)
        if linear is not self.linear:
            self.multigrid = None
            self.linear, self.system = linear, replace(self.equations.held.restrict(linear), bores=None)
            self.direct = DirectSolver(self.system)
        self.shift, self.solve = shift, self._factor(shift)
        self.readers, points = self.surface.readers(unknown), len(self.equations.points)
        self.walls = self.readers.between(points, points + len(self.sources))
        self.responses = np.array([self._precondition(source) for source in self.sources])
        self.impedance = self.walls.read(self.responses).T
        well_equations.connect(self.impedance + self.resistance, shift)

    def _factor(self, shift: float) -> Callable[[Array], Array]:
        if self.direct.bandwidth <= widest_band(one_shift=True):
            solve = self.direct.factor(np.array([shift]), self.threads)
            return lambda sources: solve(sources[None])[0]
        multigrid = self.multigrid = (
            self.multigrid.shifted(shift) if self.multigrid else Multigrid(self.system, shift, self.threads)
        )
        return lambda sources: multigrid.solve(np.ascontiguousarray(sources), tolerance=1e-2)

    def _precondition(self, demand: Array) -> Array:
        if not self.equations.held.sides:
            return self.solve(self.field(demand)[None]).ravel()
        answer = np.zeros(self.equations.grid.shape)
        answer[self.equations.free] = self.solve(self.field(demand)[self.equations.free][None])[0]
        return answer.ravel()

    def stage(
        self, history: Array, guess: Array, well_equations: WellEquations, earlier_level: Array
    ) -> Stage:
        self.surface.begin_stage(self.shift, history[self.nodes :])
        unknown, inflow = guess[: self.nodes], self.inflow
        mixer = _Anderson(self.nodes + len(inflow), self.nodes)
        for iteration in range(_MOST_ITERATIONS):
            self.exact |= iteration == _TOO_SLOW
            demand, yields = self.surface.balance(self.field(unknown))
            surplus = inflow @ self.sources - demand.ravel()
            correction = self._precondition(surplus)
            draw = well_equations.draw(
                self.walls.read(unknown + correction) - self.impedance @ inflow, earlier_level
            )
            if np.count_nonzero(change := draw.inflow - inflow):
                correction += change @ self.responses
                surplus += change @ self.sources
            misfit = correction * self.drift
            if self._is_balanced(surplus, draw) and self._is_settled(unknown, misfit):
                self.inflow, self.turnover = draw.inflow, max(self.turnover, np.abs(draw.inflow).sum() / 10)
                contents = np.concatenate([unknown, self.surface.finish_stage(self.field(unknown))])
                return Stage(contents, np.concatenate([yields, self.held @ surplus]), draw)
            mixed = mixer.mix(np.concatenate([unknown + correction, draw.inflow]), misfit)
            unknown, inflow = mixed[: self.nodes], mixed[self.nodes :]
        raise StageFailure("The moving water table cannot be followed any further.")

    def _is_balanced(self, surplus: Array, draw: WellFlows) -> bool:
        turnover = max(np.abs(draw.inflow).sum(), np.abs(draw.pumped).sum(), self.turnover)
        return bool(abs(surplus @ self.is_free) <= _IMBALANCE * turnover)

    def _is_settled(self, unknown: Array, misfit: Array) -> bool:
        drawdown = np.abs(unknown * self.drift)
        return bool((np.abs(misfit) <= self.tolerance / 10 * (drawdown + drawdown.max() / 100)).all())


class _Anderson:
    """The combination of the last few iterates whose misfits cancel best (Anderson 1965)."""

    DEPTH = 6

    def __init__(self, size: int, misfit_size: int) -> None:
        self.iterates, self.misfits = np.empty((self.DEPTH, size)), np.empty((self.DEPTH, misfit_size))
        self.count = 0

    def mix(self, iterate: Array, misfit: Array) -> Array:
        known, mixed = min(self.count, self.DEPTH), iterate
        if known:
            differences = misfit - self.misfits[:known]
            gram = differences @ differences.T
            gram.flat[:: known + 1] = gram.diagonal() * (1 + 1e-12) + 1e-300
            weights = np.linalg.solve(gram, differences @ misfit)
            mixed = (1 - weights.sum()) * iterate + weights @ self.iterates[:known]
        self.iterates[self.count % self.DEPTH], self.misfits[self.count % self.DEPTH] = iterate, misfit
        self.count += 1
        return mixed
