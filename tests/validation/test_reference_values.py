"""The formulas against values that were computed independently and are kept outside the project."""

import csv
from pathlib import Path

import numpy as np
import pytest
from fdsim.validation import exact_drawdown
from fdsim.validation.exact import exact_flows

import fdsim
from fdsim.shapes import build_model

REFERENCES = Path(__file__).resolve().parents[3] / "shared" / "reference-cases"
# Chosen by name, so that a formula which wrongly refuses a case fails the test.
FAMILIES = ["anticline-*", "fault-*", "layered-*", "leaky-fault-*", "sloping-*", "wedge-*"]
SITES = [
    "field-hundred-wells",
    "plan-infiltration-basin",
    "plan-reentrant-outline",
    "plan-stream-depletion",
    "plan-twenty-wells-by-a-contact",
    "plan-wall-with-an-end",
]
LINEAR = [path.name for each in FAMILIES for path in REFERENCES.glob(each) if "moving" not in path.name]

pytestmark = pytest.mark.skipif(not REFERENCES.is_dir(), reason="no reference cases beside the project")


def rows_of(path, model):
    """Each with the number of its time."""
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert rows
    return [(row, np.abs(model.times - float(row["time"])).argmin() if row["time"] else 0) for row in rows]


@pytest.mark.parametrize("name", sorted(LINEAR) + SITES)
def test_formula_matches_reference(name):
    case = fdsim.load(REFERENCES / name)
    model = build_model(case)
    drawdown = dict(zip((point.name for point in model.observations), exact_drawdown(case), strict=True))
    for row, column in rows_of(REFERENCES / name / "expected.csv", model):
        assert drawdown[row["observation"]][column] == pytest.approx(float(row["drawdown"]), rel=1e-5)


def test_depletion_matches_reference():
    case = fdsim.load(directory := REFERENCES / "plan-stream-depletion")
    flows = exact_flows(case)
    for row, column in rows_of(directory / "expected-budget.csv", build_model(case)):
        assert flows[row["term"]][column] == pytest.approx(float(row["rate"]), rel=1e-5)
