"""A run says when its equations no longer describe the site, and only then."""

import pytest

import fdsim
from tests.results.sites import site

WIDENED = {"wells.PW.radius": 0.2, "wells.PW.skin": -5.2}


def warnings(name, changes):
    return " ".join(fdsim.run(fdsim.Case.from_dict(site(name)).with_values(changes)).warnings)


@pytest.mark.parametrize(
    ("name", "sound", "unsound", "words"),
    [
        ("fault", {}, {"time.outputs": [5000]}, "below the deepest well"),
        ("layers", {}, {"wells.PW.rate": 20_000}, "below the deepest well"),
        ("slope", {"aquifer.water_table": "fixed"}, {"wells.PW.rate": 5000}, "would be dry"),
        ("wedge", WIDENED | {"wells.PW.skin": -2}, WIDENED, "takes in P1."),
    ],
)
def test_a_caution_is_given_only_where_it_applies(name, sound, unsound, words):
    assert warnings(name, sound) == ""
    assert words in warnings(name, sound | unsound)


def test_a_skin_that_no_well_could_have_is_refused():
    with pytest.raises(fdsim.CaseError, match="skin: must be at least"):
        warnings("wedge", WIDENED | {"wells.PW.skin": -1000})
