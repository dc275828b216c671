"""The peak memory of solving one grid, on the path that the linear solver will take.

The sizes are measured with tracemalloc and rounded up. They leave out Python and its libraries.
"""

from math import log10, prod

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.assembly.prism import is_prism
from fdsim.linalg.direct.selected_nodes import SOURCES_AT_ONCE
from fdsim.linalg.direct.solver import DirectSolver
from fdsim.linalg.response import widest_band
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.linalg.threads import thread_count
from fdsim.mesh.tensor.casing import cylinder_grids
from fdsim.mesh.tensor.family import GridFamily
from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Wall
from fdsim.time.exponentials import exponentials_for
from fdsim.time.forcing import Forcing
from fdsim.time.stepper import exponentials_for_steps
from fdsim.time.wells import can_superpose

# Bytes for each node.
_ASSEMBLY, _DEFORMED_ASSEMBLY, _MULTIGRID, _MOVING_WATER_TABLE = 100, 400, 650, 900
_KRYLOV_VECTORS_PER_DECADE = 6  # for each source
_MOST_AT_ONCE = 20_000_000  # values: the direct solver's limit on its sources, and on the factors it keeps
_BATCH = 500_000  # values: up to this, the direct solver takes several shifts at once


def upper_bound(family: GridFamily, refinement: int) -> float:
    """More than any path needs without fields. It is found without building the grid."""
    levels = refinement * sum(family.cell_counts[2]) + 1
    sources = sum(levels if well.uniform_head else 1 for well in family.site.model.wells)
    return family.node_count(refinement) * ((25_000 if family.site.is_nonlinear else 2000) + 600.0 * sources)


def multigrid_bytes(nodes: int) -> float:
    return float(nodes * (_ASSEMBLY + _MULTIGRID))


def assembly_bytes(grid: Grid) -> float:
    """What `peak_bytes` itself needs, as it assembles the equations."""
    x, y, z = grid.shape
    if is_prism(grid):
        return 2 * _ASSEMBLY * x * z + 32.0 * y**2  # one section, and the eigenvectors along y
    return float(x * y * z * (_ASSEMBLY if grid.site.model.roof is None else _DEFORMED_ASSEMBLY))


def peak_bytes(grid: Grid, *, fields: bool = False) -> float:
    """`fields` is whether drawdown is kept at every node."""
    casings = (_solver_bytes(cylinder, False) for cylinder in cylinder_grids(grid))
    return _solver_bytes(grid, fields) + max(casings, default=0.0)


def _solver_bytes(grid: Grid, fields: bool) -> float:
    equations, site, nodes = Equations(grid), grid.site, prod(grid.shape)
    direct, sources = DirectSolver(equations.separable_system), len(equations.segments)
    shifts, rates = _shifts_and_rates(equations)
    is_direct = direct.bandwidth <= widest_band(one_shift=shifts == 1 or site.is_nonlinear)
    whole = max(assembly_bytes(grid), nodes * _ASSEMBLY)
    if site.is_nonlinear:
        walls = sum(isinstance(side.condition, Wall) for side in equations.sides)
        wall_states = 8 * walls * rates * nodes / grid.shape[2]
        solver = 8 * _factor_values(direct) if is_direct else nodes * _MULTIGRID
        return whole + nodes * (_MOVING_WATER_TABLE + 24 * sources) + solver + 16 * wall_states
    item = 8 if shifts == 1 else 16
    kept = 2.5 * item * nodes * sources * shifts if fields else 0.0
    if not is_direct:
        decades = 0 if shifts == 1 else log10(30 * site.lags[1] / site.lags[0])
        vectors = 3 if shifts == 1 else 8 + _KRYLOV_VECTORS_PER_DECADE * decades
        return whole + nodes * (_MULTIGRID + 8 * vectors * sources) + kept
    batch = max(_BATCH // (nodes * (sources + direct.bandwidth)), 1)
    at_once = min(thread_count(grid.numerics) * batch, shifts)
    group = min(sources, max(_MOST_AT_ONCE // nodes, 1))
    results = 3.0 * item * shifts * sources * (sources + len(equations.points))
    if direct.is_exact and not fields:
        touched = sum(_section_nodes(direct, rows) for rows in equations.readers_and_sources(equations.free))
        modes, section = prod(direct.shape[:-1]), direct.shape[-1]
        work = 2 * modes * min(group, SOURCES_AT_ONCE) * touched + 4 * sum(
            size**2 for size in direct.shape[:-1]
        )
        factors = section * (direct.bandwidth + 4 if direct.bandwidth > 1 else 100)
        return assembly_bytes(grid) + item * at_once * (work + factors) + results
    copies = 4 if direct.is_exact else 13  # conjugate gradients polish an inexact solve
    return whole + item * at_once * (copies * nodes * group + _factor_values(direct)) + kept + results


def _shifts_and_rates(equations: Equations) -> tuple[int, int]:
    """How many values of the Laplace variable are solved for, and how many exponentials are fitted."""
    site, tolerance = equations.grid.site, equations.grid.numerics.tolerance / 10
    if site.model.times is None:
        return 1, 0
    if site.is_nonlinear or not can_superpose(Forcing(site, equations.segments)):
        exponentials = exponentials_for_steps(site, tolerance)
    else:
        exponentials = exponentials_for(*site.lags, tolerance)
    return len(exponentials.shifts), len(exponentials.rates)


def _factor_values(direct: DirectSolver) -> float:
    """The factors of every mode at one shift, or of one mode if those are too many to keep."""
    per_node = direct.bandwidth + 4 if direct.bandwidth > 1 else 2
    every_mode = per_node * prod(direct.shape)
    return every_mode if every_mode <= _MOST_AT_ONCE else per_node * direct.shape[-1]


def _section_nodes(direct: DirectSolver, rows: SparseRows) -> int:
    """How many nodes of the section the rows touch."""
    indices = np.unravel_index(rows.nodes, direct.system.shape)
    return np.unique([indices[axis] for axis in direct.separated.axes], axis=1).shape[1]
