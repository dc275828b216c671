"""The uncertainty of fitted parameters, carried into the results of a run by linear propagation."""

from collections.abc import Callable
from dataclasses import replace
from math import isclose

import numpy as np

from fdsim.analysis.fitting.intervals import NORMAL_QUANTILE
from fdsim.analysis.fitting.parameters import parameter_at
from fdsim.analysis.fitting.problem import STEP
from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.model import Array
from fdsim.results.band import Band
from fdsim.results.result import Result
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.refinement import solve
from fdsim.solve.solution import Discretisation


def add_band(
    result: Result, progress: Callable[[str, float], None] | None = None, *, warn: bool = True
) -> None:
    """Set `result.band` from the case's [fit.uncertainty], and warn of what the band leaves out."""
    case = result.case
    if not (case.fit and (uncertainty := case.fit.uncertainty) and result.drawdown.size):
        return
    present = {path: value for path in uncertainty.values if (value := _value(case, path)) is not None}
    paths = [
        path for path, value in present.items() if isclose(value, uncertainty.values[path], rel_tol=1e-9)
    ]
    warnings = []
    if changed := [path for path in present if path not in paths]:
        outcome = "the band takes the new value as exact" if paths else "the results have no band"
        warnings.append(f"Changed since the fit, so {outcome}: {', '.join(changed)}.")
    if undetermined := [path for path in paths if path in uncertainty.undetermined]:
        warnings.append(
            f"The fit did not determine {', '.join(undetermined)}. For results that depend on more than the "
            "readings did, the band may be far too narrow or too wide."
        )
    result.warnings += tuple(warnings) if warn else ()
    if paths:
        rows = [list(uncertainty.values).index(path) for path in paths]
        covariance = np.array(uncertainty.covariance)[np.ix_(rows, rows)]
        # Where large variances cancel, the coarsest grid's error would be left over.
        slopes = _slopes(result, paths, 2 if undetermined else 1, progress or (lambda stage, fraction: None))
        variance = np.einsum("pit,pq,qit->it", slopes, covariance, slopes, optimize=True)
        margin, rate_margin = np.split(NORMAL_QUANTILE * np.sqrt(np.abs(variance)), [len(result.names)])
        drawdown, rate = result.drawdown, result.budget.rate
        result.band = Band(drawdown - margin, drawdown + margin, rate - rate_margin, rate + rate_margin)


def _value(case: Case, path: str) -> float | None:
    """None if the path is gone, as that of a test well's skin is when other wells replace it."""
    try:
        return case.value(path)
    except CaseError:
        return None


def _slopes(result: Result, paths: list[str], grids: int, progress: Callable[[str, float], None]) -> Array:
    """d (drawdown, then the budget's rates) / d value, as [parameter, row, time], on the coarsest grids."""
    case, used = result.case, result.solution.discretisation
    coarse = used if len(used.refinements) == 1 else replace(used, refinements=(2, 3)[:grids])
    base, slopes = _quantities(result, {}, coarse), []
    for done, path in enumerate(paths):
        progress("Carrying the fit's uncertainty into the results", done / len(paths))
        parameter, value = parameter_at(case, result.model, path), case.value(path)
        slope = np.full_like(base, np.nan)
        for step in (STEP * parameter.size, -STEP * parameter.size):
            if np.isnan(slope[~np.isnan(base)]).any():
                slope = np.where(
                    np.isnan(slope), (_quantities(result, {path: value + step}, coarse) - base) / step, slope
                )
        slopes.append(slope)
    return np.array(slopes)


def _quantities(result: Result, values: dict[str, float], grids: Discretisation) -> Array:
    """Shaped as the result's own, with NaN wherever the changed case has no value."""
    found = np.full((len(result.names) + len(result.budget.terms), result.drawdown.shape[1]), np.nan)
    try:
        case = result.case.with_values({**values, "fit": None})
        solution = solve(build_model(case), build_numerics(case), discretisation=grids)
    except CaseError:
        return found
    rates = dict(zip(solution.budget.terms, solution.budget.rate, strict=True))
    absent = np.zeros(solution.drawdown.shape[1])
    rows = np.vstack([solution.drawdown, *(rates.get(term, absent) for term in result.budget.terms)])
    reached = min(rows.shape[1], found.shape[1])
    found[:, :reached] = rows[:, :reached]
    return found
