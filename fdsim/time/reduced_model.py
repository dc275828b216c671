"""A linear aquifer reduced to decaying states at its segments, for wells whose own law needs time steps."""

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.model import Array
from fdsim.time.exponentials import Exponentials
from fdsim.time.grid_solution import on_all_nodes
from fdsim.time.laplace import LaplaceResponse
from fdsim.time.stage import Stage
from fdsim.time.wells import WellEquations


class ReducedModel:
    def __init__(self, equations: Equations, exponentials: Exponentials, samples: LaplaceResponse) -> None:
        self.equations, self.exponentials, self.samples = equations, exponentials, samples
        self.shape = len(equations.segments), len(exponentials.rates)
        self.size = self.shape[0] * self.shape[1]
        self.points, self.walls, self.yields = (
            exponentials.residues(part).reshape(-1, self.size)
            for part in (samples.points, samples.impedance, samples.yields)
        )

    def begin_step(self, shift: float, well_equations: WellEquations, contents: Array) -> None:
        self.gain = 1 / (shift + self.exponentials.rates)
        self.carry = shift * self.gain
        well_equations.connect(self.walls.reshape(-1, *self.shape) @ self.gain, shift)

    def stage(
        self, history: Array, guess: Array, well_equations: WellEquations, earlier_level: Array
    ) -> Stage:
        carried = history.reshape(self.shape) * self.carry
        draw = well_equations.draw(self.walls @ carried.ravel(), earlier_level)
        contents = (carried + draw.inflow[:, None] * self.gain).ravel()
        return Stage(contents, self.yields @ contents, draw)

    def read(self, contents: Array) -> tuple[Array, Array]:
        return self.gauge(contents), np.zeros(len(self.points), dtype=bool)

    def gauge(self, contents: Array) -> Array:
        return self.points @ contents

    def stop(self, time: float, contents: Array, change: Array) -> None:
        return None

    def field(self, contents: Array) -> Array:
        assert self.samples.fields is not None
        weights = self.exponentials.weights(contents.reshape(self.shape))
        return on_all_nodes(self.equations, np.einsum("snp,ps->n", self.samples.fields, weights).real[None])[
            0
        ]
