"""Choosing a formula for a case."""

import pytest
from fdsim.validation import exact_drawdown
from sites import CONFINED, SAND, site

from fdsim import CaseError


@pytest.mark.parametrize("law", [{"rate": 500, "max_drawdown": 1}, {"rate": -500, "max_rise": 1}])
def test_no_formula_describes_a_well_with_a_limit_on_its_level(law):
    with pytest.raises(CaseError, match="nonlinear well"):
        exact_drawdown(site(CONFINED, [{"x": 0, "radius": 0.1} | law], [{"x": 10}], [1]))


LINE = [[30, -1e6], [50, 1e6]]
HALF_PLANE = [*LINE, [1e6, 1e6], [1e6, -1e6]]
SQUARE = [[-50, -50], [50, -50], [50, 50], [-50, 50]]
STREAM = {"streams": [{"line": LINE, "conductance": 1}]}
BASIN = {"recharge": [{"outline": SQUARE, "rate": 0.01}]}
PLAIN = {"aquifer": CONFINED, "wells": [{"x": 0, "rate": 500}], "observations": [{"x": 10}], "times": [1]}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"streams": [{"line": [[40, -100], [40, 1e6]]}]}, "bends or ends"),
        ({"streams": [{"line": [LINE[0], [41, 0], LINE[1]]}]}, "bends or ends"),
        ({"streams": [{"line": [*LINE, [-50, 1e6], [-50, -1e6]]}]}, "several pieces"),
        ({"streams": [{"line": LINE, "z": [15, 20]}]}, "part of the thickness"),
        ({"barriers": [{"line": LINE, "z": [15, 20]}]}, "part of the thickness"),
        ({"barriers": [{"line": [[40, 0], [40, 1e6]], "resistance": 5}]}, "bends or ends"),
        ({"barriers": [{"line": [[40, 0], [40, 100]]}]}, "bends or ends"),
        ({"zones": [{"outline": SQUARE, "conductivity": 1}]}, "bends or ends"),
        ({"zones": [{"outline": HALF_PLANE, "conductivity": 1, "z": [0, 5]}]}, "part of the thickness"),
        ({"zones": [{"outline": HALF_PLANE, "conductivity_y": 1}]}, "unlike anisotropy"),
        ({"boundaries": {"outline": SQUARE}}, "no sector"),
        (STREAM | BASIN, "act on each other"),
        (STREAM | {"barriers": [{"line": LINE}]}, "act on each other"),
        (STREAM | {"zones": [{"x": [60, 70], "conductivity": 1}]}, "box zones"),
        (STREAM | {"boundaries": {"x_min": {"at": -60, "type": "no-flow"}}}, "other boundaries"),
        (STREAM | {"aquifer": CONFINED | {"top": {"resistance": 100}}}, "other boundaries"),
        (BASIN | {"aquifer": CONFINED | {"layers": [SAND, SAND | {"name": "deep"}]}, "wells": []}, "layers"),
        (STREAM | {"wells": [{"x": 0, "rate": 500, "radius": 0.1}]}, "radius"),
        (STREAM | {"wells": [{"x": 0, "rate": 500, "screen": [0, 5]}]}, "partial screen"),
        (STREAM | {"times": None}, "steady"),
        (BASIN | {"observations": [{"x": 10, "z": 20}]}, "vertical flow"),
    ],
)
def test_no_mapped_feature_is_ignored(changes, reason):
    with pytest.raises(CaseError, match=f"no analytical solution describes this case.*{reason}"):
        exact_drawdown(site(**PLAIN | changes))


@pytest.mark.parametrize("winding", [1, -1])
@pytest.mark.parametrize("well_x", [0, 70])
def test_a_polygon_gives_the_drawdown_of_the_same_box(winding, well_x):
    plain, rock = PLAIN | {"wells": [{"x": well_x, "rate": 500}]}, {"conductivity": 2}
    outline = [[40, -1e6], [1e6, -1e6], [1e6, 1e6], [40, 1e6]][::winding]
    assert exact_drawdown(site(**plain, zones=[{"outline": outline, **rock}])) == pytest.approx(
        exact_drawdown(site(**plain, zones=[{"x": [40, float("inf")], **rock}])), rel=1e-9
    )
