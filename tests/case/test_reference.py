from pathlib import Path

import pytest
from case.sites import AQUIFERS, site

from fdsim.case import paths
from fdsim.case.reference import reference


def test_the_case_reference_is_current():
    page = Path(__file__).parents[2] / "docs" / "case-reference.md"
    assert page.read_text(encoding="utf-8") == reference(), f"run: python -m fdsim.case.reference {page}"


@pytest.mark.parametrize("shape", AQUIFERS)
def test_the_reference_names_every_key(shape):
    keys = {key for _, table in paths.sections(site(shape).document) for key in paths.children(table)}
    page = reference()
    assert [key for key in keys if f"`{key}`" not in page and f"`{key} =" not in page] == []


def test_shared_keys_are_listed_once():
    assert [reference().count(f"| `{key}`") for key in ("azimuth", "sheet", "date_order", "east")] == [1] * 4
