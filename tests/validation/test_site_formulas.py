"""The formulas for mapped features, each by a second route."""

import numpy as np
import pytest
from fdsim.validation import contact_image, hunt, hunt_depletion, image_well, theis, two_zones
from fdsim.validation.formulas.lines import thin_wall
from fdsim.validation.formulas.polygons import polygon_source, sector_images, sector_series
from fdsim.validation.formulas.transforms import Wavenumbers, gauss_panels, invert_laplace
from scipy.integrate import quad
from scipy.special import erf

T, S, GAP = 200.0, 1e-3, 40.0
AQUIFER = {"transmissivity": T, "storativity": S}
TIMES = np.array([0.01, 0.3, 20])
WELL = {"time": TIMES, "rate": 1, **AQUIFER}
POINTS = [(10, 5), (-60, 30), (39.5, -20), (90, 45)]


def turned(x, y, angle=2.2):
    return x * np.cos(angle) - y * np.sin(angle), x * np.sin(angle) + y * np.cos(angle)


def at(x, y):
    return dict(zip("xy", turned(x, y), strict=True))


LINE = [turned(GAP, -7), turned(GAP, 12)]


def scattered(x, y, amplitude):
    """What a line adds to Theis's drawdown, by Fourier and Laplace transforms."""
    waves = Wavenumbers(1e-6, 1.0)

    def transform(p):
        decay = np.sqrt(waves.nodes**2 + p[:, None] * S / T)
        image = np.exp(-decay * (GAP + abs(x - GAP))) / (2 * T * decay)
        return amplitude(decay) * image @ waves.cosine_weights(y) / p

    return theis(radius=np.hypot(x, y), **WELL) + invert_laplace(transform, TIMES)


@pytest.mark.parametrize(("x", "y"), POINTS)
@pytest.mark.parametrize("conductance", [0.01, 3, 1e4])
def test_hunt_and_the_thin_wall_match_their_transforms(x, y, conductance):
    assert hunt(**at(x, y), stream=LINE, conductance=conductance, **WELL) == pytest.approx(
        scattered(x, y, lambda decay: -conductance / (conductance + 2 * T * decay)), rel=1e-7, abs=1e-13
    )
    assert thin_wall(**at(x, y), wall=LINE[::-1], conductance=conductance, **WELL) == pytest.approx(
        scattered(x, y, lambda decay: np.sign(GAP - x) * T * decay / (T * decay + 2 * conductance)),
        rel=1e-7,
        abs=1e-13,
    )


def test_a_held_stream_and_a_tight_wall_are_image_wells():
    def image(kind):
        return pytest.approx(image_well(x=10, y=5, boundary_x=GAP, boundary=kind, **WELL), rel=1e-10)

    assert hunt(**at(10, 5), stream=LINE, conductance=np.inf, **WELL) == image("fixed-head")
    assert thin_wall(**at(10, 5), wall=LINE, conductance=0, **WELL) == image("no-flow")


@pytest.mark.parametrize("conductance", [0.01, 3, 1e3])
def test_depletion_is_the_leakage_along_the_stream(conductance):
    y, weights = (each.ravel() for each in gauss_panels(np.append(0, 2.0 ** np.arange(17))))
    drawdown = hunt(**at(GAP, y[:, None]), stream=LINE, conductance=conductance, **WELL)
    assert hunt_depletion(distance=GAP, conductance=conductance, **WELL) == pytest.approx(
        2 * conductance * weights @ drawdown, rel=1e-8
    )


def test_a_held_stream_is_depleted_as_glover_and_balmer_found():
    times = np.array([-1, 0, S * GAP**2 / (4 * T), np.inf])
    assert hunt_depletion(time=times, rate=2, distance=GAP, conductance=np.inf, **AQUIFER) == pytest.approx(
        [0, 0, 2 * (1 - erf(1)), 2]
    )


@pytest.mark.parametrize(("x", "y"), POINTS)
@pytest.mark.parametrize("ratio", [0.02, 7])
def test_the_image_at_a_contact_matches_the_transform_for_two_zones(x, y, ratio):
    far = {"far_transmissivity": ratio * T, **WELL}
    assert contact_image(**at(x, y), contact=LINE, **far) == pytest.approx(
        two_zones(x=x, y=y, contact_x=GAP, far_storativity=ratio * S, **far), rel=1e-7
    )


@pytest.mark.parametrize("parts", [1, 2, 5])
def test_the_series_in_a_sector_matches_the_images(parts):
    where = {"point": 50 * np.exp(0.1j), "well": 70 * np.exp(0.5j), "time": TIMES, **AQUIFER}
    assert sector_series(angle=np.pi / parts, **where) == pytest.approx(
        sector_images(parts=parts, **where), rel=1e-8
    )


@pytest.mark.parametrize(("x", "y"), [(0, 0), (30, 10), (29.999, 3), (80, -45)])
def test_a_rectangle_of_recharge_matches_hantushs_integral(x, y):
    def share(time):
        spread = np.sqrt(4 * T / S * time)
        return np.prod([erf((a + b) / spread) + erf((a - b) / spread) for a, b in ((30, x), (10, y))]) / 4

    expected = [quad(lambda u: np.exp(u) * share(np.exp(u)) / S, -40, np.log(t))[0] for t in TIMES]
    ring = (np.array([-30 - 10j, 30 - 10j, 30 + 10j, -30 + 10j, -30 - 10j]) - complex(x, y)) * np.exp(0.7j)
    assert polygon_source(ring=ring, time=TIMES, **AQUIFER) == pytest.approx(expected, rel=1e-7)
