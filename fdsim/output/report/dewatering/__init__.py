"""The sections that open the report of a dewatering case."""

from collections.abc import Sequence

from fdsim.output.report.plan_map import LayerMaps
from fdsim.output.sections import Section
from fdsim.results.domain import Domain
from fdsim.results.result import Result


def sections(result: Result, domain: Domain | None, maps: LayerMaps | None) -> Sequence[Section]:
    return []
