"""`fdsim design`, as a user runs it."""

import json

import pytest
import tomli_w
from design.design_sites import PIT, ring, tables

from fdsim.cli import main

QUICK = "--no-fields", "--no-report"


def status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


@pytest.fixture
def folder(tmp_path):
    design = {
        "targets": [{"name": "pit", "outline": PIT, "at_least": 2, "by": 5}],
        "limits": [{"observation": "house", "at_most": 2}],
    }
    rows = [f"{well['name']},{well['x']},{well['y']},900" for well in ring(4)]
    (tmp_path / "wells.csv").write_text("\n".join(["name,x,y,capacity", *rows]))
    (tmp_path / "case.toml").write_text(tomli_w.dumps(tables(design, wells=[{"file": "wells.csv"}])))
    return tmp_path


def test_the_designed_case_runs_again(folder, capsys):
    assert status("design", folder, *QUICK) == 0
    assert "Least pumping" in capsys.readouterr().out
    results = folder / "results"
    found = json.loads((results / "design.json").read_text())
    assert list(found["rates"]) == ["W0", "W1", "W2", "W3"]
    assert found["total"] == pytest.approx(sum(found["rates"].values()))
    assert all(demand["margin"] >= demand["error"] for demand in found["demands"])

    assert status("run", results / "designed", "--out", folder / "again", *QUICK) == 0
    designed, again = (
        [float(line.split(",")[2]) for line in (each / "observations.csv").read_text().splitlines()[1:]]
        for each in (results, folder / "again")
    )
    assert again == pytest.approx(designed, rel=1e-3, abs=1e-4)


def test_with_no_design_nothing_is_written(folder, capsys):
    assert status("design", folder, "--set", "design.limits.0.at_most=0.5", *QUICK) == 1
    message = capsys.readouterr().err
    assert "Target pit is missed by" in message and "Limit at house is missed by" in message
    assert not (folder / "results").exists()


def test_a_run_keeps_the_design_and_says_when_it_is_outdated(folder, capsys):
    assert status("design", folder, *QUICK) == 0
    written = (folder / "results" / "design.json").read_text()
    assert status("run", folder, *QUICK) == 0
    assert "kept from an earlier design." in capsys.readouterr().out
    assert status("run", folder, "--set", "aquifer.layers.sand.transmissivity=300", *QUICK) == 0
    assert "Run `fdsim design`" in capsys.readouterr().err
    assert (folder / "results" / "design.json").read_text() == written


def test_an_edited_designed_case_is_not_replaced(folder, capsys):
    assert status("design", folder, *QUICK) == 0
    designed = folder / "results" / "designed" / "case.toml"
    designed.write_text(edited := designed.read_text() + "# mine\n")
    assert status("design", folder, *QUICK) == 2
    assert "someone has changed it" in capsys.readouterr().err
    assert designed.read_text() == edited


def test_a_case_without_the_table_is_refused(folder, capsys):
    case = tables(None)
    del case["design"]
    (folder / "case.toml").write_text(tomli_w.dumps(case))
    assert status("design", folder) == 2
    assert "add a [design] table" in capsys.readouterr().err
