"""Intervals on linear problems, where the truth is known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from fdsim.analysis.fitting.intervals import uncertainty


def coverage(persistence, noise_levels, trials=200):
    """The share of intervals that hold the truth, and their width over the ideal width."""
    random = np.random.default_rng(0)
    series = np.repeat([0, 1], 40)
    jacobian = np.column_stack([series == 0, series == 1, np.tile(np.linspace(-1, 1, 40), 2)])
    misses, widths = [], []
    for _ in range(trials):
        noise = lfilter([1], [1, -persistence], random.normal(size=(2, 140)))[:, 100:].ravel()
        errors = noise * np.array(noise_levels)[series]
        misses.append(np.linalg.lstsq(jacobian, errors, rcond=None)[0])
        widths.append(uncertainty(jacobian, errors - jacobian @ misses[-1], series, 1e-9).half_width)
    return np.mean(np.abs(misses) < widths, axis=0), np.median(widths, axis=0) / (
        1.96 * np.std(misses, axis=0)
    )


@pytest.mark.parametrize(("persistence", "noise_levels"), [(0, [1, 1]), (0.8, [1, 1]), (0.5, [1, 3])])
def test_intervals_cover_the_truth_at_under_twice_the_ideal_width(persistence, noise_levels):
    covered, width = coverage(persistence, noise_levels)
    assert covered.min() >= 0.9
    assert width.max() < 2


def test_a_perfect_fit_is_no_surer_than_the_solver():
    found = uncertainty(np.ones((25, 1)), np.zeros(25), np.zeros(25, dtype=int), least_error=0.01)
    assert found.half_width[0] > 1.96 * 0.01 / 5


def test_twin_columns_are_left_free_and_spare_the_rest():
    random = np.random.default_rng(0)
    jacobian = np.column_stack([np.ones(50), np.ones(50), np.linspace(-1, 1, 50)])
    found = uncertainty(jacobian, random.normal(0, 0.1, 50), np.zeros(50, dtype=int), 1e-9)
    assert found.half_width[:2].min() > 20
    assert found.half_width[2] < 0.1
    assert found.correlation[0, 1] == pytest.approx(-1, abs=1e-4)
