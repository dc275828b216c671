from pathlib import Path

from fdsim.case.reference import reference


def test_the_case_reference_is_current():
    page = Path(__file__).parents[2] / "docs" / "case-reference.md"
    assert page.read_text(encoding="utf-8") == reference(), f"run: python -m fdsim.case.reference {page}"
