"""Write every file of a result in one all-or-nothing step."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

from fdsim.case import Case
from fdsim.output.gis import files as gis
from fdsim.output.safe.destination import Destination
from fdsim.output.safe.identity import CaseIdentity
from fdsim.output.safe.manifest import DESIGN_FILES
from fdsim.output.safe.transaction import SUMMARY
from fdsim.output.sections import Supplement
from fdsim.output.summary import strict_json, summary
from fdsim.output.tables import write_tables
from fdsim.results.fields import MAP_TIMES, MAX_TIMES, solve_domain
from fdsim.results.result import Result
from fdsim.results.slices import has_maps
from fdsim.shapes import build_model

FIT_SUMMARY, FITTED_CASE = "fit.json", "fitted/case.toml"
FIGURES = (
    "budget",
    "comparison",
    "composite",
    "convergence",
    "corrections",
    "depletion",
    "derivative",
    "design",
    "dewatering",
    "distance",
    "drawdown",
    "layers",
    "map",
    "maps",
    "plan",
    "rate",
    "recovery",
    "residuals",
    "section",
    "site",
    "slug",
    "water-table",
)
_FIGURE_FILE = re.compile(rf"({'|'.join(FIGURES)})(-\d+)?\.png")


def checked_destination(
    directory: Path, command: str, case: Case, fields: bool, report: bool, force: bool
) -> Destination:
    """Where a command is to write. Raises CaseError now for any file that it might have to refuse."""
    names = [SUMMARY, "observations.csv", "budget.csv"]
    if (directory / "water_table.csv").exists() and build_model(case).surface_stations:
        names.append("water_table.csv")
    if command == "fit":
        names += [FIT_SUMMARY, FITTED_CASE]
    if command == "design":
        names += DESIGN_FILES
    if fields:
        # How many times will be written is known only after solving.
        numbered = re.compile(r"(aquifer|wells)_\d{3,}\.vtu|features\.vtu")
        found = [path.name for path in directory.glob("fields/*.vtu") if numbered.fullmatch(path.name)]
        names += ["fields.pvd", *(f"fields/{name}" for name in ["aquifer_000.vtu", *sorted(found)])]
        names += gis.names_to_check(case, directory)
    if report:
        found = [path.name for path in directory.glob("figures/*.png") if _FIGURE_FILE.fullmatch(path.name)]
        names += ["report.html", *(f"figures/{name}" for name in dict.fromkeys(["site.png", *sorted(found)]))]
    destination = Destination(directory, command, CaseIdentity.of(case), force)
    destination.check(names)
    return destination


def issue_warnings(destination: Destination) -> None:
    """Tell a Python caller of `write` what the command line would print."""
    for text in destination.warnings:
        warnings.warn(text, stacklevel=3)


def write_results(
    result: Result,
    destination: Destination,
    *,
    fields: bool = True,
    report: bool = True,
    whole_domain: bool = False,
    supplement: Supplement | None = None,
    progress: Callable[[str, float], None] = lambda stage, fraction: None,
    started: float | None = None,
) -> None:
    """Replace the results at `destination`. `started` is the `perf_counter` at which the command began."""
    supplement = supplement or Supplement()
    if started is None:
        started = perf_counter() - result.solve_seconds - supplement.seconds
    domain = None
    if fields or report:
        progress("Solving for the fields", 0.0)
        in_report = MAP_TIMES if has_maps(result) else 1
        domain = solve_domain(result, MAX_TIMES if fields else in_report, whole=whole_domain and fields)
    with destination.replacing() as folder:
        fit = destination.status_of("fit")
        if fit == "outdated":
            destination.warnings.append(
                "fit.json and fitted/ are kept from an earlier fit, which may not hold for the case and its "
                "data as they are now. Run `fdsim fit` to renew them."
            )
        write_tables(result, folder)
        for name, text in supplement.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
        legend = gis_files = None
        # Imported only if needed: meshio and Matplotlib take longer to load than a small case to solve.
        if fields and domain:
            from fdsim.output import vtk

            vtk.write_series(result, domain, folder, progress)
            legend = vtk.legend(result)
            gis_files = gis.write_maps(result, domain, folder, destination.warnings.append, progress)
        all_warnings = [*result.warnings, *destination.warnings]
        if report:
            from fdsim.output.report.page import write_report

            write_report(result, domain, supplement, all_warnings, folder, progress)
        contents = summary(result, perf_counter() - started)
        contents |= {"warnings": all_warnings, "fields": legend, "gis": gis_files, "fit": fit}
        contents["design"] = destination.status_of("design")
        (folder / SUMMARY).write_text(strict_json(contents), encoding="utf-8")
