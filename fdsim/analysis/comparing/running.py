"""Fit each conceptual model to a case's readings."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf
from time import perf_counter

from fdsim.analysis.comparing.models import ConceptualModels
from fdsim.analysis.comparing.result import AS_GIVEN, MODELS, ComparisonResult
from fdsim.analysis.fitting.global_search import explore
from fdsim.analysis.fitting.problem import Problem, search_seconds
from fdsim.analysis.fitting.result import FitResult
from fdsim.analysis.fitting.search import fit
from fdsim.case import Case
from fdsim.errors import CaseError

_SHARE = 1 / 20  # of fit.search_seconds, for each model


def compare(case: Case, *, progress: Callable[[str, float], None] | None = None) -> ComparisonResult:
    """Fit and rank the usual conceptual models, and the case's own. See `fdsim.fit`."""
    started, models = perf_counter(), ConceptualModels(case)
    seconds = _SHARE * search_seconds(case)
    fits: dict[str, FitResult] = {}
    failures: dict[str, str] = {}

    def report(name: str, stage: str, fraction: float) -> None:
        if progress:
            stage = stage if stage.startswith("Compiling") else f"Fitting the model: {name}"
            progress(stage, (MODELS.index(name) + fraction) / len(MODELS))

    def fitted(name: str, variant: Case) -> FitResult:
        title = f"{case.title[:900]}: {name}" if case.title else f"Aquifer test analysis: {name}"
        variant = variant if name == AS_GIVEN else variant.with_values({"title": title})
        return fit(variant, progress=partial(report, name), seconds=seconds)

    # It has the fewest parameters, so what prevents its fit would prevent them all.
    fits["confined"] = fitted("confined", models.confined())
    confined = fits["confined"].case
    makers: dict[str, Callable[[], Case | None]] = {
        "leaky": lambda: models.leaky(confined),
        "water table": lambda: models.water_table(confined),
        "double porosity": lambda: models.double_porosity(confined),
        "one boundary": lambda: min(
            models.bounded(confined), key=partial(_first_misfit, partial(report, "one boundary"))
        ),
        AS_GIVEN: lambda: models.as_given([one.case for one in fits.values()]),
    }
    for name, make in makers.items():
        try:
            if variant := make():
                fits[name] = fitted(name, variant)
        except CaseError as error:
            failures[name] = " ".join(str(error).split())
    return ComparisonResult(case, fits, failures, models.layer_names, perf_counter() - started)


def _first_misfit(progress: Callable[[str, float], None], case: Case) -> float:
    """Where a search from the first guess alone ends."""
    with suppress(CaseError):
        return explore(Problem(case, progress, seconds=0.0)).optima[0].misfit
    return inf
