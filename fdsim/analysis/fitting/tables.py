"""A fit in tables and sentences, for the terminal and the report."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from fdsim.analysis.fitting.estimates import Assessment, Estimate, listed
from fdsim.analysis.fitting.global_search import Exploration
from fdsim.case import Case
from fdsim.model import Array
from fdsim.output.parameter_names import parameter_name, unit_text
from fdsim.output.text import Table, number, with_interval

_STRONG = 0.95  # a correlation


def parameter_table(found: Assessment, summary: str) -> Table:
    rows = [
        [path, *_with_interval(estimate), unit_text(estimate.unit)]
        for path, estimate in found.estimates.items()
    ]
    note = (
        f"{summary} The intervals allow for correlation between successive residuals "
        f"(about {found.uncertainty.autocorrelation:.2f})."
    )
    return Table("Fitted parameters", ["Parameter", "Value", "95% interval", "Unit"], rows, note)


def correlation_table(found: Assessment) -> Table:
    paths, correlation = list(found.estimates), found.uncertainty.correlation
    labels = [str(index + 1) for index in range(len(paths))]
    rows = [
        [f"{label} {path}", *(f"{round(value, 2) + 0.0:.2f}" for value in row)]
        for label, path, row in zip(labels, paths, correlation, strict=True)
    ]
    determined = [index for index, estimate in enumerate(found.estimates.values()) if estimate.determined]
    pairs = [pair for pair in combinations(determined, 2) if abs(correlation[pair]) > _STRONG]
    named = "; ".join(f"{labels[one]} and {labels[other]}" for one, other in pairs)
    note = f"These partly make up for each other, so knowing one would narrow the other: {named}."
    return Table("Correlation of the estimates", ["Parameter", *labels], rows, note if pairs else "")


def rival_table(found: Assessment, rmse: float, case: Case) -> Table:
    """The best fit beside the other optima."""
    rivals = found.rivals
    rows = [
        [
            parameter_name(case, path) + f" ({unit_text(estimate.unit)})" * bool(estimate.unit),
            *(
                number(value, _digits(estimate))
                for value in (estimate.value, *(one.values[path] for one in rivals))
            ),
        ]
        for path, estimate in found.estimates.items()
    ]
    rows.append([f"RMSE ({case.units.length})", number(rmse), *(number(rival.rmse) for rival in rivals)])
    rows.append(["Fits as well", "", *("yes" if rival.fits_as_well else "no" for rival in rivals)])
    header = ["Parameter", "Best", *(f"Rival {count + 1}" for count in range(len(rivals)))]
    note = "Searches from other starts ended here. One that fits as well is not ruled out at the 95% level."
    return Table("Rival optima", header, rows, note)


def search_notice(exploration: Exploration, found: Assessment) -> str:
    if exploration.starts == 1:
        return "The search had one start."
    outcome = "also found the rival optima listed" if found.rivals else "found no rival optimum"
    return f"A search from {exploration.starts} starts {outcome}."


def identifiability_notices(found: Assessment) -> Iterator[str]:
    """What the readings leave open, with parameters that act as one in one sentence."""
    paths, grouped = list(found.estimates), {path for group in found.inseparable for path in group}
    for group in found.inseparable:
        signs = found.uncertainty.correlation[paths.index(group[0]), [paths.index(path) for path in group]]
        yield f"The readings cannot tell apart {listed(group)}: {_trade(signs)}. Hold one at a known value."
    for path, estimate in found.estimates.items():
        if not estimate.determined and path not in grouped:
            yield f"{path} is not determined: {estimate.note}. Its value is only one that fits."


def _trade(correlations: Array) -> str:
    if len(correlations) > 2:
        return "changes in them cancel, and their values are only one set that fits"
    change = "both" if correlations[1] > 0 else "the first and lowering the second"
    return f"raising {change} fits about as well"


def _with_interval(estimate: Estimate) -> tuple[str, str]:
    if not estimate.determined:
        return number(estimate.value, _digits(estimate)), "not determined"
    return with_interval(estimate.value, estimate.low, estimate.high)


def _digits(estimate: Estimate) -> int:
    """Enough to tell the ends of the interval apart, even in map coordinates."""
    width = estimate.high - estimate.low
    if not width > 0:
        return 7 if abs(estimate.value) >= 1e5 and estimate.unit.isalpha() else 4
    return max(4, 2 + int(np.log10(1 + abs(estimate.value) / width)))
