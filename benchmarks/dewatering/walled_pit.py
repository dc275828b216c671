"""Refine fdsim and MODFLOW 6 on a site that has no formula, and show that they come to one answer."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks import ours
from benchmarks.dewatering import disv
from benchmarks.dewatering.sites import PIT_CORNER, TOE, WALLED_PIT
from benchmarks.measure import cost_of, scaled_error
from benchmarks.peers import modflow
from benchmarks.plan.comparison import series
from benchmarks.plan.sites import BEARING
from benchmarks.plan.voronoi import Grading, Grid, grid
from benchmarks.tables import Table, small
from fdsim.model import Array
from fdsim.output.summary import unknowns

REFINEMENTS = (4, 8, 12)
TOLERANCES = (1e-1, 1e-2, 2e-3)
HEADER = [
    "Walled pit",
    "Unknowns",
    "Under the pit (m)",
    "Inflow (m³/d)",
    "From the river (m³/d)",
    "Difference",
]


def walled_pit(
    directory: Path, refinements: Sequence[int] = REFINEMENTS, tolerances: Sequence[float] = TOLERANCES
) -> Table:
    """The difference is the largest of any drawdown or flow from our finest answer."""
    case, answers = ours.write_case(WALLED_PIT, directory / "fdsim"), []
    if modflow.version():
        for refinement in refinements:
            model, folder = Model(refinement), directory / f"modflow-{refinement}"
            model.write(folder)
            cost_of(["mf6"], folder)
            answers.append(
                (f"MODFLOW 6, h = 1/{refinement}", f"{np.prod(model.shape):,}", model.read(folder))
            )
        limit = extrapolated(refinements, [values for *_, values in answers])
        answers.append(("MODFLOW 6, extrapolated to h = 0", "", limit))
    for tolerance in tolerances:
        result = ours.solve(case, tolerance=tolerance)
        if not result.converged:
            raise RuntimeError(f"{case} did not reach a tolerance of {tolerance}")
        answers.append((f"fdsim at {small(tolerance)}", f"{unknowns(result):,}", series(result)))
    *_, finest = answers[-1]
    return Table(HEADER, [[name, count, *_cells(values, finest)] for name, count, values in answers])


def _cells(values: Array, finest: Array) -> list[str]:
    under_pit, *_, river, pit = values.ravel()
    return [f"{under_pit:.3f}", f"{-pit:.1f}", f"{river:.1f}", small(scaled_error(values, finest))]


def extrapolated(refinements: Sequence[int], answers: Sequence[Array]) -> Array:
    """To cells of no size, by a polynomial in their size. Upstream weighting makes the error first order."""
    powers = np.vander(1 / np.array(refinements), increasing=True)
    return np.tensordot(np.linalg.inv(powers)[0], answers, 1)


class Model(disv.Model):
    """Cells are proportional to 1 / `refinement`, in plan and in depth.

    Flow is singular at the toe, so cells shrink towards the wall and the toe as the root of the distance.
    """

    def __init__(self, refinement: int) -> None:
        self.refinement = refinement
        grading = Grading(growth=0.7 / refinement, core=0.5, far=300, radius=5e4)
        super().__init__(WALLED_PIT, disv.Settings(grading, (), 1e-6, 0.97, sublayers=(1, 4 * refinement)))

    def _grid(self) -> Grid:
        def axis(wall: float, cells: int) -> Array:
            inside = wall * ((np.arange(cells * self.refinement) + 0.5) / (cells * self.refinement)) ** 2
            half = np.append(wall - inside, wall + inside[: len(inside) // 2])
            return np.append(half, -half)

        patch = np.add.outer(axis(PIT_CORNER.real, 3), 1j * axis(PIT_CORNER.imag, 2)).ravel()
        return grid(self.site | {"barriers": []}, self.settings.grading, BEARING * patch)

    def _thickness(self) -> Array:
        top, lower = (layer["thickness"] for layer in self.site["aquifer"]["layers"])
        shares = np.diff(np.linspace(0, 1, 2 * self.refinement + 1) ** 2)
        return np.concatenate([[top], (-TOE - top) * shares[::-1], (top + lower + TOE) * shares])
