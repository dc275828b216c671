"""The hand procedures, on drawdown from Hantush's formula."""

import numpy as np
import pytest
from scipy.integrate import quad

from fdsim import CaseError
from fdsim.analysis.classical.procedures import culmination_point, sloping_type_curve, wedge_inflection_point

RATE, TRANSMISSIVITY, THICKNESS = 500.0, 400.0, 20.0


def hantush(times, x, y, length, storage):
    distance = np.hypot(x, y)
    beta = distance / abs(length)
    starts = np.log(distance**2 * storage / (4 * TRANSMISSIVITY * times))
    well_function = [quad(lambda v: np.exp(-np.exp(v) - beta**2 / 4 * np.exp(-v)), u, 6)[0] for u in starts]
    return RATE / (4 * np.pi * TRANSMISSIVITY) * np.exp(x / length) * np.array(well_function)


def wedge(times, x=100.0, y=0.0, length=1000.0, noise=0.0, **known):
    drawdown = hantush(times, x, y, length, 1e-3) + noise
    return wedge_inflection_point(times, drawdown, rate=RATE, thickness=THICKNESS, x=x, y=y, **known)


def sloping(times, x=40.0, y=0.0, slope=0.05, storage=0.2):
    corrected = hantush(times, x, y, 2 * THICKNESS / slope, storage)
    drawdown = THICKNESS - np.sqrt(THICKNESS**2 - 2 * THICKNESS * corrected)
    return sloping_type_curve(times, drawdown, rate=RATE, thickness=THICKNESS, x=x, y=y)


@pytest.mark.parametrize(
    ("x", "y", "length"), [(100, 0, 1000), (-60, 80, 1000), (300, 0, 600), (50, 0, -2000)]
)
def test_the_inflection_point_recovers_a_wedge(x, y, length):
    found = wedge(np.geomspace(1e-3, 30, 60), x, y, length, thins_along_x=length > 0)
    assert found.transmissivity == pytest.approx(TRANSMISSIVITY, rel=0.01)
    assert found.storativity == pytest.approx(1e-3, rel=0.02)
    assert found.decay_length == pytest.approx(length / 2, rel=0.02)


def test_the_inflection_point_bears_noise():
    noise = np.random.default_rng(1).normal(0, 0.002, 60)
    found = wedge(np.geomspace(1e-3, 30, 60), noise=noise)
    assert found.transmissivity == pytest.approx(TRANSMISSIVITY, rel=0.05)
    assert found.storativity == pytest.approx(1e-3, rel=0.1)


def test_a_short_test_is_extrapolated_with_a_warning():
    found = wedge(np.geomspace(1e-3, 1.5, 60))
    assert found.transmissivity == pytest.approx(TRANSMISSIVITY, rel=0.02)
    assert "extrapolation" in found.warnings[0]


def test_the_wedges_time_limit_is_given_and_checked():
    found = wedge(np.geomspace(1e-3, 30, 60))
    assert found.time_limit == pytest.approx((500 * np.log(5)) ** 2 * 1e-3 / (20 * 400), rel=0.05)
    assert "stated range" in found.warnings[0]
    assert "too steep" in wedge(np.geomspace(1e-5, 0.3, 60), x=10, length=100).warnings[0]


@pytest.mark.parametrize(("x", "y"), [(40, 0), (-40, 0), (0, 20)])
def test_the_type_curve_recovers_a_sloping_aquifer(x, y):
    found = sloping(np.geomspace(0.1, 1000, 60), x, y)
    assert found.conductivity == pytest.approx(TRANSMISSIVITY / THICKNESS, rel=0.01)
    assert found.specific_yield == pytest.approx(0.2, rel=0.05)
    assert found.slope == pytest.approx(0.05, rel=0.03)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("change", "warning"),
    [({"slope": 0.3, "x": 5}, "too steep"), ({"x": 400}, "far from"), ({"storage": 0.002}, "delayed yield")],
)
def test_the_type_curve_checks_its_assumptions(change, warning):
    assert warning in " ".join(sloping(np.geomspace(1e-3, 1000, 90), **change).warnings)


def profile(distances, slope):
    return 100 - slope * distances + RATE / (2 * np.pi * TRANSMISSIVITY) * np.log(distances)


def test_the_culmination_point_is_found_between_piezometers():
    distances = np.array([80.0, 3, 10, 30, 50])
    found = culmination_point(distances, profile(distances, 0.01), rate=RATE, slope=0.01, thickness=30)
    assert found.transmissivity == pytest.approx(TRANSMISSIVITY)
    assert found.capture_width == pytest.approx(RATE / (TRANSMISSIVITY * 0.01))
    assert found.warnings == ()
    thin = culmination_point(distances, profile(distances, 0.01), rate=RATE, slope=0.01, thickness=5)
    assert "comes out low" in thin.warnings[0]


def test_a_profile_with_no_crest_is_refused():
    distances = np.array([1.0, 2, 5, 10])
    with pytest.raises(CaseError, match="no crest"):
        culmination_point(distances, profile(distances, 0.01), rate=RATE, slope=0.01, thickness=30)


TIMES = np.geomspace(0.01, 10, 30)


@pytest.mark.parametrize(
    ("times", "drawdown", "message"),
    [
        (TIMES, np.log1p(100 * TIMES) / 10, "does not bend"),
        (TIMES, -np.tanh(TIMES), "sign"),
        (TIMES, 5 + np.tanh(TIMES), "half of the steady"),
        (TIMES, TIMES, "too short"),
        (TIMES[:5], TIMES[:5], "8 or more"),
        (TIMES, TIMES[:5], "equal length"),
        (TIMES, TIMES * np.nan, "finite"),
    ],
)
def test_curves_that_do_not_suit_are_refused(times, drawdown, message):
    for procedure in (wedge_inflection_point, sloping_type_curve):
        with pytest.raises(CaseError, match=message):
            procedure(times, drawdown, rate=RATE, thickness=THICKNESS, x=50)
