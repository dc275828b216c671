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
from benchmarks.sites import Site, output_times
from benchmarks.tables import Table, small
from fdsim.model import Array
from fdsim.output.summary import unknowns

REFINEMENTS = (2, 4, 6, 8)
TOLERANCES = (1e-2, 3e-3, 1e-3)
HEADER = ["Walled pit", "Unknowns", "Under the pit (m)", "Inflow (m³/d)", "Depletion (m³/d)", "Difference"]


def walled_pit(
    directory: Path, refinements: Sequence[int] = REFINEMENTS, tolerances: Sequence[float] = TOLERANCES
) -> Table:
    """Values are at the last time. The difference is the largest of any series from our finest answer."""
    case = ours.write_case(WALLED_PIT, directory / "fdsim")
    results = [ours.solve(case, tolerance=tolerance) for tolerance in tolerances]
    finest = series(results[-1])

    def row(name: str, count: int | None, values: Array) -> list[str]:
        size, difference = f"{count:,}" if count else "", small(scaled_error(values, finest))
        return [
            name,
            size,
            f"{values[0, -1]:.3f}",
            f"{-values[-1, -1]:.1f}",
            f"{values[-2, -1]:.1f}",
            difference,
        ]

    rows, answers = [], []
    for refinement in refinements if modflow.version() else ():
        model, folder = Model(WALLED_PIT, refinement), directory / f"modflow-{refinement}"
        model.write(folder)
        cost_of(["mf6"], folder)
        answers.append(model.read(folder))
        name = f"MODFLOW 6, {sum(model.settings.steps)} steps"
        rows.append(row(name, int(np.prod(model.shape)), answers[-1]))
    if len(answers) > 2:
        rows.append(row("MODFLOW 6, extrapolated", None, extrapolated(refinements[-3:], answers[-3:])))
    for tolerance, result in zip(tolerances, results, strict=True):
        rows.append(row(f"fdsim at {small(tolerance)}", unknowns(result), series(result)))
    return Table(HEADER, rows)


def extrapolated(refinements: Sequence[int], answers: Sequence[Array]) -> Array:
    """To cells and steps of no size, with an error of first and second order."""
    powers = np.vander(1 / np.array(refinements), increasing=True)
    return np.tensordot(np.linalg.inv(powers)[0], answers, 1)


class Model(disv.Model):
    """Cells and steps are proportional to 1 / `refinement`.

    Flow is singular at the toe, so cells shrink towards the wall and the toe as the root of the distance.
    """

    def __init__(self, site: Site, refinement: int) -> None:
        self.refinement = refinement
        grading = Grading(
            growth=0.7 / refinement, core=0.5, far=300, radius=1200 if output_times(site) is not None else 5e4
        )
        steps = tuple(refinement * count for count in (6, 5, 4))
        super().__init__(site, disv.Settings(grading, steps, 1e-6, 0.97, sublayers=(1, 4 * refinement)))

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
