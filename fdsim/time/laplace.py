"""The response of a linear aquifer to a unit inflow at each segment, at a set of Laplace variables."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from fdsim.assembly.equations import Equations
from fdsim.errors import CaseError
from fdsim.linalg.errors import ConvergenceError, ReductionError, SingularSystemError
from fdsim.linalg.response import solve_at_shifts
from fdsim.model import Array


@dataclass(frozen=True, eq=False)
class LaplaceResponse:
    """Each array is [shift, item, segment].

    Attributes:
        points: Drawdown at each observation and station.
        impedance: Drawdown in the well at each segment, with the loss through its skin.
        yields: The rate at which each source term gives water.
        fields: The unknown at each free node, if asked for.
    """

    points: Array
    impedance: Array
    yields: Array
    fields: Array | None


@dataclass(frozen=True, eq=False)
class LaplaceSolver:
    equations: Equations
    threads: int

    def sample(self, shifts: Array, tolerance: float, *, fields: bool) -> LaplaceResponse:
        equations, system = self.equations, self.equations.separable_system
        readers, sources = equations.readers_and_sources(equations.free)
        with explaining_solver_errors():
            rows = solve_at_shifts(
                system, sources, readers, shifts, tolerance=tolerance, threads=self.threads, all_nodes=fields
            )
        first_term, first_node = readers.height, readers.height + len(system.source_terms)
        points = rows[:, : len(equations.points)] * equations.transmissions(shifts)[:, :, None]
        impedance, yields = rows[:, len(equations.points) : first_term], rows[:, first_term:first_node]
        for number, segment in enumerate(equations.segments):
            impedance[:, number, number] += segment.resistance
        for number, term in enumerate(system.source_terms):
            yields[:, number] *= term.law(shifts)[:, None]
        if equations.held.sides:
            yields[:, -len(equations.held.sides) :] += equations.sources_on_fixed_heads(sources)
        return LaplaceResponse(points, impedance, yields, rows[:, first_node:] if fields else None)


@contextmanager
def explaining_solver_errors() -> Iterator[None]:
    """Turn the failure of a linear solver into advice on the case."""
    try:
        yield
    except SingularSystemError:
        raise CaseError(
            "There is no steady state, because a part of the aquifer is cut off from every boundary that "
            "yields water. Give output times, or add a fixed-head or leaky side."
        ) from None
    except ReductionError:
        raise CaseError(
            "The drawdown through time did not converge. Narrow the range of output times, or reduce the "
            "most extreme contrasts in conductivity."
        ) from None
    except ConvergenceError:
        raise CaseError(
            "The flow equations did not converge. Reduce the most extreme contrasts in conductivity, or in "
            "the spacing of the grid."
        ) from None
