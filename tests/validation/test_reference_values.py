"""The formulas against drawdown that was computed independently and is kept outside the project."""

import csv
from pathlib import Path

import numpy as np
import pytest
from fdsim.validation import exact_drawdown

import fdsim
from fdsim.shapes import build_model

REFERENCES = Path(__file__).resolve().parents[3] / "shared" / "reference-cases"
LINEAR = [path.parent for path in sorted(REFERENCES.glob("*/case.toml")) if "moving" not in path.parent.name]
ABSENT = pytest.param(None, marks=pytest.mark.skip(reason="the reference cases are not beside the project"))


@pytest.mark.parametrize("directory", LINEAR or [ABSENT], ids=lambda path: path and path.name)
def test_formula_matches_reference(directory):
    case = fdsim.load(directory)
    model = build_model(case)
    names = [observation.name for observation in model.observations]
    drawdown = exact_drawdown(case)
    with (directory / "expected.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        column = np.abs(model.times - float(row["time"])).argmin() if row["time"] else 0
        assert drawdown[names.index(row["observation"]), column] == pytest.approx(
            float(row["drawdown"]), rel=1e-5
        )
