"""The band that a fitted case gives to later runs."""

import numpy as np
import pytest
from analysis.sites import CONDUCTIVITY, STORAGE, confined, measured
from fdsim.validation import theis

import fdsim

FORECAST = {"time.outputs": [1, 30], "wells.PW.rate": 1000}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("test")
    case = measured(confined(), folder, [CONDUCTIVITY, STORAGE], noise=0.01, persistence=0.5)
    fdsim.fit(case).write(folder / "out", fields=False, report=False)
    return fdsim.load(folder / "out" / "fitted")


def test_the_band_of_a_forecast_holds_95_percent_of_draws_through_theis(fitted):
    result, uncertainty = fdsim.run(fitted.with_values(FORECAST)), fitted.fit.uncertainty
    draws = np.random.default_rng(0).multivariate_normal(
        list(uncertainty.values.values()), uncertainty.covariance, 2000
    )
    drawdown = [
        theis(
            time=result.times,
            radius=60,
            rate=1000,
            transmissivity=10 * conductivity,
            storativity=10 * storage,
        )
        for conductivity, storage in draws
    ]
    assert result.band.high[1] - result.band.low[1] == pytest.approx(
        3.92 * np.std(drawdown, axis=0), rel=0.05
    )
    assert (result.band.high + result.band.low) / 2 == pytest.approx(result.drawdown)


def test_a_value_changed_since_the_fit_counts_as_exact(fitted):
    one = fdsim.run(fitted.with_values(FORECAST | {CONDUCTIVITY: 20}))
    assert (one.band.high > one.band.low).all()
    assert f"takes the new value as exact: {CONDUCTIVITY}" in one.warnings[-1]
    both = fdsim.run(fitted.with_values(FORECAST | {CONDUCTIVITY: 20, STORAGE: 1e-4}))
    assert both.band is None
    assert "no band" in both.warnings[-1]


def test_a_covariance_that_is_not_one_is_refused(fitted):
    with pytest.raises(fdsim.CaseError, match="no negative eigenvalue"):
        fitted.with_values({"fit.uncertainty.covariance": [[1, 2], [2, 1]]})
