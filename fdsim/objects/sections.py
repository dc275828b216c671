"""Which tables of the schema have a public class, and under what name. Any other is given as a dict."""

from fdsim.case.checking import CaseFile
from fdsim.schema import design, document, features, settings, site, sources, sweep, wells
from fdsim.schema.section import Section
from fdsim.shapes import SHAPES, fault, layered

SECTIONS: dict[str, type[Section]] = {
    "Site": CaseFile,
    "Units": document.Units,
    **{shape.__name__: shape for shape in SHAPES.values()},
    "Layer": layered.Layer,
    "RockMatrix": layered.RockMatrix,
    "WallRock": fault.WallRock,
    "Boundaries": site.Boundaries,
    "Boundary": site.Boundary,
    "Zone": site.Zone,
    "Stream": features.Stream,
    "Barrier": features.Barrier,
    "Recharge": features.Recharge,
    "Excavation": features.Excavation,
    "Well": wells.Well,
    "Period": wells.Period,
    "Observation": wells.Observation,
    "Data": sources.MeasurementSource,
    "Time": settings.Time,
    "TimeRange": settings.TimeRange,
    "Numerics": settings.Numerics,
    "Fit": settings.Fit,
    "Design": design.Design,
    "Target": design.Target,
    "DrawdownLimit": design.DrawdownLimit,
    "DepletionLimit": design.DepletionLimit,
    "Sweep": sweep.Sweep,
}
