"""Every example still gives its expected.csv, and no warning about its values."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

import fdsim
from fdsim.cli import app

EXAMPLES = sorted(file.parent for file in (Path(__file__).parents[2] / "cases").glob("*/case.toml"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_example(example):
    result = CliRunner().invoke(app, ["check", str(example)])
    assert result.exit_code == 0, result.output


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_raises_no_false_alarm(example):
    result = fdsim.run(fdsim.load(example).with_values({"numerics.tolerance": 0.05}))
    routine = ("max_readings sets this", "averaging sets this")  # true of any logger's or meter's file
    assert tuple(each for each in result.warnings if not each.endswith(routine)) == result.solution.warnings
