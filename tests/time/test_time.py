"""From Laplace samples to time series, and the stepper beside it."""

import numpy as np
import pytest
from fdsim.validation import exact_drawdown
from scipy.special import exp1, kv
from sites import CONFINED, mismatch, site, solved, term

from fdsim.time import stepper
from fdsim.time.exponentials import Exponentials

SECOND = 1 / 86400


def step_response(exponentials, samples, times):
    states = exponentials.states(np.zeros(1), np.ones(1), times)
    return (exponentials.weights(states) @ samples).real


@pytest.mark.parametrize(("density", "bound"), [(4, 1e-5), (6, 1e-7)])
def test_samples_of_theis_give_theis_over_eight_decades(density, bound):
    exponentials, times = Exponentials(1e-4, 1e4, density), np.geomspace(1e-4, 1e4, 50)
    value, slope, _ = step_response(exponentials, 2 * kv(0, 2 * np.sqrt(exponentials.shifts)), times)
    assert np.abs(value - exp1(1 / times)).max() < bound
    assert np.abs(slope * times - np.exp(-1 / times)).max() < 30 * bound


def test_a_closed_store_fills_steadily():
    exponentials, times = Exponentials(1e-3, 1e3, 4), np.geomspace(1e-3, 1e3, 20)
    value, _, integral = step_response(exponentials, 1 / exponentials.shifts, times)
    assert value == pytest.approx(times, abs=1e-6 * times[-1])
    assert integral == pytest.approx(times**2 / 2, abs=1e-6 * times[-1] ** 2)


def test_the_tableau_has_order_four_and_its_estimate_order_three():
    matrix = stepper._DIAGONAL * np.eye(5)
    for number, row in enumerate(stepper._TABLEAU):
        matrix[number, :number] = row
    weights, times = matrix[-1], matrix.sum(axis=1)
    third = [np.ones(5), times, times**2, matrix @ times]
    fourth = [times**3, times * (matrix @ times), matrix @ times**2, matrix @ matrix @ times]
    assert np.array(third + fourth) @ weights == pytest.approx(1 / np.array([1, 2, 3, 6, 4, 8, 12, 24]))
    assert np.array(third) @ stepper._ERROR_WEIGHTS == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("limit", [{}, {"max_drawdown": 100}], ids=["superposed", "stepped"])
def test_zero_the_instant_of_a_change_and_one_second_after(limit):
    well = {"x": 0, "radius": 0.1, "schedule": [{"start": 0, "rate": 500}, {"start": 300, "rate": 0}]}
    points, times = [{"well": "W0"}, {"x": 1}, {"x": 50}], [0, SECOND, 300, 300 + SECOND, 400]
    solution = solved(site(CONFINED, [well | limit], points, times))
    assert solution.converged
    assert mismatch(solution, exact_drawdown(site(CONFINED, [well], points, times))) < 1e-3
    assert not solution.drawdown[:, 0].any()
    assert term(solution, "well:W0") == pytest.approx([0, -500, -500, 0, 0])
    assert term(solution, "well:W0", "volume")[-1] == pytest.approx(-150_000)
    assert solution.budget.error < 1e-6


def test_thousands_of_changes_superpose():
    rates = np.random.default_rng(0).uniform(0, 500, 2000)
    schedule = [{"start": number / 10, "rate": rate} for number, rate in enumerate(rates.tolist())]
    times = np.array([0.05, 100.03, 250])
    solution = solved(site(CONFINED, [{"x": 0, "schedule": schedule}], [{"x": 30}], times.tolist()))
    lags = np.maximum(times[:, None] - np.arange(2000) / 10, 1e-12)
    theis = exp1(30**2 * 1e-5 / 4 / lags) @ np.diff(rates, prepend=0) / (4 * np.pi * 200)
    assert mismatch(solution, theis) < 1e-3


def test_the_log_derivative_is_that_of_theis():
    times = np.array([0.001, 0.01, 1])
    solution = solved(site(CONFINED, [{"x": 0, "rate": 500}], [{"x": 30}], times.tolist()))
    expected = 500 / (4 * np.pi * 200) * np.exp(-(30**2) * 1e-5 / 4 / times)
    assert solution.log_derivative[0] == pytest.approx(expected, rel=2e-3)


def test_outputs_before_any_pumping_are_zero():
    late = {"x": 0, "schedule": [{"start": 5, "rate": 500}]}
    solution = solved(site(CONFINED, [late], [{"x": 30}], [0, 1, 5]))
    assert solution.converged
    assert not solution.drawdown.any()


@pytest.mark.parametrize("outputs", [5, 500])
def test_weights_and_residues_give_a_pure_exponential_at_few_or_many_times(outputs):
    exponentials, times = Exponentials(0.01, 100, 5.5), np.geomspace(0.01, 100, outputs)
    states, samples = exponentials.states(np.zeros(1), np.ones(1), times)[0], 1 / (exponentials.shifts + 0.7)
    expected = -np.expm1(-0.7 * times) / 0.7
    assert (exponentials.weights(states) @ samples).real == pytest.approx(expected, rel=1e-5)
    assert states @ exponentials.residues(samples) == pytest.approx(expected, rel=1e-5)
