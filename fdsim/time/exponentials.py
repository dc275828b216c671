"""From a few samples in the Laplace domain to any time and any schedule, with no time steps.

Every response of a linear aquifer is a sum of decaying exponentials, H(p) = Σ r / (p + λ). On a fixed,
dense set of rates λ, the residues r of least norm that match the samples reproduce H over a whole window of
time. Each term is then a state x' = q - λx, which is integrated exactly. The map from samples to residues is
linear, so a budget that closes at every sample closes at every time.
"""

from functools import lru_cache
from math import ceil, log10

import numpy as np
from scipy.linalg import blas, lapack

from fdsim.compiled import kernel
from fdsim.model import Array

# LaplaceResponse nearer the real axis amplify rounding, and those further from it lose accuracy.
_ANGLE = 0.4 * np.pi
_RATES_PER_DECADE = 10
_NOISE = 1e-12
_BLOCK = 8  # columns that LAPACK factorises at a time


class Exponentials:
    """For lags from `shortest` to `longest`. The error falls about thirtyfold with each sample per decade."""

    def __init__(self, shortest: float, longest: float, samples_per_decade: float) -> None:
        # The ends of the window limit the accuracy too, so it widens as the samples get denser.
        low, high = 0.4 ** (samples_per_decade - 3.5) / longest, 30 / shortest
        decades = log10(high / low)
        self.shifts = _geometric(low, high, ceil(samples_per_decade * decades) + 2) * np.exp(1j * _ANGLE)
        rates = _geometric(low / 100, high * 100, ceil(_RATES_PER_DECADE * (decades + 4)))
        # A rate of zero is the storage of a closed aquifer, and a huge one is an instant response.
        self.rates = np.concatenate([[0.0], rates, [1e12 * high]])
        self._sizes = np.hypot(self.rates, low)
        self._sizes[0] *= 3
        self._sizes[-1] *= 100
        terms = np.empty((2 * len(self.shifts), len(self.rates)))
        _fill_terms(self.shifts, self.rates, self._sizes, terms)
        # The QR factors of the noise on each sample, stacked on the terms.
        noise = _NOISE * np.eye(len(terms), order="F")
        self._triangle, *self._reflectors, _ = lapack.dtpqrt(0, _BLOCK, noise, terms.T, True, True)

    def residues(self, samples: Array) -> Array:
        """From [shift, ...] to [..., rate]."""
        flat = samples.reshape(len(samples), -1)
        solved = blas.dtrsm(1.0, self._triangle, np.vstack([flat.real, flat.imag]), trans_a=True)
        below = np.zeros((len(self.rates), flat.shape[1]))
        _, residues, _ = lapack.dtpmqrt(0, *self._reflectors, solved, below)
        return (residues.T * self._sizes).reshape(*samples.shape[1:], -1)

    def weights(self, states: Array) -> Array:
        """From [..., rate] to [..., shift]: a response is the real part of its samples times these."""
        projected, count = self._project(states.reshape(-1, len(self.rates))), len(self.shifts)
        solved = blas.dtrsm(1.0, self._triangle, projected, side=1, trans_a=True, overwrite_b=True)
        weights = np.empty((len(solved), count), complex)
        weights.real, weights.imag = solved[:, :count], -solved[:, count:]
        return weights.reshape(*states.shape[:-1], -1)

    def _project(self, states: Array) -> Array:
        """Each row on the orthogonal factor. For many rows it pays to form that factor."""
        if len(states) > 2 * len(self.rates):
            return (self._project(np.eye(len(self.rates))).T @ states.T).T
        above = np.zeros((len(states), len(self._triangle)), order="F")
        return lapack.dtpmqrt(0, *self._reflectors, above, states * self._sizes, "R")[0]

    def states(self, starts: Array, rates: Array, times: Array) -> Array:
        """[3, time, rate]: each state, its derivative and its integral, if pumping changes at `starts`.

        At the instant of a change they are those just before it.
        """
        states = np.zeros((3, len(times), len(self.rates)))
        _integrate(self.rates, *(np.array(each, dtype=float) for each in (starts, rates, times)), states)
        return states


def _geometric(first: float, last: float, count: int) -> Array:
    return first * (last / first) ** (np.arange(count) / (count - 1))


@kernel
def _fill_terms(shifts: Array, rates: Array, sizes: Array, terms: Array) -> None:
    """The real parts of size / (shift + rate), and below them the imaginary parts."""
    for sample in range(len(shifts)):
        for term in range(len(rates)):
            along, across = shifts[sample].real + rates[term], shifts[sample].imag
            size = sizes[term] / (along**2 + across**2)
            terms[sample, term], terms[len(shifts) + sample, term] = size * along, -size * across


@kernel
def _integrate(decays: Array, starts: Array, rates: Array, times: Array, states: Array) -> None:
    """Go from event to event, each a change of pumping or an output."""
    value, derivative, integral = np.zeros(len(decays)), np.zeros(len(decays)), np.zeros(len(decays))
    now, rate, change, output = min(starts[0], times[0]), 0.0, 0, 0
    while output < len(times):
        is_change = change < len(starts) and starts[change] < times[output]
        span = (starts[change] if is_change else times[output]) - now
        jump = rates[change] - rate if is_change else 0.0
        for term in range(len(decays)):
            # The first and second integrals of exp(-λt) over the span, in units of the span.
            exponent = span * decays[term]
            if exponent < 1e-3:
                second = 1 / 2 - exponent * (1 / 6 - exponent * (1 / 24 - exponent / 120))
                first = 1 - exponent * second
            else:
                first = -np.expm1(-exponent) / exponent if exponent < 40 else 1 / exponent
                second = (1 - first) / exponent
            decayed = 1 - exponent * first if exponent < 40 else 0.0
            integral[term] += span * (first * value[term] + span * second * rate)
            value[term] = decayed * value[term] + span * first * rate
            derivative[term] = decayed * derivative[term] + jump
            if not is_change:
                states[0, output, term], states[1, output, term] = value[term], derivative[term]
                states[2, output, term] = integral[term]
        if is_change:
            now, rate, change = starts[change], rates[change], change + 1
        else:
            now, output = times[output], output + 1


@lru_cache(maxsize=16)
def exponentials_for(shortest: float, longest: float, time_tolerance: float) -> Exponentials:
    return Exponentials(shortest, longest, min(max(0.4 - log10(time_tolerance), 3.5), 6.5))
