"""What a well's limits mean for the grid and for the scale of the tolerance."""

import pytest
from sites import CONFINED, site

from fdsim.mesh.site import Site
from fdsim.shapes import build_model


def site_with(well):
    return Site(build_model(site(CONFINED, [{"x": 0, "radius": 0.1} | well], [{"x": 50}], [1])))


@pytest.mark.parametrize("well", [{"rate": 5000, "max_drawdown": 2}, {"rate": -5000, "max_rise": 2}])
def test_a_limit_on_the_level_makes_it_matter_and_caps_the_reference_drawdown(well):
    free, limited = site_with({"rate": well["rate"]}), site_with(well)
    assert limited.intakes[0].level_matters
    assert not free.intakes[0].level_matters
    assert limited.reference_drawdown == pytest.approx(0.2)
    assert free.reference_drawdown > 1


def test_a_greatest_rise_does_not_cap_the_reference_drawdown_of_pumping():
    schedule = [{"start": 0, "rate": 5000}, {"start": 0.5, "rate": -5000}]
    limited = site_with({"schedule": schedule, "max_rise": 2})
    assert limited.reference_drawdown == site_with({"rate": 5000}).reference_drawdown
