"""Flow to wells in fault zones, folds, wedges and layered aquifers, with an error bar.

To read the code, start at `fdsim.api`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fdsim.version import __version__ as __version__

if TYPE_CHECKING:
    from fdsim.analysis.designing.conflict import NoDesignError
    from fdsim.api import design, fit, load, run, sweep
    from fdsim.case import Case
    from fdsim.errors import CaseError
    from fdsim.objects.tables import (
        Anticline,
        Barrier,
        Boundaries,
        Boundary,
        Data,
        DepletionLimit,
        Design,
        DrawdownLimit,
        Excavation,
        Fault,
        Fit,
        Layer,
        Layered,
        Numerics,
        Observation,
        Period,
        Recharge,
        RockMatrix,
        Site,
        Sloping,
        Stream,
        Sweep,
        Target,
        Time,
        TimeRange,
        Units,
        WallRock,
        Wedge,
        Well,
        Zone,
    )
    from fdsim.simulation import DrawdownMap, Result

__all__ = [
    "Anticline",
    "Barrier",
    "Boundaries",
    "Boundary",
    "Case",
    "CaseError",
    "Data",
    "DepletionLimit",
    "Design",
    "DrawdownLimit",
    "DrawdownMap",
    "Excavation",
    "Fault",
    "Fit",
    "Layer",
    "Layered",
    "NoDesignError",
    "Numerics",
    "Observation",
    "Period",
    "Recharge",
    "Result",
    "RockMatrix",
    "Site",
    "Sloping",
    "Stream",
    "Sweep",
    "Target",
    "Time",
    "TimeRange",
    "Units",
    "WallRock",
    "Wedge",
    "Well",
    "Zone",
    "design",
    "fit",
    "load",
    "run",
    "sweep",
]

# Imported on first use, so that `fdsim --help` loads no numerical library.
_MODULES = {
    **dict.fromkeys(__all__, "fdsim.objects.tables"),  # all but those below
    "Case": "fdsim.case",
    "CaseError": "fdsim.errors",
    "NoDesignError": "fdsim.analysis.designing.conflict",
    **dict.fromkeys(("DrawdownMap", "Result"), "fdsim.simulation"),
    **dict.fromkeys(("design", "fit", "load", "run", "sweep"), "fdsim.api"),
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'fdsim' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
