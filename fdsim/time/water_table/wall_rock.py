"""Leakage from the wall rock, which depends on past drawdown, under a grid that slides over it.

The rock stays where it is: one column of decaying states behind each node of the undeformed grid. A column
is driven by the drawdown where it stands, and its water goes to the nodes on either side. Above the water
table the rock's face is at atmospheric pressure, and what seeps out of it runs down to the surface.
"""

import numpy as np

from fdsim.assembly.boundaries import WallLaw
from fdsim.assembly.equations import Equations
from fdsim.linalg.system import SourceTerm
from fdsim.mesh.tensor.retreat import Retreat
from fdsim.model import Array
from fdsim.time.exponentials import Exponentials


class WallRock:
    """The states are [column, rate], for the columns of each wall and then for each point inside a wall."""

    def __init__(
        self, equations: Equations, exponentials: Exponentials, retreat: Retreat, per_drawdown: float
    ) -> None:
        self.retreat, self.per_drawdown, self.rates = retreat, per_drawdown, exponentials.rates
        self.x, shifts = equations.grid.axes[0].nodes, exponentials.shifts
        self.column_edges = equations.grid.axes[0].faces
        self.column_widths = np.diff(self.column_edges)[:, None]
        walls = [term for term in equations.whole.source_terms if isinstance(term.law, WallLaw)]
        self.number = {term: number for number, term in enumerate(walls)}
        self.levels = [int(term.weights.sum(axis=(0, 1)).argmax()) for term in walls]
        # The volume released, unlike its rate, is a sum of decaying states.
        self.volumes = [exponentials.residues(term.law(shifts) / shifts) for term in walls]
        transmissions = equations.transmissions(shifts)
        self.holds_point = (transmissions != 1).any(axis=0)
        self.transmissions = exponentials.residues(transmissions)[self.holds_point]
        self.faces = np.zeros((len(walls), *equations.grid.shape[:2]))
        self.size = (self.faces.size + len(self.transmissions)) * len(self.rates)

    def begin_stage(self, shift: float, history: Array) -> None:
        self.shift, self.gain = shift, 1 / (shift + self.rates)
        self.history = history.reshape(-1, len(self.rates))
        columns = self.history[: self.faces.size].reshape(*self.faces.shape, -1)
        # The yield of a column is admittance * drawdown - history term.
        self.admittances = [shift * volume @ self.gain for volume in self.volumes]
        per_state = shift * self.rates * self.gain
        self.history_terms = [
            states @ (volume * per_state) for states, volume in zip(columns, self.volumes, strict=True)
        ]

    def yields(self, term: SourceTerm, unknown: Array) -> Array:
        """The rate at which a wall feeds each node."""
        wall, x = self.number[term], self.x
        face = unknown[:, :, self.levels[wall]]
        retreat = self.per_drawdown * face[0]
        origins = self.retreat.origin(x[:, None], retreat, self.retreat.depth[:, 0])
        cells = np.searchsorted(x[1:-1], origins, side="right")
        upper = (origins - x[cells]) / np.diff(x)[cells]
        nodes = cells * face.shape[1] + np.arange(face.shape[1])
        drawdown = (1 - upper) * face.ravel()[nodes] + upper * face.ravel()[nodes + face.shape[1]]
        exposed = np.maximum(self.retreat.side + retreat - self.column_edges[:, None], 0.0)
        self.faces[wall] = drawdown + np.diff(exposed**2, axis=0) / (
            2 * self.per_drawdown * self.column_widths
        )
        rate = term.weights[:, :, self.levels[wall]] * (
            self.admittances[wall] * self.faces[wall] - self.history_terms[wall]
        )
        shared = np.bincount(nodes.ravel(), ((1 - upper) * rate).ravel(), face.size)
        shared += np.bincount(nodes.ravel() + face.shape[1], (upper * rate).ravel(), face.size)
        by_node = np.zeros(unknown.shape)
        by_node[:, :, self.levels[wall]] = shared.reshape(face.shape)
        return by_node

    def states(self, beside_points: Array) -> Array:
        """After the last `yields`, given the drawdown on the face beside each point inside a wall."""
        return (
            (self.shift * self.history + np.append(self.faces, beside_points)[:, None]) * self.gain
        ).ravel()

    def read(self, states: Array) -> Array:
        """The drawdown at each point inside a wall."""
        return (states.reshape(-1, len(self.rates))[self.faces.size :] * self.transmissions).sum(axis=1)
