"""Reading drawdown off a grid: weighted sums over vertical lines, interpolated in plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fdsim.grid.grid import Grid
from fdsim.model import Array, Observation


@dataclass(frozen=True, eq=False)
class Probe:
    """Vertical lines at (x, y) in model coordinates. `weights[line, k]` is that of the node at level k."""

    x: Array
    y: Array
    weights: Array


def observe(grid: Grid, observation: Observation) -> Probe:
    """A point in a wall reads the face beside it. A level in a well is filled in later."""
    site = grid.site
    x = site.model.box[0][0] if observation.on_water_table else observation.x
    low, high = (site.grid_z(x, z) for z in observation.z)
    weights = grid.axes[2].mean(low, high)
    return Probe(np.array([x], dtype=float), np.array([observation.y], dtype=float), weights[None])


class Probes:
    """Several probes, as the rows of a matrix over the flattened nodes."""

    def __init__(self, grid: Grid, probes: Sequence[Probe]) -> None:
        self.grid, self.count = grid, len(probes)
        self.owner = np.repeat(np.arange(len(probes)), [len(probe.x) for probe in probes])
        x, y = grid.symmetry.fold(*(np.concatenate([getattr(p, name) for p in probes]) for name in "xy"))
        self.x, self.y = (
            np.clip(along, *axis.edges[[0, -1]]) for along, axis in zip((x, y), grid.axes, strict=False)
        )
        # The weights of each line over a section of constant x, as (line, node in the section, weight).
        weights = np.concatenate([probe.weights for probe in probes])
        lines, levels = np.nonzero(weights)
        rows, across = grid.axes[1].interpolation(self.y)
        values = across[lines] * weights[lines, levels][:, None]
        used = values != 0
        self.lines = np.broadcast_to(lines[:, None], used.shape)[used]
        self.section_nodes = (rows[lines] * grid.shape[2] + levels[:, None])[used]
        self.section_weights = values[used]

    def matrix(self, x: Array | None = None, *, scale: Array | None = None) -> sparse.csr_array:
        """`x` gives the lines other places along the x axis. `scale` multiplies each section of nodes."""
        sections, along = self.grid.axes[0].interpolation(self.x if x is None else x)
        along = along if scale is None else along * scale[sections]
        nx, ny, nz = self.grid.shape
        values = along[self.lines] * self.section_weights[:, None]
        nodes = sections[self.lines] * (ny * nz) + self.section_nodes[:, None]
        entries = np.bincount(self.owner[self.lines], minlength=self.count) * values.shape[1]
        starts = np.concatenate([[0], np.cumsum(entries)])
        return sparse.csr_array((values.ravel(), nodes.ravel(), starts), shape=(self.count, nx * ny * nz))

    def on_section(self, values: Array) -> Array:
        """The weighted mean for each line of values given on one section."""
        total = np.bincount(
            self.lines, self.section_weights * values.ravel()[self.section_nodes], len(self.x)
        )
        weight = np.bincount(self.lines, self.section_weights, len(self.x))
        return total / np.where(weight == 0, 1.0, weight)
