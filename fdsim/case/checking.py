"""Checks the tables of a case file against the schema and the shapes."""

from typing import Annotated, Any

from pydantic import Field

from fdsim.schema.aquifer import Aquifer
from fdsim.schema.document import Document
from fdsim.schema.problems import Invalid, shown
from fdsim.schema.section import Either
from fdsim.shapes import SHAPES
from fdsim.spelling import suggestion


def _shape_of(table: Any) -> type[Aquifer]:
    if not isinstance(table, dict):
        raise ValueError(f"must be a table, [aquifer], not {shown(table)}")
    if "shape" not in table:
        raise Invalid([(("shape",), f"is missing; choose from {', '.join(SHAPES)}")])
    name = table["shape"]
    if not isinstance(name, str) or name not in SHAPES:
        raise Invalid([(("shape",), f"{shown(name)} is not a shape; {suggestion(name, SHAPES)}")])
    return SHAPES[name]


class CaseFile(Document):
    """The top level of a case file."""

    aquifer: Annotated[Aquifer, Either(_shape_of)] = Field(
        description="The table [aquifer], with the keys of one shape."
    )
