"""Solving on one grid, by the cheapest method that the model allows."""

from fdsim.assembly.equations import Equations
from fdsim.model import Array
from fdsim.solvers.pumps import is_passive
from fdsim.solvers.superposition import steady_trace, superposed_trace
from fdsim.solvers.threads import available_cores
from fdsim.solvers.trace import Trace


def solve_grid(equations: Equations, time_tolerance: float, field_times: Array | None = None) -> Trace:
    """`field_times` are the indices of the outputs at which to keep every node."""
    site = equations.grid.site
    threads = equations.grid.numerics.threads or available_cores()
    if not site.is_nonlinear:
        if site.model.times is None:
            return steady_trace(equations, threads, fields=field_times is not None)
        if is_passive(site, equations.ports):
            return superposed_trace(equations, time_tolerance, threads, field_times)
    raise NotImplementedError
