"""Steady flow to a well in a stepped anticline (Chen, Yeh and Kuo 2011), for any number of steps.

After a Fourier transform along the fold's axis, drawdown in each block is a cosine series in z, driven by the
well and by the flux through the openings to its neighbours. That flux is a sum of Gegenbauer functions that
carry the r^(-1/3) singularity of a step's corner, and is found by matching drawdown across each opening.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc, gamma, jv, k0

from fdsim.linalg.threads import serial_blas
from fdsim.model import Array

from .transforms import NEGLIGIBLE, Wavenumbers, mean_cosine, mode_numbers, neumann_factor, screen_ends

_CORNER = 1 / 6  # The Gegenbauer index whose weight has the corner's singularity.


def chen(
    *,
    x: ArrayLike,
    y: ArrayLike,
    rate: float,
    well_x: float,
    edges: Sequence[float],
    heights: Sequence[float],
    conductivity: float,
    conductivity_y: float | None = None,
    conductivity_z: float | None = None,
    screen: tuple[float, float] | None = None,
    z: ArrayLike | None = None,
    observation_screen: tuple[float, float] | None = None,
) -> Array:
    """Steady drawdown of a well at y = 0 in blocks of these `heights`, with fixed heads at the outer `edges`.

    z is up from the flat base. The result is at `z`, or the mean over `observation_screen` or the whole
    height. The well may stand in any block, but not on a step. The series fails on the well's axis.
    """
    stretch_y = np.sqrt(conductivity / (conductivity_y or conductivity))
    stretch_z = np.sqrt(conductivity / (conductivity_z or conductivity))
    steps = np.flatnonzero(np.diff(heights, prepend=0.0))
    fold = _solved_fold(
        (*np.take(edges, steps), edges[-1]),
        tuple(np.take(heights, steps) * stretch_z),
        well_x,
        tuple(np.multiply(screen or (0, np.inf), stretch_z)),
    )
    bottom, top = screen_ends(z, observation_screen, np.inf)
    drawdown = np.vectorize(fold.drawdown, otypes=[float])(
        x, np.multiply(y, stretch_y), bottom * stretch_z, top * stretch_z
    )
    return rate * stretch_y * stretch_z / conductivity * drawdown[()]


@lru_cache(maxsize=1)
def _solved_fold(
    edges: tuple[float, ...], heights: tuple[float, ...], well_x: float, screen: tuple[float, ...]
) -> "_Fold":
    """Matching the blocks is most of the work, and serves every point that is asked for next."""
    with serial_blas():  # on a busy machine, BLAS threads make these small products 100 times slower
        return _Fold(np.array(edges, float), np.array(heights), well_x, np.array(screen))


def _green(decay: Array, x: float, source: float, ends: Array, signs: tuple[int, int]) -> Array:
    """Green's function of s'' = decay² s between ends that are sealed (1) or at fixed head (-1)."""

    def with_image(sign: int, distance: float) -> Array:
        return 1 + sign + sign * np.expm1(-2 * decay * distance)

    images = with_image(signs[0], min(x, source) - ends[0]) * with_image(signs[1], ends[1] - max(x, source))
    return (
        np.exp(-decay * abs(x - source))
        * images
        / (2 * decay * with_image(-signs[0] * signs[1], ends[1] - ends[0]))
    )


@dataclass(frozen=True, eq=False)
class _Opening:
    """A block's side of an opening. `inflow` is what each unknown brings to each mode, [function, mode]."""

    x: float
    unknowns: slice
    inflow: Array


class _Block:
    def __init__(self, edges: Array, heights: Array, index: int, functions: int) -> None:
        self.ends, self.height = edges[index : index + 2], heights[index]
        self.signs = (1 if index > 0 else -1, 1 if index < len(heights) - 1 else -1)
        neighbours = [each for each in (index - 1, index + 1) if 0 <= each < len(heights)]
        lowest = min(heights[[index, *neighbours]])
        modes = np.arange(int(min(2 * functions**2 * self.height / lowest, 60_000)))
        self.wavenumber = modes * np.pi / self.height
        self.weight = neumann_factor(modes) / self.height * _tail_weights(modes)
        self.openings = []
        for neighbour in neighbours:
            step = min(index, neighbour)
            moments = _cosine_moments(functions, self.wavenumber * min(self.height, heights[neighbour]))
            unknowns = slice(step * functions, (step + 1) * functions)
            self.openings.append(_Opening(edges[step + 1], unknowns, (index - neighbour) * moments))

    def response(self, along: float, x: float, source: float) -> Array:
        """Drawdown at x in each mode, for a unit sink in that mode."""
        return self.weight * _green(np.hypot(along, self.wavenumber), x, source, self.ends, self.signs)


