"""From a few samples in the Laplace domain to any time and any schedule, with no time steps.

Every response of a linear aquifer is a sum of decaying exponentials, H(p) = Σ r / (p + λ). On a fixed,
dense set of rates λ, the residues r of least norm that match the samples reproduce H over a whole window of
time. Each term is then a state x' = q - λx, which is integrated exactly. The map from samples to residues is
linear, so a budget that closes at every sample closes at every time.
"""

from functools import lru_cache
from math import ceil, log10

import numpy as np
from scipy import linalg

from fdsim.model import Array

_ANGLE = (
    0.4 * np.pi
)  # of the samples: nearer the real axis amplifies rounding, further from it loses accuracy
_RATES_PER_DECADE = 10
_NOISE = 1e-12


class Exponentials:
    """For lags from `shortest` to `longest`. The error falls about thirtyfold with each sample per decade."""

    def __init__(self, shortest: float, longest: float, samples_per_decade: float) -> None:
        # The ends of the window limit the accuracy too, so it widens as the samples get denser.
        low, high = 0.4 ** (samples_per_decade - 3.5) / longest, 30 / shortest
        decades = log10(high / low)
        self.shifts = np.geomspace(low, high, ceil(samples_per_decade * decades) + 2) * np.exp(1j * _ANGLE)
        rates = np.geomspace(low / 100, high * 100, ceil(_RATES_PER_DECADE * (decades + 4)))
        # A rate of zero is the store of a closed aquifer, and a huge one is an instant response.
        self.rates = np.concatenate([[0.0], rates, [1e12 * high]])
        self._sizes = np.hypot(self.rates, low) * np.concatenate([[3.0], np.ones(len(rates)), [100.0]])
        terms = self._sizes / (self.shifts[:, None] + self.rates)
        samples = 2 * len(terms)
        stacked = np.vstack([np.vstack([terms.real, terms.imag]).T, _NOISE * np.eye(samples)])
        basis, self._triangle = np.linalg.qr(stacked)
        self._basis = basis[:-samples] * self._sizes[:, None]

    def residues(self, samples: Array) -> Array:
        """From [shift, ...] to [..., rate]."""
        flat = samples.reshape(len(samples), -1)
        solved = linalg.solve_triangular(self._triangle, np.vstack([flat.real, flat.imag]), trans="T")
        return (solved.T @ self._basis.T).reshape(*samples.shape[1:], -1)

    def weights(self, states: Array) -> Array:
        """From [..., rate] to [..., shift]: a response is the real part of its samples times these."""
        solved = linalg.solve_triangular(
            self._triangle, (states.reshape(-1, len(self.rates)) @ self._basis).T
        )
        real, imaginary = np.split(solved, 2)
        return (real - 1j * imaginary).T.reshape(*states.shape[:-1], -1)

    def states(self, starts: Array, rates: Array, times: Array) -> tuple[Array, Array, Array]:
        """Each state [time, rate] under pumping that changes at `starts`, its slope, and its integral.

        At the instant of a change they are those just before it.
        """
        starts, rates = np.append(min(starts[0], 0.0) - 1, starts), np.append(0.0, rates)
        latest = np.searchsorted(starts, times) - 1
        count = latest.max() + 1
        decay, gain, area = self._over(np.diff(starts[:count]))
        value, slope, integral = np.zeros((3, count, len(self.rates)))
        for change in range(1, count):
            last = change - 1
            value[change] = decay[last] * value[last] + gain[last] * rates[last]
            slope[change] = decay[last] * slope[last] + (rates[change] - rates[last])
        integral[1:] = np.cumsum(gain * value[:-1] + area * rates[: count - 1, None], axis=0)
        decay, gain, area = self._over(times - starts[latest])
        value, rate = value[latest], rates[latest, None]
        return (
            decay * value + gain * rate,
            decay * slope[latest],
            integral[latest] + gain * value + area * rate,
        )

    def _over(self, spans: Array) -> tuple[Array, Array, Array]:
        """exp(-λt), and its first and second integrals."""
        spans = spans[:, None]
        exponent = np.maximum(spans * self.rates, 1e-300)
        first, small = -np.expm1(-exponent) / exponent, np.minimum(exponent, 1e-3)
        series = 1 / 2 - small * (1 / 6 - small * (1 / 24 - small / 120))
        second = np.where(exponent < 1e-3, series, (1 - first) / exponent)
        return np.exp(-np.minimum(exponent, 500.0)), spans * first, spans**2 * second


@lru_cache(maxsize=16)
def exponentials_for(shortest: float, longest: float, time_tolerance: float) -> Exponentials:
    return Exponentials(shortest, longest, min(max(0.4 - log10(time_tolerance), 3.5), 6.5))
