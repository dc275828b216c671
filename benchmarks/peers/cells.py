"""What a peer solves: a block-centred model on a graded grid, with backward Euler steps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf

import numpy as np

from fdsim.model import Array, Range


@dataclass(frozen=True)
class Settings:
    """One run of a peer.

    Attributes:
        growth: By axis, a cell's size over its distance from the nearest focus plus that focus's core.
        cores: A length for each kind of focus: wells, corners, interfaces.
        steps: Time steps in the first decade after the first output.
        taper: The steps in a decade go as time to this power.
        subdivision: Each step is cut into this many, for extrapolation.
        closure: The change of head at which MODFLOW's linear solver stops.
        relaxation: That of its incomplete factorisation.
    """

    growth: tuple[float, ...] = ()
    cores: tuple[float, ...] = ()
    steps: float = 1
    taper: float = 0
    subdivision: int = 1
    closure: float = 1e-7
    relaxation: float = 1.0

    def coarsened(self, factor: float) -> "Settings":
        """Settings whose errors of space, of time and of the solver all grow by about `factor`."""
        growth = tuple(rate * factor**0.5 for rate in self.growth)
        return replace(self, growth=growth, steps=self.steps / factor, closure=self.closure * factor)

    def step_counts(self, times: Array) -> Array:
        """How many equal steps lead up to each output time.

        Backward Euler's error goes as the sum of the squared steps, so it is best to let them grow
        from one output to the next and to keep them equal in between.
        """
        length = times * np.log(10) / (self.steps * (times / times[0]) ** self.taper)
        return self.subdivision * np.ceil(np.diff(times, prepend=0) / length).astype(int)


@dataclass(frozen=True, eq=False)
class Cells:
    """Arrays are indexed [x, y, z], with z upwards.

    Attributes:
        conductivity: Along each axis.
        fixed_sides: The (axis, end) of each side that is held at zero drawdown.
        probes: For each observation, the weights of the cells along each axis.
        times: None if steady.
    """

    edges: tuple[Array, Array, Array]
    conductivity: tuple[Array, Array, Array]
    specific_storage: Array
    active: Array
    rates: Array
    fixed_sides: tuple[tuple[int, int], ...]
    probes: tuple[tuple[Array, Array, Array], ...]
    times: Array | None

    @property
    def volumes(self) -> Array:
        return np.einsum("i,j,k", *(np.diff(edges) for edges in self.edges))

    def half_conductance(self, axis: int) -> Array:
        """From the centre of each cell to one of its faces across `axis`."""
        lengths = np.ix_(*(np.diff(edges) for edges in self.edges))[axis]
        return 2 * self.active * self.conductivity[axis] * self.volumes / lengths**2

    def side_conductance(self) -> Array:
        """From each cell to the fixed sides."""
        conductance = np.zeros(self.active.shape)
        for axis, end in self.fixed_sides:
            np.moveaxis(conductance, axis, 0)[end] += self.half_conductance(axis).take(end, axis)
        return conductance

    def observe(self, fields: Iterator[Array]) -> Array:
        """[observation, time] from the drawdown of all cells at each time."""
        return np.array([[field @ z @ y @ x for x, y, z in self.probes] for field in fields]).T


def graded(breaks: Sequence[float], refinement_points: Sequence[tuple[float, float]], growth: float) -> Array:
    """Edges that fall on all the breaks, and draw closer towards each (position, core) given."""
    edges = [np.array(breaks[:1], dtype=float)]
    ends = np.geomspace(1e-7, 0.5, 2000)
    for start, stop in pairwise(breaks):
        samples = start + (stop - start) * np.concatenate([[0], ends, 1 - ends[-2::-1], [1]])
        size = growth * np.min(
            [np.abs(centres(samples) - at) + core for at, core in refinement_points], axis=0
        )
        count = np.concatenate([[0], np.cumsum(np.diff(samples) / size)])
        cells = max(2, round(count[-1]))
        edges.append(np.interp(np.linspace(0, count[-1], cells + 1)[1:], count, samples))
    return np.concatenate(edges)


def centres(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def weights(positions: Array, at: float, within: Range = (-inf, inf), points: int = 4) -> Array:
    """Polynomial interpolation to `at` from the nearest of the positions that lie `within` a range."""
    allowed = np.flatnonzero((positions >= within[0]) & (positions <= within[1]))
    first = np.searchsorted(positions[allowed], at) - points // 2
    nearest = allowed[max(0, min(first, len(allowed) - points)) :][:points]
    found = np.zeros(len(positions))
    for index in nearest:
        others = positions[nearest[nearest != index]]
        found[index] = np.prod((at - others) / (positions[index] - others))
    return found


def mirrored_weights(positions: Array, at: float, within: Range = (-inf, inf)) -> Array:
    """The same beside a mirror plane at zero, which lends the stencil its other half."""
    both = weights(np.concatenate([-positions[::-1], positions]), at, within)
    return both[len(positions) :] + both[: len(positions)][::-1]


def shares(edges: Array, low: float, high: float) -> Array:
    """The part of a range that lies in each cell; a point is shared by the two nearest cells."""
    if low == high:
        return weights(centres(edges), low, points=2)
    return np.diff(np.clip(edges, low, high)) / (high - low)