class _Fold:
    """The solution for a unit rate and conductivity, in coordinates stretched to make it isotropic."""

    def __init__(self, edges: Array, heights: Array, well_x: float, screen: Array) -> None:
        self.ends, self.well_x = edges[[0, -1]], well_x
        clearance = np.abs(edges - well_x).min()
        if clearance == 0 or not edges[0] < well_x < edges[-1]:
            raise ValueError("the well must stand inside a block, not on a step or beyond the ends")
        # An opening that is tall beside the well's clearance or a block's width has a sharply varying flux.
        tallest = np.minimum(heights[:-1], heights[1:]).max(initial=0.0)
        functions = int(min(20 + 3 * tallest / min(clearance, np.diff(edges).min()), 80))
        self.blocks = [_Block(edges, heights, index, functions) for index in range(len(heights))]
        self.pumped = self._block_at(well_x)
        self.screen = np.minimum(screen, self.pumped.height)
        self.sink = mean_cosine(self.pumped.wavenumber, *self.screen)
        slowest = np.sqrt(heights.min() / heights.max()) / (edges[-1] - edges[0])
        self.waves = Wavenumbers(slowest / 2, NEGLIGIBLE / clearance)
        self.fluxes = [self._match(along, functions * (len(heights) - 1)) for along in self.waves.nodes]

    def drawdown(self, x: float, y: float, bottom: float, top: float) -> float:
        block = self._block_at(x)
        top = min(top, block.height)
        if not 0 <= bottom <= top * (1 + 1e-12):
            raise ValueError("a point lies outside the anticline")
        observed = mean_cosine(block.wavenumber, bottom, top)
        transform = np.zeros(len(self.fluxes))
        for index, (along, flux) in enumerate(zip(self.waves.nodes, self.fluxes, strict=True)):
            for opening in block.openings:
                transform[index] -= (
                    block.response(along, x, opening.x) * (flux[opening.unknowns] @ opening.inflow) @ observed
                )
            if block is self.pumped:
                transform[index] += self._well_images(along, x) @ observed
        near_field = self._near_field(x, y, bottom, top) if block is self.pumped else 0.0
        return near_field + float(transform @ self.waves.cosine_weights(y))

    def _block_at(self, x: float) -> _Block:
        holding = [block for block in self.blocks if block.ends[0] <= x <= block.ends[1]]
        if not holding:
            raise ValueError("a point lies outside the anticline")
        return max(holding, key=lambda block: block.height)

    def _match(self, along: float, size: int) -> Array:
        """The flux that makes drawdown equal on both sides of every opening."""
        matrix, drive = np.zeros((size, size)), np.zeros(size)
        for block in self.blocks:
            for here in block.openings:
                for there in block.openings:
                    coupling = here.inflow * block.response(along, here.x, there.x) @ there.inflow.T
                    matrix[here.unknowns, there.unknowns] += coupling
                if block is self.pumped:
                    drive[here.unknowns] += here.inflow @ (
                        block.response(along, here.x, self.well_x) * self.sink
                    )
        return np.linalg.solve(matrix, drive)

    def _well_images(self, along: float, x: float) -> Array:
        """The well's response in its own block, less the transform of the near field."""
        block = self.pumped
        decay = np.hypot(along, block.wavenumber)
        near = np.exp(-decay * abs(x - self.well_x)) / (2 * decay)
        near[0] = _green(decay[0], x, self.well_x, self.ends, (-1, -1))
        return (block.response(along, x, self.well_x) - block.weight * near) * self.sink

    def _near_field(self, x: float, y: float, bottom: float, top: float) -> float:
        """The singular part, in closed form: a strip for the mean, and unbounded modes for the rest."""
        height, radius = self.pumped.height, np.hypot(x - self.well_x, y)
        wavenumber = mode_numbers(height, radius)[1:] * np.pi / height
        shapes = mean_cosine(wavenumber, *self.screen) * mean_cosine(wavenumber, bottom, top)
        scale = np.pi / (2 * (self.ends[1] - self.ends[0]))
        gap = np.sinh(min(scale * abs(y), 300)) ** 2 + np.sin(scale * (x - self.well_x)) ** 2
        ends = np.sin(2 * scale * (x - self.ends[0])) * np.sin(2 * scale * (self.well_x - self.ends[0]))
        return (np.log1p(ends / gap) / 4 + shapes @ k0(wavenumber * radius)) / (np.pi * height)


def _cosine_moments(functions: int, argument: Array) -> Array:
    """[function, mode]: each Gegenbauer function against cos(argument z / height)."""
    order = np.arange(functions)[:, None]
    moments = (-1.0) ** order * jv(2 * order + _CORNER, argument[1:]) / argument[1:] ** _CORNER
    return np.hstack([(order == 0) / (2**_CORNER * gamma(1 + _CORNER)), moments])


def _tail_weights(modes: Array) -> Array:
    """Weights that end a series smoothly at two lengths and extrapolate, since its tail is only algebraic."""
    whole, half = (erfc((each * modes / len(modes) - 0.65) / 0.07) / 2 for each in (1, 2))
    gain = 2 ** (1 + 2 * _CORNER)
    return (gain * whole - half) / (gain - 1)
