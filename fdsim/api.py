"""The way through: load a case, then run, fit, design or sweep it.

    case.toml -> Case -> Model -> Solution -> Result -> CSV, VTK, report
             case    shapes    solve     results     output

`simulation.run` takes those steps once; the others take them many times. Each function imports its
own part when it is called, because loading the libraries takes longer than solving a small case.
"""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Union

from fdsim.case import Case, load

if TYPE_CHECKING:
    from fdsim.analysis.designing.result import DesignResult
    from fdsim.analysis.fitting.result import FitResult
    from fdsim.analysis.sweeping.result import SweepResult
    from fdsim.objects.tables import Site
    from fdsim.simulation import Result

__all__ = ["design", "fit", "load", "run", "sweep"]

CaseLike = Union[Case, "Site", Mapping[str, Any], str, PathLike[str]]
Progress = Callable[[str, float], None]


def run(case: CaseLike, *, progress: Progress | None = None) -> "Result":
    """Solve a case to its tolerance. Nothing is written until `result.write`.

    The case is a `Case`, the path of one, a `Site`, or a dict of a case file's tables.
    `progress`, if given, is called with the stage of the work and the fraction of it that is done.
    """
    from fdsim import simulation

    result = simulation.run(case := _as_case(case), progress=progress)
    if case.fit and case.fit.uncertainty:
        from fdsim.analysis.fitting.prediction import add_band

        add_band(result, progress)
    return result


def fit(case: CaseLike, *, progress: Progress | None = None, compare: bool = False) -> "FitResult":
    """Estimate the [fit] parameters from the measurements. `case` and `progress` are as for `run`.

    With `compare`, the usual conceptual models are fitted too. The result is then that of the best, and its
    `models` holds them all.
    """
    if compare:
        from fdsim.analysis import comparing

        return comparing.compare(_as_case(case), progress=progress)
    from fdsim.analysis import fitting

    return fitting.fit(_as_case(case), progress=progress)


def design(case: CaseLike, *, progress: Progress | None = None) -> "DesignResult":
    """Find pumping rates that meet the [design] table. The arguments are those of `run`.

    Raises:
        NoDesignError: If no rates meet it. Its `conflict` holds the demands that cannot all be met.
    """
    from fdsim.analysis import designing

    return designing.design(_as_case(case), progress=progress)


def sweep(
    case: CaseLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> "SweepResult":
    """Run every member of the [sweep] table. A member that fails is recorded, and the rest go on.

    Args:
        workers: How many processes to use on this machine. By default, one for each core.
        scheduler: The address of a Dask scheduler, to run there instead.
        journal: A file that notes each member as it finishes. Members that it holds are not run again.
    """
    from fdsim.analysis import sweeping

    case = _as_case(case)
    return sweeping.sweep(case, workers=workers, scheduler=scheduler, journal=journal, progress=progress)


def _as_case(case: CaseLike) -> Case:
    if isinstance(case, Case):
        return case
    if isinstance(case, str | PathLike):
        return load(case)
    if isinstance(case, Mapping):
        return Case.from_dict(case)
    from fdsim.objects.tables import Site

    if isinstance(case, Site):
        return case.to_case()
    raise TypeError(f"Expected a Case, the path of one, a Site or a dict, not {type(case).__name__}.")
