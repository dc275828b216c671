"""Every example still gives its expected.csv."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from fdsim.cli import app

EXAMPLES = sorted(file.parent for file in (Path(__file__).parents[2] / "cases").glob("*/case.toml"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_example(example):
    result = CliRunner().invoke(app, ["check", str(example)])
    assert result.exit_code == 0, result.output
