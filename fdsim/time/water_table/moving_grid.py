"""A water table that retreats along x, on a grid that deforms with it.

The water released at a node is its storage times its drawdown. At the surface that includes the drained
strip: its specific yield, and the elastic water that it gave before it drained. A moving face carries
released water from one cell to the next (the grid-velocity flux), so that mass is conserved.
"""

from dataclasses import replace

import numpy as np

from fdsim.assembly.boundaries import WallLaw
from fdsim.assembly.deformed import Deformable
from fdsim.assembly.equations import Equations
from fdsim.compiled import kernel
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.linalg.system import SourceTerm, System, elastic, steady
from fdsim.mesh.tensor.retreat import Retreat
from fdsim.model import Array, WaterTable
from fdsim.time.exponentials import Exponentials
from fdsim.time.grid_solution import Stop
from fdsim.time.stage import StageFailure
from fdsim.time.water_table.wall_rock import WallRock

_LAST_GAP = 0.02  # of a well's depth; the water table crosses the rest in about a thousandth of the time


class MovingGridSurface:
    """The state is the water released at each node, the retreat, then the states of the wall rock."""

    def __init__(self, equations: Equations, exponentials: Exponentials | None) -> None:
        grid, self.whole, self.equations = equations.grid, equations.whole, equations
        assert grid.site.moving_side is not None and isinstance(grid.site.moving_side.condition, WaterTable)
        self.per_drawdown = grid.site.moving_side.condition.retreat
        self.retreat, self.cells, self.x = Retreat(grid), Deformable(grid, 0), grid.axes[0].nodes
        self.widths = _widths(self.x[:, None, None])
        self.section_storage = equations.lumping.end(equations.lumping.materials.specific_storage, 0, 0)[0]
        self.in_bores = None if exponentials is None else self.whole.source_terms[0].removed
        self.deepest = self.retreat.depth * (1 - _LAST_GAP / 10)
        self.probes = equations.probes
        self.line_depths = self.retreat.anchor(self.probes.y)
        self.on_surface = np.zeros(len(self.probes.x), dtype=bool)
        self.on_surface[: len(equations.points)] = [point.on_water_table for point in equations.points]
        self.rock = None
        if exponentials and any(isinstance(term.law, WallLaw) for term in self.whole.source_terms):
            self.rock = WallRock(equations, exponentials, self.retreat, self.per_drawdown)
        self.splits = np.cumsum([self.whole.size, self.section_storage.size])
        self.size = self.splits[-1] + (self.rock.size if self.rock else 0)
        self.level_gap, self.level_system = 0.0, self.whole

    def begin_stage(self, shift: float, history: Array) -> None:
        nodes, end = self.splits
        self.shift, self.released_history = shift, history[:nodes].reshape(self.whole.shape)
        self.retreat_history = history[nodes:end].reshape(self.section_storage.shape)
        if self.rock:
            self.rock.begin_stage(shift, history[end:])

    def balance(self, unknown: Array) -> tuple[Array, list[float]]:
        retreat = self.per_drawdown * unknown[0]
        if not (retreat < self.deepest).all():
            raise StageFailure(self._reason(retreat))
        positions, mobility = self.retreat.move(self.x, retreat)
        withdrawal, storage = self.cells.flow(positions, unknown)
        self.released = (storage if self.in_bores is None else storage - self.in_bores) * unknown
        self.released[0] += self.section_storage / 2 * retreat * unknown[0]
        speed = self.shift * (retreat - self.retreat_history)
        _add_grid_flux(unknown, mobility, self.section_storage * speed, withdrawal)
        yields = []
        for term in self.whole.source_terms:
            nodes = withdrawal
            if isinstance(term.law, WallLaw):
                assert self.rock is not None
                rate = self.rock.yields(term, unknown)
            elif term.law is steady:
                rate = term.weights * unknown * _widths(positions) / self.widths
            elif term is self.whole.source_terms[0]:
                rate = self.shift * (self.released - self.released_history)
            else:
                nodes, rate = withdrawal[0], term.weights[0] * speed / self.per_drawdown
            nodes += rate
            yields.append(rate.sum())
        return withdrawal, yields

    def finish_stage(self, unknown: Array) -> Array:
        state = [self.released.ravel(), self.per_drawdown * unknown[0].ravel()]
        if self.rock:
            inside = self.rock.holds_point
            state.append(self.rock.states(self._on_grid(unknown)[0][inside] if inside.any() else np.zeros(0)))
        return np.concatenate(state)

    def linearised(self, unknown: Array, exact: bool) -> System:
        """Unless exact, under a level surface and a level anchor, so that the system still separates."""
        retreat = self.per_drawdown * unknown[0]
        if exact:
            return self._system(self.retreat.move(self.x, retreat)[0])
        gap = float(np.mean(1 - retreat / self.retreat.depth))
        if abs(gap - self.level_gap) > gap / 20:
            deepest = np.unravel_index(self.retreat.depth.argmax(), self.retreat.depth.shape)[0]
            column = self.retreat.move(self.x, (1 - gap) * self.retreat.depth)[0][:, deepest : deepest + 1]
            self.level_gap, self.level_system = gap, self._system(np.broadcast_to(column, self.whole.shape))
        return self.level_system

    def _system(self, positions: Array) -> System:
        conductances, storage = self.cells.assemble(positions)
        stretch = _widths(positions) / self.widths

        def deformed(term: SourceTerm) -> SourceTerm:
            if term.law is not elastic:
                return replace(term, weights=term.weights * stretch)
            return replace(term, weights=storage) if term is self.whole.source_terms[0] else term

        conductances = {offset: values for offset, values in conductances.items() if values.any()}
        return replace(
            self.whole, conductances=conductances, source_terms=tuple(map(deformed, self.whole.source_terms))
        )

    def _undeformed_positions(self, unknown: Array) -> tuple[Array, Array]:
        """Where each probe's line now lies on the undeformed axis, and how far into the drained strip."""
        retreat = self.per_drawdown * self.probes.on_section.read(unknown[0].ravel())
        origins = self.retreat.origin(self.probes.x, retreat, self.line_depths)
        exposure = self.retreat.side + retreat - self.probes.x
        return np.where(self.on_surface, self.retreat.side, origins), ~self.on_surface * np.maximum(
            exposure, 0.0
        )

    def _on_grid(self, unknown: Array) -> tuple[Array, Array]:
        count = len(self.equations.points)
        origins, exposure = self._undeformed_positions(unknown)
        # A drained point is at atmospheric pressure, so its drawdown stays what it was when it fell dry.
        points = (
            self.probes.rows(origins).read(unknown.ravel())[:count] - exposure[:count] / self.per_drawdown
        )
        return points, exposure[:count] > 1e-9 * self.line_depths[:count]

    def readers(self, unknown: Array) -> SparseRows:
        return self.probes.rows(self._undeformed_positions(unknown)[0])

    def read(self, unknown: Array, state: Array) -> tuple[Array, Array]:
        points, dry = self._on_grid(unknown)
        if self.rock:
            points[self.rock.holds_point] = self.rock.read(state[self.splits[-1] :])
            dry &= ~self.rock.holds_point
        return points, dry

    def stop(self, time: float, unknown: Array, derivative: Array) -> Stop | None:
        retreat = self.per_drawdown * unknown[0]
        gaps = self.retreat.depth - retreat
        nearest = np.unravel_index((gaps / self.retreat.depth).argmin(), gaps.shape)
        speed = self.per_drawdown * derivative[0][nearest]
        if gaps[nearest] > _LAST_GAP * self.retreat.depth[nearest[0], 0] or speed <= 0:
            return None
        # Near a sink the square of the gap falls linearly with time.
        return Stop(float(time + gaps[nearest] / speed / 2), self._reason(retreat))

    def _reason(self, retreat: Array) -> str:
        grid = self.equations.grid
        column = (retreat / self.retreat.depth).max(axis=1).argmax()
        depth, (x, y) = self.retreat.depth[column, 0], self.retreat.wells.T
        distances = np.hypot(x - depth, y - grid.axes[1].nodes[column])
        name = grid.site.model.wells[distances.argmin()].name
        if distances.min() < depth / 5:
            return f"The water table reached well {name}."
        return (
            f"The water table fell to x = {self.retreat.side + depth:.4g}, the edge of a zone or the "
            f"level of well {name}, which is as far as the grid can follow it."
        )


@kernel
def _add_grid_flux(drawdown: Array, mobility: Array, swept_storage: Array, withdrawal: Array) -> None:
    """What moving faces carry. `swept_storage` is the storage of a section times the surface's speed."""
    for j in range(drawdown.shape[1]):
        for k in range(drawdown.shape[2]):
            for i in range(len(drawdown) - 1):
                both = mobility[i, j, k] * drawdown[i, j, k] + mobility[i + 1, j, k] * drawdown[i + 1, j, k]
                withdrawal[i, j, k] -= swept_storage[j, k] * both / 2
                withdrawal[i + 1, j, k] += swept_storage[j, k] * both / 2


def _widths(positions: Array) -> Array:
    """Twice the length along x of each control volume."""
    return np.concatenate([positions[1:], positions[-1:]]) - np.concatenate([positions[:1], positions[:-1]])
