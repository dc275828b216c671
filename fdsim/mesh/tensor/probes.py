"""Reading drawdown off a grid: weighted sums over vertical lines, interpolated in plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from math import prod

import numpy as np

from fdsim.compiled import kernel
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Array

Stencils = tuple[Array, Array]  # nodes and weights, [line, entry]


@dataclass(frozen=True, eq=False)
class Probe:
    """Vertical lines at (x, y) in model coordinates. `weights[line, k]` is that of the node at level k.

    The lines are summed to one reading, unless `separate` makes each a reading of its own.
    """

    x: Array
    y: Array
    weights: Array
    separate: bool = False


def observe(grid: Grid) -> Probe:
    """Every observation and surface station.

    One inside wall rock reads the nearest face of the aquifer. A level in a well is filled in later.
    """
    x, y, screen, screens = grid.site.points
    return Probe(x, y, grid.axes[2].means(screens).take(screen, 0), separate=True)


class Probes:
    """Several probes, as rows over the flattened nodes. `starts` gives the first line of each."""

    def __init__(self, grid: Grid, probes: Sequence[Probe]) -> None:
        self.grid = grid
        counts: list[int] = []
        for probe in probes:
            counts += [1] * len(probe.x) if probe.separate else [len(probe.x)]
        self.starts = np.array([0, *accumulate(counts)])
        x, y = np.concatenate([probe.x for probe in probes]), np.concatenate([probe.y for probe in probes])
        self.x, self.y = grid.symmetry.fold(x, y)
        self.across = grid.axes[1].interpolation(self.y)
        self.levels = np.concatenate([probe.weights for probe in probes])

    def rows(self, x: Array | None = None, *, box: tuple[slice, ...] | None = None) -> SparseRows:
        """`x` moves the lines to other positions along the x axis. With a `box`, only its nodes count."""
        along = self.grid.axes[0].interpolation(self.x if x is None else x)
        return self._rows(self.starts, along, self.levels, box or self.grid.everywhere)

    @cached_property
    def on_section(self) -> SparseRows:
        """Rows that take values on a section of constant x, and give their weighted mean on each line."""
        lines, total = len(self.x), self.levels.sum(axis=1, keepdims=True)
        along = np.zeros((lines, 1), dtype=np.int64), np.ones((lines, 1))
        levels = self.levels / np.where(total == 0, 1.0, total)
        return self._rows(np.arange(lines + 1), along, levels, (slice(0, 1), *self.grid.everywhere[1:]))

    def _rows(self, first_lines: Array, along: Stencils, levels: Array, box: tuple[slice, ...]) -> SparseRows:
        most = np.count_nonzero(levels) * along[0].shape[1] * self.across[0].shape[1]
        starts, nodes, weights = first_lines.copy(), np.empty(most, np.int64), np.empty(most)
        x, y, z = box
        corner, shape = (x.start, y.start, z.start), (x.stop - x.start, y.stop - y.start, z.stop - z.start)
        count = _fill_rows(first_lines, along, self.across, levels, (corner, shape), (starts, nodes, weights))
        return SparseRows(starts, nodes[:count], weights[:count], prod(shape))


@kernel
def _fill_rows(
    first_lines: Array, along: Stencils, across: Stencils, levels: Array, box: tuple, rows: tuple
) -> int:
    (corner, shape), (starts, nodes, weights) = box, rows
    count = 0
    for row in range(len(first_lines) - 1):
        for line in range(first_lines[row], first_lines[row + 1]):
            for in_x in range(along[0].shape[1]):
                for in_y in range(across[0].shape[1]):
                    i, j = along[0][line, in_x] - corner[0], across[0][line, in_y] - corner[1]
                    in_plan = along[1][line, in_x] * across[1][line, in_y]
                    for k in range(shape[2] if in_plan and 0 <= i < shape[0] and 0 <= j < shape[1] else 0):
                        if levels[line, corner[2] + k]:
                            nodes[count] = (i * shape[1] + j) * shape[2] + k
                            weights[count] = in_plan * levels[line, corner[2] + k]
                            count += 1
        starts[row + 1] = count
    return count
