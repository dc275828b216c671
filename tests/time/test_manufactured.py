"""Second order on deformed grids, where no formula exists: choose the answer and supply its sources."""

import numpy as np
import pytest
from sites import FAULT, equations_of, site

from fdsim.linalg.direct.solver import DirectSolver
from fdsim.time.forcing import Forcing
from fdsim.time.stepper import Stepper
from fdsim.time.water_table.free_surface import FreeSurfaceAquifer
from fdsim.time.water_table.moving_grid import MovingGridSurface


def slope(function, arguments, axis, step=1e-3):
    ahead, behind = (
        [value + sign * step * (n == axis) for n, value in enumerate(arguments)] for sign in (1, -1)
    )
    return (function(*ahead) - function(*behind)) / (2 * step)


def curvature(function, arguments, axis):
    return slope(lambda *shifted: slope(function, shifted, axis, 1e-2), arguments, axis, 1e-2)


def order(errors):
    return np.log2(errors[0] / errors[1])


def test_under_a_smooth_roof():
    def height(x):
        return 20 + 8 * np.cos(np.pi * (x - 10) / 70)

    def drawdown(x, y, z):
        return np.cos(np.pi * x / 100) * np.cos(np.pi * y / 40) * (1 + np.cos(np.pi * z / height(x)))

    profile = [[x, float(height(x))] for x in np.linspace(-50, 50, 2001).tolist()]
    fold = {"shape": "anticline", "profile": profile, "width": 80, "conductivity": 2, "conductivity_z": 0.5}
    case = site(fold, [{"x": 0, "rate": 1}], [{"x": 20, "z": 5}], None)
    errors = []
    for refinement in (4, 8):
        equations = equations_of(case, refinement)
        grid = equations.grid
        nodes = [*np.ix_(*(axis.nodes for axis in grid.axes))[:2], grid.elevations]
        volumes = equations.lumping.volumes(np.ones(grid.materials.region.shape)) * grid.site.vertical_scale(
            nodes[0], np.inf
        )
        sources = -volumes * sum(k * curvature(drawdown, nodes, axis) for axis, k in enumerate((2, 2, 0.5)))
        found = DirectSolver(equations.system).factor(np.zeros(1))(sources[equations.free][None, None])
        errors.append(np.abs(found[0, 0] - drawdown(*nodes)[equations.free]).max())
    assert order(errors) == pytest.approx(2, abs=0.2)


def falling(x, y, time):
    """Takes the water table a third of the way to the well, unevenly."""
    return time * (1 + 0.3 * np.cos(np.pi * y / 50)) * (3 + 2 * np.cos(np.pi * (x + 60) / 160))


class ForcedSurface(MovingGridSurface):
    """The last entry of its state is the time."""

    def __init__(self, equations):
        super().__init__(equations, None)
        self.size += 1

    def begin_stage(self, shift, history):
        super().begin_stage(shift, history)
        self.time = history[-1] + 1 / shift
        grid = self.equations.grid
        y, retreat = grid.axes[1].nodes[:, None], self.exact_retreat(self.time)
        nodes = [self.retreat.move(self.x, retreat)[0], y, self.time]
        storage = self.cells.assemble(nodes[0])[1]
        laplacian = curvature(falling, nodes, 0) + curvature(falling, nodes, 1)
        self.sources = storage * (slope(falling, nodes, 2) - laplacian / 1e-2)
        surface = [retreat, y, self.time]
        along, across, change = (slope(falling, surface, axis) for axis in range(3))
        tilt, speed = 2 * across / (1 - 2 * along), 2 * change / (1 - 2 * along)
        self.sources[0] += self.section_storage / 1e-2 * (0.2 * speed - (along - tilt * across))

    def exact_retreat(self, time):
        y, retreat = self.equations.grid.axes[1].nodes[:, None], 0.0
        for _ in range(60):
            retreat = 2 * falling(retreat, y, time)
        return retreat

    def balance(self, unknown):
        demand, yields = super().balance(unknown)
        return demand - self.sources, yields

    def finish_stage(self, unknown):
        return np.append(super().finish_stage(unknown), self.time)


def test_on_a_grid_that_moves_with_the_water_table():
    fault = FAULT | {"length": 100, "width": 100, "specific_storage": 1e-2}
    case = site(fault, [{"x": 50, "rate": 0}], [{"x": 80}], [2])
    errors = []
    for refinement in (3, 6):
        equations = equations_of(case, refinement)
        surface = ForcedSurface(equations)
        aquifer = FreeSurfaceAquifer(equations, surface, 1e-6)
        aquifer.total_flow = 1e4  # the wells, by which it is usually judged, are idle
        found = (
            Stepper(Forcing(equations.grid.site, equations.segments), aquifer, 1e-6)
            .run(np.zeros(1, dtype=int))
            .fields[0]
        )
        x = surface.retreat.move(surface.x, 2 * found[0])[0]
        assert x[0].max() > 15
        errors.append(np.abs(found - falling(x, equations.grid.axes[1].nodes[:, None], 2)).max())
    assert order(errors) == pytest.approx(2, abs=0.2)
