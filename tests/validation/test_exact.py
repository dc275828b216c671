"""Choosing a formula for a case."""

import pytest
from fdsim.validation import exact_drawdown
from sites import CONFINED, site

from fdsim import CaseError


@pytest.mark.parametrize("law", [{"rate": 500, "max_drawdown": 1}, {"rate": -500, "max_rise": 1}])
def test_no_formula_describes_a_well_with_a_limit_on_its_level(law):
    with pytest.raises(CaseError, match="nonlinear well"):
        exact_drawdown(site(CONFINED, [{"x": 0, "radius": 0.1} | law], [{"x": 10}], [1]))
