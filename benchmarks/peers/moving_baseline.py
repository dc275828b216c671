"""The plain baseline for a fault with a moving water table: linear triangles on a grid that shrinks.

The grid of each step follows the water table as extrapolated from the two steps before, so a step is
one linear system. Water that a face sweeps out of one control volume enters the next, and none is lost.
"""

from collections.abc import Iterator
from math import radians, sin
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.peers.baseline import factorise
from benchmarks.peers.cells import Settings, centres, weights
from benchmarks.peers.models import fault_plan
from benchmarks.sites import Site, output_times
from fdsim.model import Array


def solve(site: Site, settings: Settings) -> tuple[Array, int]:
    """Drawdown by observation and time, and the number of unknowns."""
    rest, y = fault_plan(site, settings)
    series = [
        [_observe(point, x, y, drawdown) for point in site["observations"]]
        for x, drawdown in fields(site, settings)
    ]
    return np.array(series).T, rest.size * y.size


def fields(site: Site, settings: Settings) -> Iterator[tuple[Array, Array]]:
    """The x and the drawdown of the nodes, [down the dip, along the strike], at each output time."""
    zone, well, times = site["aquifer"], site["wells"][0], output_times(site)
    storativity, retreat = zone["specific_storage"] * zone["thickness"], 1 / sin(radians(zone["dip"]))
    rest, y = fault_plan(site, settings)
    widths = np.diff(_faces(y))
    follows = np.maximum(1 - rest / well["x"], 0)[:, None] ** 2
    triangles = _triangles(len(rest), len(y))
    rates, drainage, drawdown, fall_rate = np.zeros((4, len(rest), len(y)))
    rates[np.abs(rest - well["x"]).argmin(), 0] = well["rate"] / 2
    drainage[0] = zone["specific_yield"] * zone["thickness"] * retreat * widths

    x = rest[:, None] + 0 * y
    for length, count in zip(np.diff(times, prepend=0), settings.step_counts(times), strict=True):
        step = length / count
        for _ in range(count):
            moved = rest[:, None] + follows * retreat * (drawdown + step * fall_rate)[0]
            before, after = (storativity * widths * _faces(nodes) for nodes in (x, moved))
            held = (np.diff(before, axis=0) + drainage) * drawdown
            flow = step * zone["conductivity"] * zone["thickness"] * _laplacian(moved, y, triangles)
            matrix = flow + _holding(np.diff(after, axis=0) + drainage, after - before)
            later = factorise(matrix)((held + step * rates).ravel()).reshape(x.shape)
            x, drawdown, fall_rate = moved, later, (later - drawdown) / step
        yield x, drawdown


def _faces(nodes: Array) -> Array:
    return np.concatenate([nodes[:1], centres(nodes), nodes[-1:]])


def _holding(storage: Array, swept: Array) -> Any:
    """Storage, and what the faces sweep across: at the mean drawdown, or that of the water table."""
    diagonal = storage + (swept[:-1] - swept[1:]) / 2
    diagonal[0] += swept[0] / 2
    inner, row = swept[1:-1].ravel() / 2, storage.shape[1]
    return sparse.diags([inner, diagonal.ravel(), -inner], [-row, 0, row], format="csc")


def _triangles(rows: int, columns: int) -> Array:
    node = np.arange(rows * columns).reshape(rows, columns)
    lower = np.stack([node[:-1, :-1], node[1:, :-1], node[:-1, 1:]]).reshape(3, -1)
    upper = np.stack([node[1:, 1:], node[:-1, 1:], node[1:, :-1]]).reshape(3, -1)
    return np.hstack([lower, upper])


def _laplacian(x: Array, y: Array, triangles: Array) -> Any:
    corners = (x + 1j * y).ravel()[triangles]
    opposite = corners[[1, 2, 0]] - corners[[2, 0, 1]]
    products = opposite[:, None] * opposite.conj()
    entries = products.real / (2 * np.abs(products[0, 1].imag))
    rows, columns = np.broadcast_arrays(triangles[:, None], triangles)
    return sparse.csc_matrix((entries.ravel(), (rows.ravel(), columns.ravel())))


def _observe(point: dict, x: Array, y: Array, drawdown: Array) -> float:
    along = weights(y, point["y"])
    profile = drawdown @ along
    return float(profile[0] if point["x"] == "water-table" else profile @ weights(x @ along, point["x"]))
