"""Flow to wells in fault zones, folds, wedges and layered aquifers, with an error bar."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fdsim.version import __version__ as __version__

if TYPE_CHECKING:
    from fdsim.analysis.fitting.search import fit
    from fdsim.analysis.sweeping.running import sweep
    from fdsim.case import Case, load
    from fdsim.errors import CaseError
    from fdsim.results.result import Result
    from fdsim.simulation import run

__all__ = ["Case", "CaseError", "Result", "fit", "load", "run", "sweep"]

# Imported on first use, so that `fdsim --help` loads no numerical library.
_HOMES = {
    "Case": "fdsim.case",
    "CaseError": "fdsim.errors",
    "Result": "fdsim.results.result",
    "fit": "fdsim.analysis.fitting.search",
    "load": "fdsim.case",
    "run": "fdsim.simulation",
    "sweep": "fdsim.analysis.sweeping.running",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fdsim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
