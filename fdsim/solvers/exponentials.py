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

# Samples nearer the real axis amplify rounding, and those further from it lose accuracy.
_ANGLE = 0.4 * np.pi
_RATES_PER_DECADE = 10
_NOISE = 1e-12


class Exponentials:
    """For lags from `shortest` to `longest`. The error falls about thirtyfold with each sample per decade."""

    def __init__(self, shortest: float, longest: float, samples_per_decade: float) -> None:
        # The ends of the window limit the accuracy too, so it widens as the samples get denser.
        low, high = 0.4 ** (samples_per_decade - 3.5) / longest, 30 / shortest
        decades = log10(high / low)
        self.shifts = _geometric(low, high, ceil(samples_per_decade * decades) + 2) * np.exp(1j * _ANGLE)
        rates = _geometric(low / 100, high * 100, ceil(_RATES_PER_DECADE * (decades + 4)))
        # A rate of zero is the store of a closed aquifer, and a huge one is an instant response.
        self.rates = np.concatenate([[0.0], rates, [1e12 * high]])
        sizes = np.hypot(self.rates, low)
        sizes[0], sizes[-1] = 3 * sizes[0], 100 * sizes[-1]
        count = 2 * len(self.shifts)
        stacked = np.zeros((count, count + len(sizes)))
        _fill_terms(self.shifts, self.rates, sizes, stacked)
        # With a diagonal on top, the rest of the orthogonal factor is one product (Björck and Paige 1992).
        factors, block, _ = lapack.dgeqrt(count, stacked.T, overwrite_a=True)
        self._triangle, self._basis = factors[:count], (block.T @ factors[count:].T * -sizes).T

    def residues(self, samples: Array) -> Array:
        """From [shift, ...] to [..., rate]."""
        flat = samples.reshape(len(samples), -1)
        solved = blas.dtrsm(1.0, self._triangle, np.vstack([flat.real, flat.imag]), trans_a=True)
        return (solved.T @ self._basis.T).reshape(*samples.shape[1:], -1)

    def weights(self, states: Array) -> Array:
        """From [..., rate] to [..., shift]: a response is the real part of its samples times these."""
        projected = self._basis.T @ states.reshape(-1, len(self.rates)).T
        solved = blas.dtrsm(1.0, self._triangle, projected.T, side=1, trans_a=True, overwrite_b=True)
        count = len(self.shifts)
        return (solved[:, :count] - 1j * solved[:, count:]).reshape(*states.shape[:-1], -1)

    def states(self, starts: Array, rates: Array, times: Array) -> Array:
        """[3, time, rate]: each state under pumping that changes at `starts`, its slope, and its integral.

        At the instant of a change they are those just before it.
        """
        states = np.zeros((3, len(times), len(self.rates)))
        _integrate(self.rates, *(np.array(each, dtype=float) for each in (starts, rates, times)), states)
        return states


def _geometric(first: float, last: float, count: int) -> Array:
    return first * (last / first) ** (np.arange(count) / (count - 1))


@kernel
def _fill_terms(shifts: Array, rates: Array, sizes: Array, stacked: Array) -> None:
    """A row for each real part and then each imaginary part: the noise on it, then its terms."""
    for sample in range(len(shifts)):
        real, imaginary = stacked[sample], stacked[len(shifts) + sample]
        real[sample] = imaginary[len(shifts) + sample] = _NOISE
        for term in range(len(rates)):
            along, across = shifts[sample].real + rates[term], shifts[sample].imag
            size = sizes[term] / (along**2 + across**2)
            real[len(stacked) + term], imaginary[len(stacked) + term] = size * along, -size * across


@kernel
def _integrate(decays: Array, starts: Array, rates: Array, times: Array, states: Array) -> None:
    """Go from event to event, each a change of pumping or an output."""
    value, slope, integral = np.zeros(len(decays)), np.zeros(len(decays)), np.zeros(len(decays))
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
            kept = 1 - exponent * first if exponent < 40 else 0.0
            integral[term] += span * (first * value[term] + span * second * rate)
            value[term] = kept * value[term] + span * first * rate
            slope[term] = kept * slope[term] + jump
            if not is_change:
                states[0, output, term], states[1, output, term] = value[term], slope[term]
                states[2, output, term] = integral[term]
        if is_change:
            now, rate, change = starts[change], rates[change], change + 1
        else:
            now, output = times[output], output + 1


@lru_cache(maxsize=16)
def exponentials_for(shortest: float, longest: float, time_tolerance: float) -> Exponentials:
    return Exponentials(shortest, longest, min(max(0.4 - log10(time_tolerance), 3.5), 6.5))
