"""The plain baseline: backward Euler with SciPy's sparse LU. It shares no numerics with fdsim."""

import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from benchmarks.measure import Run, cost_of
from benchmarks.peers.cells import Cells, Settings
from fdsim.model import Array


def factorise(matrix: Any) -> Callable[[Array], Array]:
    """With the ordering that suits a symmetric pattern, which is much faster than SciPy's default."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve


def solve(cells: Cells, settings: Settings) -> tuple[Array, int]:
    """Drawdown by observation and time, and the number of unknowns."""
    return cells.observe(_fields(cells, settings)), int(cells.active.sum())


def conductance_matrix(cells: Cells) -> Any:
    """Over all cells; one that is not active stands alone."""
    numbers = np.arange(cells.active.size).reshape(cells.active.shape)
    matrix = sparse.diags((cells.side_conductance() + ~cells.active).ravel())
    pick = sparse.identity(numbers.size, format="csr")
    for axis in range(3):
        number, half = (np.moveaxis(values, axis, 0) for values in (numbers, cells.half_conductance(axis)))
        joined = half[1:] * half[:-1] > 0
        in_series = 1 / (1 / half[1:][joined] + 1 / half[:-1][joined])
        difference = pick[number[1:][joined]] - pick[number[:-1][joined]]
        matrix = matrix + difference.T @ sparse.diags(in_series) @ difference
    return matrix


def _fields(cells: Cells, settings: Settings) -> Iterator[Array]:
    conductance, rates = conductance_matrix(cells), cells.rates.ravel()
    if cells.times is None:
        yield factorise(conductance)(rates).reshape(cells.active.shape)
        return
    storage = (cells.specific_storage * cells.volumes).ravel()
    drawdown = np.zeros(rates.size)
    for length, count in zip(np.diff(cells.times, prepend=0), settings.step_counts(cells.times), strict=True):
        release = storage * count / length
        advance = factorise(conductance + sparse.diags(release))  # it serves all steps up to this output
        for _ in range(count):
            drawdown = advance(rates + release * drawdown)
        yield drawdown.reshape(cells.active.shape)


def run(task: Callable[[], tuple[Array, int]], directory: Path) -> Run:
    """Carry out a solve in a process of its own, so that its memory can be measured."""
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "task.pickle").write_bytes(pickle.dumps(task))
    cost = cost_of([sys.executable, "-m", __name__, directory.resolve()], Path(__file__).parents[2])
    with np.load(directory / "answer.npz") as answer:
        return Run(answer["drawdown"], int(answer["unknowns"]), float(answer["seconds"]), cost)


def _carry_out(directory: Path) -> None:
    task = pickle.loads((directory / "task.pickle").read_bytes())
    started = perf_counter()
    drawdown, unknowns = task()
    np.savez(directory / "answer.npz", drawdown=drawdown, unknowns=unknowns, seconds=perf_counter() - started)


if __name__ == "__main__":
    _carry_out(Path(sys.argv[1]))
