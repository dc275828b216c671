"""Quadrature and inverse transforms that the analytical solutions share."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from numpy.typing import ArrayLike
from scipy.special import hankel1e, kve, spherical_jn

from fdsim.model import Array

NEGLIGIBLE = 25.0
"""A series or an integral ends where its terms have fallen by exp(-NEGLIGIBLE)."""

_MOST_TERMS = 2_000_000
_GAUSS_NODES, _GAUSS_WEIGHTS = leggauss(12)


def _talbot_contour(points: int) -> tuple[Array, Array]:
    angle = (np.arange(points // 2) + 0.5) * 2 * np.pi / points
    cotangent = 1 / np.tan(0.6407 * angle)
    nodes = points * (0.5017 * angle * cotangent - 0.6122 + 0.2645j * angle)
    tangent = 0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j
    return nodes, -2j * np.exp(nodes) * tangent


_CONTOUR, _CONTOUR_WEIGHTS = _talbot_contour(24)


def invert_laplace(transform: Callable[[Array], Array], times: Array) -> Array:
    """Talbot's inversion, for transforms that are singular on the negative real axis only.

    `transform` maps a vector of values of p to a vector. The error is about 1e-12 of the largest values
    of the function, so far smaller ones are noise.
    """
    return np.array([(transform(_CONTOUR / time) @ _CONTOUR_WEIGHTS).real / time for time in times])


def gauss_panels(edges: Array) -> tuple[Array, Array]:
    """Nodes and weights, [..., panel, node], between successive edges along the last axis."""
    half = np.diff(edges)[..., None] / 2
    return edges[..., :-1, None] + half * (1 + _GAUSS_NODES), half * _GAUSS_WEIGHTS


class Wavenumbers:
    """Nodes on panels that double in length, for functions that are smooth in the log of the wavenumber.

    The waves are integrated exactly against each panel's interpolant (Filon's method), so the same nodes
    serve at any distance.
    """

    def __init__(self, lowest: float, highest: float) -> None:
        doublings = max(1, int(np.ceil(np.log2(highest / lowest))))
        self._edges = np.append(0.0, highest * 2.0 ** np.arange(-doublings, 1))
        self.nodes = gauss_panels(self._edges)[0].ravel()

    def cosine_weights(self, distance: float) -> Array:
        """Weights for the integral of f(w) cos(w distance) / π."""
        return self._wave_weights(abs(distance)).real / np.pi

    def hankel_weights(self, radius: float) -> Array:
        """Weights for the integral of f(a) J0(a radius) a."""
        return (self._wave_weights(radius) * hankel1e(0, self.nodes * radius)).real * self.nodes

    def weber_weights(self, radius: float, face: float) -> Array:
        """As `hankel_weights`, outside a cylinder of radius `face` whose wall is the source."""
        outer, inner = (scaled_bessel_k(n, -1j * self.nodes * r) for n, r in enumerate((radius, face)))
        return 2 / (np.pi * face) * (self._wave_weights(radius - face) * outer / inner).real

    def _wave_weights(self, distance: float) -> Array:
        half = np.diff(self._edges)[:, None] / 2
        degree = np.arange(len(_GAUSS_NODES))
        moments = (2 * degree + 1) * 1j**degree * spherical_jn(degree, half * distance)
        phase = np.exp(1j * (self._edges[:-1, None] + half) * distance)
        return (half * phase * (moments @ legvander(_GAUSS_NODES, degree[-1]).T) * _GAUSS_WEIGHTS).ravel()


def scaled_bessel_k(order: int, argument: Array) -> Array:
    """exp(z) K(z), also for the large complex arguments at which SciPy gives up."""
    large = np.abs(argument) > 1e7
    asymptote = np.sqrt(np.pi / (2 * argument)) * (1 + (4 * order**2 - 1) / (8 * argument))
    return np.where(large, asymptote, kve(order, np.where(large, 1.0, argument)))


def mode_numbers(span: float, distance: float, most: int = _MOST_TERMS) -> Array:
    """0, 1, 2, ... for as long as exp(-n π distance / span) matters."""
    if NEGLIGIBLE * span > np.pi * distance * most:
        raise ValueError(
            f"the series needs over {most} terms this close to the well; move the point away from it"
        )
    return np.arange(int(NEGLIGIBLE * span / (np.pi * distance)) + 2)


def neumann_factor(modes: Array) -> Array:
    """1 for the constant mode of a cosine series and 2 for the others."""
    return np.where(modes == 0, 1.0, 2.0)


def mean_cosine(wavenumber: Array, bottom: float, top: float, phase: Array | float = 0.0) -> Array:
    """The mean of cos(wavenumber z - phase) from bottom to top, or its value if they are equal."""
    middle, half = (bottom + top) / 2, (top - bottom) / 2
    return np.cos(wavenumber * middle - phase) * np.sinc(wavenumber * half / np.pi)


def screen_ends(z: ArrayLike | None, screen: Sequence[float] | None, thickness: float) -> tuple[Array, Array]:
    """The bottom and top of an observation: a point, a screen, or else the whole thickness."""
    if z is not None and screen is not None:
        raise ValueError("give either z or observation_screen, not both")
    bottom, top = (z, z) if z is not None else sorted(screen or (0.0, thickness))
    return np.asarray(bottom), np.asarray(top)


def point_by_point(history: Callable[..., Array], position: Sequence[ArrayLike], time: ArrayLike) -> Array:
    """Broadcast coordinates with time, calling `history(*point, times)` once for each distinct point.

    Drawdown is zero up to time zero, so `history` sees positive times only.
    """
    *coordinates, times = np.broadcast_arrays(*(np.asarray(each, float) for each in (*position, time)))
    if not np.isfinite(times).all():
        raise ValueError("this system has no steady state, so time must be finite")
    started = times > 0
    points, owner = np.unique(
        np.stack([each[started] for each in coordinates], 1), axis=0, return_inverse=True
    )
    values = np.empty(started.sum())
    for index, point in enumerate(points):
        here = owner.ravel() == index
        values[here] = history(*point, times[started][here])
    drawdown = np.zeros(times.shape)
    drawdown[started] = values
    return drawdown[()]
