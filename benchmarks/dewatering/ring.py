"""Time both programs on a ring of wells by a river, and measure both errors against one reference."""

from operator import attrgetter
from pathlib import Path

from benchmarks import ours
from benchmarks.dewatering.disv import Model, Settings
from benchmarks.dewatering.sites import RING
from benchmarks.measure import Cost, cost_of, scaled_error
from benchmarks.peers import modflow
from benchmarks.plan.comparison import series
from benchmarks.plan.voronoi import Grading
from benchmarks.tables import Table, at_most, figure, megabytes, small, verdict
from fdsim.output.summary import unknowns

TOLERANCE, TIGHTER = 1e-3, 30
SECONDS, GIGABYTES, RATIO = 30, 1, 5
HEADER = ["Ring of 12 wells", "Unknowns", "Error", "CPU (s)", "Wall (s)", "MB", "Ratio", "Targets"]

SETTINGS = Settings(
    Grading(growth=0.0275, core=1.5, far=300, radius=1000),
    steps=(440, 170, 170, 245, 330, 235, 135),
    closure=1e-5,
    newton=False,
    outer_closure=0.01,
)
"""The cheapest found that reach the tolerance. No cell runs dry, so MODFLOW can use its second-order form."""


def ring(directory: Path, settings: Settings = SETTINGS, tighter: float = TIGHTER) -> Table:
    case = ours.write_case(RING, directory / "fdsim", tolerance=TOLERANCE)
    tight, result = ours.solve(case, tolerance=TOLERANCE / tighter), ours.solve(case)
    if not tight.converged:
        raise RuntimeError(f"the reference for {case} did not reach its tolerance")
    reference, rows = series(tight), []
    error = scaled_error(series(result), reference)

    # A machine's speed drifts, so our command runs before and after MODFLOW, and the slower one counts.
    costs = [cost_of(ours.run_command(case), case)]
    if with_modflow := modflow.version() is not None:
        model, folder = Model(RING, settings), directory / "modflow"
        model.write(folder)
        peer, peer_error = cost_of(["mf6"], folder), scaled_error(model.read(folder), reference)
        rows.append([*_cells(modflow.NAME, model.shape[1], peer_error, peer), "", ""])
    costs.append(cost_of(ours.run_command(case), case))
    cost = max(costs, key=attrgetter("processor_seconds"))

    ratio, targets = "n/a", f"Seconds, {at_most(SECONDS, cost.processor_seconds)}"
    targets += f"; GB, {at_most(GIGABYTES, cost.memory / 1e9)}"
    if with_modflow:
        times = peer.processor_seconds / cost.processor_seconds
        ratio = ("over " if peer_error > TOLERANCE else "") + figure(times)
        targets += f"; ratio, {verdict(RATIO, times >= RATIO and error <= TOLERANCE)}"
    return Table(HEADER, [*rows, [*_cells("fdsim", unknowns(result), error, cost), ratio, targets]])


def _cells(name: str, count: int, error: float, cost: Cost) -> list[str]:
    seconds = map(figure, (cost.processor_seconds, cost.seconds))
    return [name, f"{count:,}", small(error), *seconds, megabytes(cost.memory)]
