"""Fits with no first guess, with several optima, and with parameters that act as one."""

import json

import pytest
from analysis.sites import CONDUCTIVITY, STORAGE, confined, measured

import fdsim

BOTH = [CONDUCTIVITY, STORAGE]


def test_parameters_need_no_first_guess_but_a_run_does(tmp_path):
    site = confined()
    site["aquifer"]["top"] = {"resistance": 100}
    paths = [*BOTH, "aquifer.top.resistance"]
    case = measured(site, tmp_path, paths).with_values(dict.fromkeys([*BOTH, "aquifer.top"]))
    result = fdsim.fit(case)
    assert [result.case.value(path) for path in paths] == pytest.approx([20, 1e-4, 100], rel=2e-3)
    with pytest.raises(fdsim.CaseError, match="has no value"):
        fdsim.run(case)


def test_a_boundary_needs_no_first_guess(tmp_path):
    site = confined(boundaries={"x_max": {"at": 150, "type": "fixed-head"}})
    case = measured(site, tmp_path, ["boundaries.x_max.at"]).with_values({"boundaries.x_max.at": None})
    assert fdsim.fit(case).case.value("boundaries.x_max.at") == pytest.approx(150, rel=2e-3)


def test_a_mirror_image_is_reported_as_a_rival(tmp_path):
    site = confined(observations=[{"name": "P", "x": 30}])
    result = fdsim.fit(measured(site, tmp_path, ["observations.P.x"], noise=0.005))
    (rival,), found = result.rivals, result.parameters["observations.P.x"]
    assert sorted([found.value, *rival.values.values()]) == pytest.approx([-30, 30], rel=0.01)
    assert rival.fits_as_well
    assert not found.determined
    assert "another optimum fits about as well" in found.note

    result.write(tmp_path / "out", fields=False, report=False)
    assert json.loads((tmp_path / "out" / "fit.json").read_text())["rivals"][0]["values"] == rival.values


def test_one_optimum_has_no_rival_and_a_short_search_says_so(tmp_path):
    case = measured(confined(), tmp_path, BOTH, noise=0.01)
    result = fdsim.fit(case)
    assert (result.rivals, result.inseparable, result.warnings) == ((), (), ())
    assert "cut short after 1 start" in fdsim.fit(case.with_values({"fit.search_seconds": 0})).warnings[0]


def test_parameters_that_act_as_one_are_named_together(tmp_path):
    site = confined()
    site["aquifer"] |= {"top": {"resistance": 200}, "bottom": {"resistance": 200}}
    site["aquifer"]["layers"][0]["conductivity_z"] = 1e4
    covers = ("aquifer.top.resistance", "aquifer.bottom.resistance")
    case = measured(site, tmp_path, [CONDUCTIVITY, *covers], noise=0.005)
    result = fdsim.fit(case.with_values({"fit.search_seconds": 0}))
    assert result.inseparable == (covers,)
    assert result.parameters[CONDUCTIVITY].determined
    assert sum(1 / result.case.value(path) for path in covers) == pytest.approx(0.01, rel=0.03)
    assert "raising the first and lowering the second" in result.warnings[0]
