"""`fdsim new` and `fdsim check`."""

import pytest

from fdsim import load
from tests.results.sites import save_case, site, solved


def test_new_lists_the_examples(fdsim):
    status, out, _ = fdsim("new")
    assert status == 0 and "sloping-fault" in out


def test_new_copies_a_case_and_never_overwrites_one(fdsim, tmp_path):
    directory = tmp_path / "sites" / "mon site"
    assert fdsim("new", "sloping-fault", directory).status == 0
    assert load(directory).value("aquifer.dip") == 30
    (directory / "case.toml").write_text("mine")
    status, _, err = fdsim("new", "sloping-fault", directory)
    assert status == 2 and "exists already" in err
    assert (directory / "case.toml").read_text() == "mine"


def test_new_suggests_a_near_miss(fdsim, tmp_path):
    status, _, err = fdsim("new", "slopping-fault", tmp_path / "site")
    assert status == 2 and "Did you mean sloping-fault?" in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["fault", "slope"])
def test_an_accepted_case_holds_until_it_changes(fdsim, tmp_path, name):
    data = site(name) | {"observations": [{"name": "=P1", "x": 100}, {"name": "'=P1", "x": 70}]}
    save_case(tmp_path, data)
    assert fdsim("check", tmp_path, "--accept").status == 0
    assert fdsim("check", tmp_path).status == 0
    assert {path.name for path in tmp_path.iterdir()} == {"case.toml", "expected.csv", ".fdsim-files"}
    save_case(tmp_path, data | {"wells": [data["wells"][0] | {"rate": 105}]})
    status, out, _ = fdsim("check", tmp_path)
    assert status == 1 and "FAIL" in out and "=P1" in out


@pytest.mark.parametrize(
    ("row", "status", "message"),
    [
        ("P1,100,{close}", 0, "1 values"),
        ("P1,100,{far}", 1, "P1 at 100 d: expected"),
        ("P1,100,", 1, "expected dry"),
        ("P1,50,1", 1, "no such value"),
        ("P9,100,1", 1, "no such value"),
        ("P1,100,much", 2, "line 2"),
        ("P1,100", 2, "line 2"),
        ("", 2, "no values"),
    ],
)
def test_check_compares_within_the_tolerance(fdsim, case, row, status, message):
    value = solved("fault").drawdown[0, -1]
    text = "observation,time,drawdown\r\n" + row.format(close=1.019 * value, far=1.021 * value)
    (case / "expected.csv").write_text(text, encoding="utf-8-sig", newline="")
    outcome = fdsim("check", case)
    assert outcome.status == status and message in outcome.out + outcome.err


def test_check_goes_on_after_a_bad_case(fdsim, case, tmp_path):
    fdsim("check", case, "--accept")
    (tmp_path / "README.md").touch()
    status, out, err = fdsim(
        "check", save_case(tmp_path / "new", site("fault")), tmp_path / "README.md", case
    )
    assert status == 2 and "--accept" in err and "1 of 2 cases hold" in out


def test_a_run_that_misses_its_tolerance_is_not_accepted(fdsim, tmp_path):
    save_case(tmp_path, site("fault") | {"numerics": {"tolerance": 1e-6, "max_unknowns": 5000}})
    assert fdsim("check", tmp_path, "--accept").status == 1
    assert not (tmp_path / "expected.csv").exists()
