"""A short random campaign, and the rules by which the long one is judged."""

from fdsim.validation import campaign
from fdsim.validation.campaign import Trial, missed_criteria
from fdsim.validation.random_cases import KINDS, random_case

import fdsim

GOOD = Trial("fault", points=60, covered=60, converged=True, true_error=1e-4, within_tolerance=True)


def test_short_campaign_meets_the_criteria(capsys):
    assert campaign.main(["--cases", str(2 * len(KINDS)), "--seed", "1"]) == 0, capsys.readouterr().out


def test_cases_depend_on_the_seed_alone():
    assert random_case(3, 11).resolved() == random_case(3, 11).resolved() != random_case(4, 11).resolved()


def test_each_criterion_can_be_missed():
    def broken(bad, count):
        return " ".join(missed_criteria([bad] * count + [GOOD] * (100 - count)))

    assert "outside its tolerance" in broken(Trial("fault", 60, 60, converged=True, true_error=2e-3), 1)
    assert not broken(Trial("fault", 60, 60), 5)
    assert "runs converged" in broken(Trial("fault", 60, 60), 6)
    assert "covers" in broken(Trial("fault", 60, 0, converged=True, within_tolerance=True), 6)


def test_a_failing_case_is_kept_ready_to_run(tmp_path, monkeypatch):
    monkeypatch.setattr(campaign, "try_case", lambda case: Trial(case.title, 60))
    assert campaign.main(["--cases", "1", "--keep", str(tmp_path)]) == 1
    assert fdsim.load(tmp_path / "seed-0-case-0").resolved() == random_case(0, 0).resolved()
