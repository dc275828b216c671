"""The finite-volume equations on one axisymmetric grid, separated into radial modes.

The modes do not depend on the shift, and each leaves a tridiagonal system along z. A *profile* is a set of
weights on the nodes along z. It spreads a source, or reads drawdown: by reciprocity the two can be swapped.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import prod

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.compiled import kernel
from fdsim.linalg.direct.modes import Modes
from fdsim.linalg.system import STEPS, steady
from fdsim.mesh.axis import Axis
from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Array

_NEGLIGIBLE = 1e-120  # smaller values are set to zero, as arithmetic slows down when they underflow


@dataclass(frozen=True, eq=False)
class AxisymmetricSystem:
    """Sources are on the innermost ring. Profiles are [shift or 1, profile, node along z]."""

    grid: Grid

    @cached_property
    def column(self) -> Equations:
        """The equations along z, for a unit of area in plan."""
        unit = Axis.collapsed(0.0, 1.0)
        return Equations(replace(self.grid, axes=(unit, unit, self.grid.axes[2])))

    @cached_property
    def transmissivity(self) -> Array:
        """Of each node along z."""
        lumping = self.column.lumping
        return lumping.volumes(lumping.materials.conductivity[0]).ravel()

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        radial = self.grid.axes[0]
        to_far_edge = np.append(np.zeros(radial.size - 2), radial.link[-1])
        modes = Modes(0, radial.lump(1.0)[:-1], radial.link[:-1], ((to_far_edge, steady),))
        (values,), (vectors,) = modes.at(np.zeros(1))
        return values, np.vstack([vectors * vectors[0], np.zeros(len(values))])

    @property
    def rings(self) -> Array:
        """[ring, mode]: drawdown on a ring is the sum over modes of this times the `modal_response`."""
        return self._modes[1]

    def at_distances(self, distances: Array, signs: Array) -> Array:
        """From [..., image] to [..., mode]: like `rings`, interpolated and summed over the images."""
        nodes, weights = self.grid.axes[0].interpolation(distances.ravel())
        rows, images = np.divmod(np.arange(distances.size), len(signs))
        shape = distances.size // len(signs), len(self.rings)
        by_ring = sum_stencils(rows, nodes, weights * signs[images, None], shape)
        return (by_ring @ self.rings).reshape(*distances.shape[:-1], -1)

    def modal_response(self, shifts: Array, readers: Array, sources: Array) -> Array:
        """[source, mode, shift, reader]. Whichever profiles are fewer are solved for."""
        is_swapped = readers.shape[1] < sources.shape[1]
        few, many = (each[..., self.column.free[2]] for each in (sources, readers)[:: 1 - 2 * is_swapped])
        few = np.array(np.broadcast_to(few, (len(shifts), *few.shape[1:])), complex, order="C")
        solutions = np.empty((len(self._modes[0]), *few.shape[1:]), complex)
        response = np.empty((sources.shape[1], len(solutions), len(shifts), readers.shape[1]), complex)
        many = np.broadcast_to(many.astype(complex), (len(shifts), *many.shape[1:]))
        for number, shift in enumerate(shifts):
            _solve_tridiagonal(self._links, self._row_sums(shift), few[number], solutions)
            read = solutions.reshape(-1, few.shape[2]) @ many[number].T
            read = read.reshape(*solutions.shape[:2], -1)
            response[:, :, number] = read.transpose((2, 0, 1) if is_swapped else (1, 0, 2))
        return response

    def wall_impedance(self, shift: complex, nodes: slice) -> Array:
        """[node, node]: drawdown on the innermost ring for a unit inflow at each of some free nodes."""
        first, count = nodes.start - self.column.free[2].start, nodes.stop - nodes.start
        lower = np.zeros((count, count), complex)
        _sum_inverses(self._links, self._row_sums(shift), self.rings[0], first, lower)
        return lower + np.tril(lower, -1).T

    @cached_property
    def _links(self) -> Array:
        """From each free node to the next; zero for the last."""
        return self.column.system.conductances.get(STEPS[2], np.zeros(1)).ravel()

    def _row_sums(self, shift: complex) -> Array:
        """[mode, free node]"""
        radial = self._modes[0][:, None] * self.transmissivity[self.column.free[2]]
        return radial + self.column.system.row_sums(complex(shift)).ravel().astype(complex)


def sum_stencils(rows: Array, nodes: Array, weights: Array, shape: tuple[int, int]) -> Array:
    """[row, node]: the sum of the stencils, [stencil, entry], that belong to each row."""
    places = nodes + shape[1] * rows[:, None]
    return np.bincount(places.ravel(), weights.ravel(), prod(shape)).reshape(shape)


def sum_modes(weights: Array, response: Array, screen: Array) -> Array:
    """From `weights[well, place, mode]` and `response[screen, mode, ...]` to [well, place, ...].

    `screen` is that of each well, and is sorted.
    """
    flat = np.ascontiguousarray(response).reshape(*response.shape[:2], prod(response.shape[2:]))
    flat = flat.view(float)
    values = np.empty((*weights.shape[:2], flat.shape[2]))
    used, firsts = np.unique(screen, return_index=True)
    for number, (first, last) in zip(used, pairwise([*firsts, len(screen)]), strict=True):
        products = weights[first:last].reshape(-1, flat.shape[1]) @ flat[number]
        values[first:last] = products.reshape(values[first:last].shape)
    return values.view(complex).reshape(*weights.shape[:2], *response.shape[2:])


@kernel
def _solve_tridiagonal(links: Array, row_sums: Array, sources: Array, solutions: Array) -> None:
    """Fill `solutions[mode, source, node]`. Eliminating by row sums avoids any subtraction."""
    inverse_pivots = np.empty(len(links), np.complex128)
    for mode in range(len(row_sums)):
        carried = 0j
        for node in range(len(links)):
            row_sum = row_sums[mode, node] + carried
            inverse_pivots[node] = _inverse(row_sum + links[node])
            carried = links[node] * row_sum * inverse_pivots[node]
        for source in range(len(sources)):
            solution, value = solutions[mode, source], 0j
            for node in range(len(links)):
                value = _flushed((sources[source, node] + links[node - 1] * value) * inverse_pivots[node])
                solution[node] = value
            for node in range(len(links) - 2, -1, -1):
                value = _flushed(solution[node] + links[node] * inverse_pivots[node] * value)
                solution[node] = value


@kernel
def _sum_inverses(links: Array, row_sums: Array, weights: Array, first: int, lower: Array) -> None:
    """Add to `lower` the lower triangle of a block of each mode's inverse matrix, times its weight.

    Above a source, the solution at each node is a fixed fraction of that at the node below.
    """
    from_above, row = np.zeros(len(links), np.complex128), np.empty(len(lower), np.complex128)
    fractions = np.zeros(len(links), np.complex128)
    for mode in range(len(row_sums)):
        for node in range(len(links) - 1, 0, -1):
            row_sum = row_sums[mode, node] + from_above[node]
            fractions[node] = links[node - 1] * _inverse(row_sum + links[node - 1])
            from_above[node - 1] = row_sum * fractions[node]
        from_below, start = 0j, 0
        for node in range(first + len(lower)):
            row_sum, place = row_sums[mode, node] + from_below, node - first
            from_below = links[node] * row_sum * _inverse(row_sum + links[node])
            if place < 0:
                continue
            row[place] = weights[mode] * _inverse(row_sum + from_above[node])
            lower[place, place] += row[place]
            while start < place and not _flushed(row[start]):
                start += 1
            for source in range(start, place):
                row[source] *= fractions[node]
                lower[place, source] += row[source]


@kernel
def _inverse(value: complex) -> complex:
    return value.conjugate() * (1 / (value.real**2 + value.imag**2))


@kernel
def _flushed(value: complex) -> complex:
    return value if abs(value.real) + abs(value.imag) > _NEGLIGIBLE else 0j
