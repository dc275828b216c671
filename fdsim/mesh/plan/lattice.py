"""A base mesh with each triangle cut k by k.

      2            Local nodes are numbered by their whole barycentric coordinates, which sum to k.
     / \\           Triangles share the nodes of a side unless a barrier lies on it.
    o---o
   / \\ / \\
  0---o---1
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fdsim.mesh.plan.base.arcs import Label, as_complex
from fdsim.mesh.plan.base.triangulation import Triangulation
from fdsim.model import Array

_GRADING = 3.0  # with a power of 2, the end of a wall would leave an error in h² log h


@dataclass(frozen=True, eq=False)
class Lattice:
    """Over the `active` triangles of the base mesh.

    Attributes:
        cut: The chords along which nodes are doubled.
        singular: The points of the base mesh at which the gradient is unbounded. The distance of the nodes
            from them goes as a power of their number, which keeps the error of second order.
        stretch: The base mesh has y divided by this. Everything here has true lengths.
    """

    base: Triangulation
    active: Array
    cut: Array
    singular: Array
    stretch: float
    k: int

    @property
    def size(self) -> int:
        return len(self.points)

    @cached_property
    def nodes(self) -> Array:
        """[active triangle, local node]"""
        count, local = len(self.active), len(local_nodes(self.k))
        own, other = self._facing_nodes(~np.append(self.cut, False)[self.base.sides[self.active]])
        links = sparse.coo_array((np.ones(own.size), (own.ravel(), other.ravel())), (count * local,) * 2)
        return connected_components(links, directed=False)[1].reshape(count, local)

    @cached_property
    def points(self) -> Array:
        base, corners = self.base, self.base.triangles[self.active]
        weights = _graded(local_nodes(self.k) / self.k, self._graded_points[corners], _GRADING)
        local = (weights * as_complex(base.points)[corners][:, None]).sum(axis=2)
        for triangle, side in zip(*np.nonzero(base.sides[self.active] >= 0), strict=True):
            number = base.sides[self.active[triangle], side]
            if (offsets := base.chords[number].mean_offsets(self._faces(number))).any():
                # The side's bend fades out linearly towards the opposite corner.
                start, end = weights[triangle, :, side], weights[triangle, :, (side + 1) % 3]
                first, last = as_complex(base.points)[base.chord_ends[number]]
                along = (end if self._is_forward[triangle, side] else start) / np.maximum(start + end, 1e-9)
                bend = np.interp(along, self._places(number), offsets)
                local[triangle] += 1j * (last - first) * bend * (start + end)
        for triangle, number in self._strips():
            if self._graded_points[base.chord_ends[number]].all():
                local[triangle] = self._in_strip(corners[triangle], number)
        points = np.empty(self.nodes.max() + 1, complex)
        points[self.nodes] = local
        return np.column_stack([points.real, points.imag * self.stretch])

    @cached_property
    def triangles(self) -> Array:
        """[active triangle, small triangle, corner]"""
        return self.nodes[:, local_triangles(self.k)]

    def along(self, label: Label) -> tuple[Array, Array]:
        """The nodes on a line, as [side of a triangle, k + 1], and the length of the line that each has.

        Where there are triangles on both sides of the line, each side has half of the length.
        """
        triangle, side = np.nonzero(self._has(label))
        lengths = np.array(
            [self._lengths(*place) for place in zip(triangle.tolist(), side.tolist(), strict=True)]
        )
        is_shared = self.neighbours[triangle, side] >= 0
        nodes = self.nodes[triangle[:, None], local_sides(self.k)[side]]
        return nodes, lengths.reshape(-1, self.k + 1) / (1 + is_shared[:, None])

    def weights_along(self, label: Label) -> Array:
        """The length of a line that belongs to each node."""
        nodes, lengths = self.along(label)
        return np.bincount(nodes.ravel(), lengths.ravel(), self.size)

    @cached_property
    def across_cuts(self) -> tuple[Array, Array, Array, Array]:
        """For each side on a cut: its chord, its nodes, those facing them, and the length of each pair."""
        chords = self.base.sides[self.active]
        chosen = np.append(self.cut, False)[chords] & self._is_forward & (self.neighbours >= 0)
        own, other = (self.nodes.ravel()[places] for places in self._facing_nodes(chosen))
        lengths = [self._lengths(*place) for place in zip(*np.nonzero(chosen), strict=True)]
        return chords[chosen], own, other, np.reshape(lengths, own.shape)

    @cached_property
    def neighbours(self) -> Array:
        """Numbered among the active triangles; -1 if there is none."""
        numbers = np.full(len(self.base.triangles) + 1, -1)
        numbers[self.active] = np.arange(len(self.active))
        return numbers[self.base.neighbours[self.active]]

    @cached_property
    def _is_forward(self) -> Array:
        """Whether each side runs the same way as its chord."""
        return self.base.triangles[self.active] == self.base.chord_ends[self.base.sides[self.active], 0]

    @cached_property
    def _graded_points(self) -> Array:
        """The singular points, less an end of each edge between two that is not in a quadrilateral.

        Grading a lone triangle towards its side would give angles near 180 degrees.
        """
        graded, corners = self.singular.copy(), self.base.triangles[self.active]
        lone = np.setdiff1d(
            np.flatnonzero(graded[corners].sum(axis=1) > 1), [each for each, _ in self._strips()]
        )
        room = np.bincount(self.base.feet[self.base.feet >= 0], minlength=len(graded))
        for points in corners[lone]:
            marked = points[graded[points]]
            graded[marked[room[marked].argsort()[:-1]]] = False
        return graded

    def _strips(self) -> Iterator[tuple[int, int]]:
        """The triangles that pair up into a quadrilateral along a graded chord, each with that chord."""
        base, corners = self.base, self.base.triangles[self.active]
        feet = base.feet[corners]
        for triangle, side in zip(
            *np.nonzero((base.sides[self.active] >= 0) & (np.roll(feet, 1, 1) >= 0)), strict=True
        ):
            number = base.sides[self.active[triangle], side]
            for other in self.neighbours[triangle, [side - 1, side - 2]]:
                faces_chord = other >= 0 and sorted(feet[other]) == [-1, *sorted(base.chord_ends[number])]
                if faces_chord and corners[other, feet[other].argmin()] != feet[triangle, side - 1]:
                    yield from ((triangle, number), (other, number))

    def _in_strip(self, corners: Array, number: int) -> Array:
        """Nodes move straight towards the line, so thin cells keep their right angles and bend together."""
        base, weights, points = self.base, local_nodes(self.k) / self.k, as_complex(self.base.points)
        is_off_line, (first, last) = base.feet[corners] >= 0, base.chord_ends[number]
        feet = np.where(is_off_line, base.feet[corners], corners)
        along, across = weights @ (feet == last), weights @ is_off_line
        bend = np.interp(along, self._places(number), base.chords[number].mean_offsets(self._faces(number)))
        straight = weights @ points[feet] + across ** (_GRADING - 1) * (
            weights @ (points[corners] - points[feet])
        )
        return straight + 1j * (points[last] - points[first]) * bend * (1 - across**_GRADING)

    def _has(self, label: Label) -> Array:
        on_chords = [label in chord.arc.labels for chord in self.base.chords]
        return np.append(on_chords, False)[self.base.sides[self.active]]

    def _facing_nodes(self, chosen: Array) -> tuple[Array, Array]:
        """The places in the flattened `nodes` of those on the chosen sides, and of those facing them."""
        triangle, side = np.nonzero(chosen & (self.neighbours >= 0))
        other, corners = self.neighbours[triangle, side], self.base.triangles[self.active]
        other_side = (corners[other] == corners[triangle, (side + 1) % 3][:, None]).argmax(axis=1)
        count, on_sides = len(local_nodes(self.k)), local_sides(self.k)
        return count * triangle[:, None] + on_sides[side], count * other[:, None] + on_sides[other_side, ::-1]

    def _lengths(self, triangle: int, side: int) -> Array:
        """Of the arc itself, not of the chord, that belongs to each node of a side."""
        chord = self.base.chords[number := self.base.sides[self.active[triangle], side]]
        steps = np.diff(chord.arc.between(chord.start, chord.end), axis=0) * [1, self.stretch]
        distances = np.concatenate([[0.0], np.hypot(*steps.T).cumsum()])
        inner = np.interp(self._faces(number)[1:-1], np.maximum.accumulate(chord.offsets()[0]), distances)
        lengths = np.diff(inner, prepend=0.0, append=distances[-1])  # a rough arc may pass beyond the ends
        return lengths if self._is_forward[triangle, side] else lengths[::-1]

    def _places(self, chord: int) -> Array:
        """Of the nodes along a chord, from 0 to 1."""
        even = np.linspace(0, 1, self.k + 1)
        return _graded(
            np.column_stack([1 - even, even]), self._graded_points[self.base.chord_ends[chord]], _GRADING
        )[:, 1]

    def _faces(self, chord: int) -> Array:
        """The ends of the part of a chord that belongs to each node."""
        places = self._places(chord)
        return np.concatenate([[0.0], (places[:-1] + places[1:]) / 2, [1.0]])


def _graded(weights: Array, singular: Array, power: float) -> Array:
    """Barycentric [..., node, corner], with the distance from the [..., corner] marked raised to a power."""
    singular = singular[..., None, :]
    distance = np.clip((weights * ~singular).sum(axis=-1, keepdims=True), 1e-14, 1 - 1e-14)
    factors = np.where(singular, (1 - distance**power) / (1 - distance), distance ** (power - 1))
    is_mixed = singular.any(axis=-1, keepdims=True) & ~singular.all(axis=-1, keepdims=True)
    return weights * np.where(is_mixed, factors, 1.0)


@cache
def local_nodes(k: int) -> Array:
    """[node, corner]: the barycentric coordinates, times k."""
    return np.array([(k - i - j, i, j) for j in range(k + 1) for i in range(k + 1 - j)])


def local_number(coordinates: Array, k: int) -> Array:
    i, j = coordinates[..., 1], coordinates[..., 2]
    return j * (k + 1) - j * (j - 1) // 2 + i


@cache
def local_triangles(k: int) -> Array:
    upward = local_nodes(k - 1)[:, None] + np.eye(3, dtype=int)
    downward = local_nodes(k - 2).reshape(-1, 1, 3).astype(int) + 1 - np.eye(3, dtype=int)
    return local_number(np.concatenate([upward, downward]), k)


@cache
def local_sides(k: int) -> Array:
    """[side, k + 1]: the nodes from each corner to the next."""
    steps, corners = np.arange(k + 1)[:, None], np.eye(3, dtype=int)
    return np.array(
        [local_number((k - steps) * corners[n] + steps * corners[(n + 1) % 3], k) for n in range(3)]
    )
