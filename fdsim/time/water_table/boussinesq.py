"""Boussinesq's equation on a slope, as a correction to its linear form.

In the potential φ = s - s² / 2D the diffusive flow is exactly linear. Only storage and advection down the
slope act on s itself.
"""

from dataclasses import replace

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.linalg.system import STEPS, System, elastic
from fdsim.model import Array
from fdsim.time.wells import saturated_drawdown


class BoussinesqSurface:
    def __init__(self, equations: Equations) -> None:
        grid, whole = equations.grid, equations.whole
        self.whole, self.thickness, self.size = whole, grid.site.thickness, whole.size
        self.drawdown_factor = grid.drawdown_factor[:, None, None]
        self.is_steady = grid.site.model.times is None
        self.boundaries = [term for term in whole.source_terms if term.law is not elastic]
        storage = 0.0 if self.is_steady else whole.source_terms[0].net_weights
        self.storage = storage / self.drawdown_factor
        # K i through each face, with the weight that exponential fitting gives the node downstream.
        self.advection = (
            whole.conductances[STEPS[0]][:-1] / grid.axes[0].link[:, None, None] * grid.site.section_growth
        )
        peclet = np.maximum(grid.site.section_growth * np.diff(grid.axes[0].nodes), 1e-4)[:, None, None]
        self.downstream = 1 / peclet - 1 / np.expm1(peclet)
        self.probes, self.count = equations.readers_and_sources()[0], len(equations.points)

    def begin_stage(self, shift: float, history: Array) -> None:
        self.shift, self.history = shift, history.reshape(self.whole.shape)

    def balance(self, unknown: Array) -> tuple[Array, list[float]]:
        potential = np.minimum(unknown * self.drawdown_factor, self.thickness / 2)
        drawdown = saturated_drawdown(potential, self.thickness)
        self.drained = self.storage * drawdown
        rates = [] if self.is_steady else [self.shift * (self.drained - self.history)]
        rates += [term.weights * unknown for term in self.boundaries]
        withdrawal = self.whole.outflow(unknown) + sum(rates)
        excess = drawdown - potential
        advected = self.advection * (excess[:-1] + self.downstream * np.diff(excess, axis=0))
        withdrawal[:-1] += advected
        withdrawal[1:] -= advected
        return withdrawal, [rate.sum() for rate in rates]

    def finish_stage(self, unknown: Array) -> Array:
        return self.drained.ravel()

    def linearised(self, unknown: Array, exact: bool) -> System:
        if not exact or self.is_steady:
            return self.whole
        saturation = 1 - saturated_drawdown(unknown * self.drawdown_factor, self.thickness) / self.thickness
        storage = replace(
            self.whole.source_terms[0],
            weights=self.storage * self.drawdown_factor / np.maximum(saturation, 0.05),
        )
        return replace(self.whole, source_terms=(storage, *self.boundaries))

    def readers(self, unknown: Array) -> SparseRows:
        return self.probes

    def read(self, unknown: Array, state: Array) -> tuple[Array, Array]:
        potential = self.probes.read(unknown.ravel())[: self.count]
        return saturated_drawdown(potential, self.thickness), np.zeros(self.count, dtype=bool)

    def stop(self, time: float, unknown: Array, derivative: Array) -> None:
        return None
