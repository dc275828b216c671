"""A short random campaign, and the rules by which the long one is judged."""

from dataclasses import replace

import pytest
from fdsim.validation import campaign
from fdsim.validation.campaign import Trial, missed_criteria
from fdsim.validation.random_cases import KINDS, random_case
from fdsim.validation.random_dewatering import DEWATERING_KINDS, random_dewatering
from fdsim.validation.random_sites import SITE_KINDS, random_site

import fdsim

GOOD = Trial("fault", points=60, covered=60, converged=True, true_error=1e-4, within_tolerance=True)


def test_short_campaign_meets_the_criteria(capsys):
    assert campaign.main(["--cases", str(2 * len(KINDS)), "--sites", "0", "--seed", "1"]) == 0, (
        capsys.readouterr().out
    )


def test_a_few_random_sites_meet_the_criteria():
    kinds = ["held stream", "sector", "recharge", "untidy line", "smooth outline"]
    trials = [campaign.try_site(random_site(1, list(SITE_KINDS).index(kind))) for kind in kinds]
    assert not list(missed_criteria(trials)), trials


def test_a_few_dewatering_sites_meet_the_criteria():
    kinds = ["island", "recharge mound", "trench", "zones and recharge"]
    sites = [random_dewatering(0, list(DEWATERING_KINDS).index(kind)) for kind in kinds]
    trials = list(map(campaign.try_dewatering, sites))
    assert not list(missed_criteria(trials)), trials


def test_a_dewatering_site_that_is_refused_has_failed(monkeypatch):
    def refuse(case):
        raise fdsim.CaseError("No steady state was found.")

    monkeypatch.setattr(campaign, "run", refuse)
    assert "a solve failed" in missed_criteria([campaign.try_dewatering(random_dewatering(0, 0))])


def test_cases_depend_on_the_seed_alone():
    assert random_case(3, 11).resolved() == random_case(3, 11).resolved() != random_case(4, 11).resolved()
    first, again, other = (random_site(seed, 3).case.resolved() for seed in (3, 3, 4))
    assert first == again != other


def test_each_criterion_can_be_missed():
    def broken(bad, count):
        return " ".join(missed_criteria([bad] * count + [GOOD] * (100 - count)))

    assert "outside its tolerance" in broken(Trial("fault", 60, 60, converged=True, true_error=2e-3), 1)
    assert not broken(Trial("fault", 60, 60), 5)
    assert "runs converged" in broken(Trial("fault", 60, 60), 6)
    assert "covers" in broken(Trial("fault", 60, 0, converged=True, within_tolerance=True), 6)
    assert "budget" in broken(replace(GOOD, budget_error=1e-5), 1)


@pytest.mark.parametrize(
    ("message", "is_vague"),
    [
        ("No mesh follows stream creek near x = 5, y = -7", False),
        ('lies on the barrier "wall" at (5, 7)', False),
        ("No mesh follows stream creek", True),
        ("No mesh at (5, 7)", True),
    ],
)
def test_a_refused_site_must_name_the_feature_and_the_place(message, is_vague, monkeypatch):
    def refuse(case):
        raise fdsim.CaseError(message)

    monkeypatch.setattr(campaign, "run", refuse)
    trial = campaign.try_site(random_site(0, 0))
    assert ("refusal" in " ".join(missed_criteria([trial]))) == is_vague


def test_a_failing_case_is_kept_ready_to_run(tmp_path, monkeypatch):
    monkeypatch.setattr(campaign, "try_case", lambda case: Trial(case.title, 60))
    assert campaign.main(["--cases", "1", "--keep", str(tmp_path)]) == 1
    assert fdsim.load(tmp_path / "seed-0-case-0").resolved() == random_case(0, 0).resolved()
