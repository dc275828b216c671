"""The checks that a case goes through as it is read. Each gives problems, so that all are shown at once."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

from pydantic import Field, ValidationError

from fdsim import limits
from fdsim.case import paths
from fdsim.schema.aquifer import Aquifer
from fdsim.schema.document import Document, Units
from fdsim.schema.files import Files
from fdsim.schema.problems import Invalid, Problem, problems_in, shown
from fdsim.schema.section import Either
from fdsim.schema.settings import Grid
from fdsim.schema.site import Boundaries
from fdsim.schema.wells import Observation, Well
from fdsim.shapes import SHAPES
from fdsim.shapes.building.boundaries import with_boundaries
from fdsim.shapes.building.placing import Placer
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
    """The top level."""

    aquifer: Annotated[Aquifer, Either(_shape_of)] = Field(
        description='One shape, named as in `shape = "fault"`.'
    )


def checked(data: dict[str, Any], units: Units) -> tuple[Document | None, list[Problem]]:
    """The document, if its keys and values are valid, and the problems that need no data file to find."""
    try:
        document = CaseFile.model_validate(data, context=(units.length, units.time))
    except ValidationError as error:
        return None, list(problems_in(error))
    return document, [*missing_storage(document), *check_fit(document)]


def missing_storage(document: Document) -> Iterator[Problem]:
    """A transient case needs the storage that a steady one may leave out."""
    if document.time.steady:
        return
    for key, section in paths.sections(document.aquifer, ("aquifer",)):
        for name in ("specific_storage", "specific_yield"):
            if getattr(section, name, 0) is None and (name != "specific_yield" or section.has_water_table):
                yield (*key, name), "is missing; give it, or set steady = true in [time]"


def check_fit(document: Document) -> Iterator[Problem]:
    """Check the paths under [fit], and put its bounds into the case's units."""
    if (fit := document.fit) is None:
        return
    for index, path in enumerate(fit.parameters):
        try:
            paths.number(document, path)
            if path in fit.parameters[:index]:
                raise ValueError("stands twice; remove one")
        except ValueError as error:
            yield ("fit", "parameters", index), f"{path}: {error}"
    for path, ends in fit.bounds.items():
        try:
            paths.number(document, path)
            low, high = (paths.converted(document, path, end) for end in ends)
            if low >= high:
                raise ValueError("the lower bound must be below the upper")
            fit.bounds[path] = (low, high)
        except ValueError as error:
            yield ("fit", "bounds", path), str(error)


def with_position_problems(problems: list[Problem], data: dict[str, Any], files: Files) -> list[Problem]:
    """The problems of a case that cannot be built, and those of each valid well or observation's position.

    Positions are left unjudged if the units or the extent of the aquifer are in doubt.
    """
    known_tables = {(name,) for name in Document.model_fields if name != "units"}
    no_shape = {("aquifer",), ("aquifer", "shape")}
    if any(key[:1] not in known_tables or key in no_shape for key, _ in problems):
        return problems
    problems, units = problems.copy(), (files.length, files.time)
    with suppress(ValidationError), Invalid.gathered(problems):
        document = Document.model_construct(
            aquifer=_shape_of(data["aquifer"]).model_validate(data["aquifer"], context=units),
            boundaries=Boundaries.model_validate(data.get("boundaries", {}), context=units),
            grid=Grid.model_validate(data.get("grid", {}), context=units),
        )
        bare = document.aquifer.build(files)
        placer = Placer(document, bare, with_boundaries(bare, document), files)
        for index, table in enumerate(_entries(data, "wells", limits.WELLS)):
            with suppress(ValidationError), Invalid.gathered(problems):
                placer.well(("wells", index), Well.model_validate(table, context=units))
        for index, table in enumerate(_entries(data, "observations", limits.OBSERVATIONS)):
            with suppress(ValidationError), Invalid.gathered(problems):
                if (observation := Observation.model_validate(table, context=units)).well is None:
                    placer.observation(("observations", index), observation)
    return problems


def _entries(data: dict[str, Any], name: str, limit: int) -> list[Any]:
    return data[name][:limit] if isinstance(data.get(name), list) else []
