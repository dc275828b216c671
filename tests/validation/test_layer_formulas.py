"""The formulas of aquifer tests, against limiting cases and the published forms that they replace."""

import numpy as np
import pytest
from fdsim.validation.formulas.transforms import invert_laplace
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import j0, j1, kve, y0, y1

from fdsim import validation as exact

TIMES = np.geomspace(1e-3, 10, 5)
SAND = {"thickness": 20, "conductivity": 10, "specific_storage": 1e-4}
PUMPED = {"radius": 15, "time": TIMES, "rate": 100}
BORE = {"well_radius": 0.1, "casing_radius": 0.05}


def test_fast_drainage_is_neumans_and_slow_drainage_is_confined():
    unconfined = {**PUMPED, **SAND, "specific_yield": 0.2, "conductivity_z": 3, "z": 12}
    assert_allclose(exact.moench(**unconfined, drainage_rates=[1e10]), exact.neuman(**unconfined), rtol=1e-5)
    confined = exact.theis(**PUMPED, transmissivity=200, storativity=2e-3)
    assert_allclose(exact.moench(**unconfined, drainage_rates=[1e-10]), confined, rtol=1e-5)


def test_a_lagging_reading_obeys_its_equation():
    times = 0.01 * np.array([0.999, 1, 1.001])
    shared = {**PUMPED, **SAND, "time": times, "specific_yield": 0.2, "drainage_rates": [30], "z": 12}
    before, now, after = exact.moench(**shared, time_lag=0.02)
    assert now + 0.02 * (after - before) / 2e-5 == pytest.approx(exact.moench(**shared)[1], rel=1e-4)


def test_double_porosity_is_the_bessel_function_of_its_storage():
    def transform(p):
        decay = np.sqrt(p * 3e-3 / 1e-3)
        argument = 15 * np.sqrt((1e-4 * p + 2 / 4 / (50 + 1 / (1e-3 * decay * np.tanh(2 * decay)))) / 10)
        return 100 * kve(0, argument) * np.exp(-argument) / (2 * np.pi * 200 * p)

    rock = {"matrix_conductivity": 1e-3, "matrix_specific_storage": 3e-3, "block_thickness": 4}
    drawdown = exact.moench_double_porosity(**PUMPED, **SAND, **rock, resistance=50)
    assert_allclose(drawdown, invert_laplace(transform, TIMES), rtol=1e-6)


@pytest.mark.parametrize("time", [1e-6, 1e-5, 1e-4])
def test_a_slug_in_a_full_screen_is_the_published_integral(time):
    alpha, beta = 2e-3 * (0.1 / 0.05) ** 2, 200 * time / 0.05**2

    def integrand(log):
        u = np.exp(log)
        delta = (u * j0(u) - 2 * alpha * j1(u)) ** 2 + (u * y0(u) - 2 * alpha * y1(u)) ** 2
        return np.exp(-beta * u**2 / alpha) / delta

    expected = -0.5 * 8 * alpha / np.pi**2 * quad(integrand, -20, 4, points=[-4, -3, -2], limit=200)[0]
    test = {"time": time, "slug": 0.5, **BORE}
    level = exact.cooper_bredehoeft_papadopulos(**test, transmissivity=200, storativity=2e-3)
    assert [level, exact.kgs(**test, **SAND)] == pytest.approx([expected, expected], rel=1e-6)


@pytest.mark.parametrize("top", ["no-flow", "fixed-head"])
def test_a_slug_in_a_partial_screen_is_the_series_over_vertical_modes(top):
    times, (low, high) = np.array([1e-5, 1e-4, 1e-3]), (14, 17)
    waves = (np.arange(20_000) + 0.5 * (top == "fixed-head")) * np.pi / 20
    means = np.cos(waves * (low + high) / 2) * np.sinc(waves * (high - low) / 2 / np.pi)

    def transform(p):
        decay = 0.1 * np.sqrt((2 * waves**2 + 1e-4 * p[:, None]) / 10)
        modes = np.where(waves > 0, 2, 1) * means**2 * kve(0, decay) / (decay * kve(1, decay))
        stored = np.pi * 0.05**2 * (modes.sum(axis=1) / 20 + 1.5 / (high - low)) / (2 * np.pi * 10)
        return -stored / (1 + stored * p)

    level = exact.kgs(
        time=times, slug=1, **SAND, **BORE, conductivity_z=2, screen=(low, high), skin=1.5, top=top
    )
    assert_allclose(level, invert_laplace(transform, times), atol=1e-6)
