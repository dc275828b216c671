"""Fits to published pumping tests, against the published fits."""

from itertools import product

import pytest
from analysis import field_cases

import fdsim

pytestmark = pytest.mark.skipif(
    not field_cases.FIELD_DATA.is_dir(), reason="the third-party field data are not beside the repository"
)


def published(test, row):
    """The cells of the first row that starts so, in a test's table of published fits."""
    text = (field_cases.FIELD_DATA / "README.md").read_text(encoding="utf-8").split(f"## {test}")[1]
    lines = [[cell.strip() for cell in line.split("|")] for line in text.splitlines() if line.startswith("|")]
    return dict(zip(lines[0], next(line for line in lines if line[1] == row), strict=True))


def fitted(case):
    result = fdsim.fit(case)
    assert result.optimal
    assert result.converged
    return result, {path.removeprefix("aquifer.layers."): found for path, found in result.parameters.items()}


@pytest.mark.parametrize(
    ("test", "case"), [("Oude Korendijk", field_cases.oude_korendijk), ("Dalem", field_cases.dalem)]
)
def test_confined_and_leaky_fits_match_the_first_published(test, case):
    result, found = fitted(case())
    reference = published(test, "TTim")
    assert found["sand.conductivity"].value == pytest.approx(float(reference["K m/d"]), rel=0.01)
    assert result.rmse <= 1.01 * float(reference["RMSE m"])
    assert all(estimate.determined for estimate in found.values())


def test_ione_matches_aqtesolv():
    _, found = fitted(field_cases.ione())
    reference = published("Ione", "AQTESOLV")
    assert found["alluvium.transmissivity"].value == pytest.approx(float(reference["T ft²/d"]), rel=0.05)
    assert found["aquifer.specific_yield"].value == pytest.approx(float(reference["Sy"]), rel=0.15)


def test_hardinxveld_cannot_separate_storage_from_skin():
    result, found = fitted(field_cases.hardinxveld())
    assert result.rmse <= 0.0088
    assert found["sand.conductivity"].determined
    assert "cannot separate it from wells.PW.skin" in found["sand.specific_storage"].note
    assert "cannot separate it from aquifer.layers.sand.specific_storage" in found["wells.PW.skin"].note


def test_schroth_with_wellbore_storage():
    assert fitted(field_cases.schroth())[0].rmse <= 0.12


def test_nevada_with_diffusion_into_the_matrix():
    assert fitted(field_cases.nevada())[0].rmse < 0.159


@pytest.mark.long
@pytest.mark.parametrize("name", ["oude_korendijk", "dalem", "hardinxveld", "ione", "schroth"])
def test_every_corner_a_hundred_times_off_leads_to_the_optimum(name):
    case = getattr(field_cases, name)()
    best = fdsim.fit(case)
    paths = [path for path in best.parameters if not path.endswith("skin")]
    for factors in product((0.01, 100), repeat=len(paths)):
        guesses = {
            path: min(factor * best.parameters[path].value, case.limits(path)[1])
            for path, factor in zip(paths, factors, strict=True)
        }
        assert fdsim.fit(case.with_values(guesses)).rmse < 1.01 * best.rmse, factors
