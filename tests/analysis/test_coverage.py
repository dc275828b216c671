"""How often a 95% interval holds the truth, over whole fits of synthetic readings."""

import numpy as np
import pytest
from analysis.sites import CONDUCTIVITY, STORAGE, confined, correlated_noise

import fdsim

TRUTH = {CONDUCTIVITY: 20, STORAGE: 1e-4, "aquifer.top.resistance": 300}
FORECAST = 30  # days, after a test of one


def noise_in_time(times, seed):
    """Two series with a correlation time of a twentieth of the test, plus white noise half as large."""
    covariance = np.exp(-np.abs(times - times[:, None]) / 0.05) + 0.25 * np.eye(times.size)
    return np.random.default_rng(seed).normal(size=(2, times.size)) @ np.linalg.cholesky(covariance).T


# Where the coverage is near 98%, it takes more trials to tell on which side it lies.
@pytest.mark.long
@pytest.mark.parametrize(
    ("is_leaky", "readings", "persistence", "trials"),
    [(False, 30, 0, 600), (False, 30, 0.8, 200), (True, 60, 0.9, 200), (True, 60, None, 600)],
)
def test_intervals_and_forecasts_cover_the_truth_90_to_98_percent_of_the_time(
    is_leaky, readings, persistence, trials
):
    times, paths = np.geomspace(1e-3, 1, readings), list(TRUTH)[: 2 + is_leaky]
    site = confined(time={"outputs": [*times, FORECAST]}, numerics={"tolerance": 1e-5})
    site["aquifer"]["top"] = {"resistance": 300} if is_leaky else "no-flow"
    truth = fdsim.run(site).drawdown
    case = fdsim.Case.from_dict(
        site
        | {"time": {"outputs": [FORECAST]}, "numerics": {}, "fit": {"parameters": paths, "search_seconds": 0}}
    ).with_values({path: TRUTH[path] / 2 for path in paths})

    covered = []
    for seed in range(trials):
        noise = (
            noise_in_time(times, seed)
            if persistence is None
            else correlated_noise((2, readings), persistence, seed)
        )
        data = {
            f"observations.{name}.data": {"times": times, "drawdown": series}
            for name, series in zip(("near", "far"), truth[:, :-1] + 0.02 * noise, strict=True)
        }
        result = fdsim.fit(case.with_values(data))
        intervals = [(found.low, TRUTH[path], found.high) for path, found in result.parameters.items()]
        intervals.append((result.band.low[1, -1], truth[1, -1], result.band.high[1, -1]))
        covered.append([low < value < high for low, value, high in intervals])
    shares = np.mean(covered, axis=0)
    print(f"covered, for each parameter and then the forecast: {shares}")
    assert shares.min() >= 0.9
    assert shares.max() <= 0.98
