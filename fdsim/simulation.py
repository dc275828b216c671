"""One run: from a Case to a Model, its Solution, and a Result that can be written."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from time import perf_counter

from fdsim.case import Case
from fdsim.output.writing import checked_destination, issue_warnings, write_results
from fdsim.results import result
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.refinement import solve


# `fdsim.results` knows no file, so `write` is added here.
class Result(result.Result):
    __doc__ = result.Result.__doc__

    def write(
        self,
        directory: str | PathLike[str],
        *,
        fields: bool = True,
        report: bool = True,
        force: bool = False,
        whole_domain: bool = False,
    ) -> None:
        """Replace this case's results in `directory`, all or nothing. Other files there are kept.

        The fields and maps cover the area of interest. With `whole_domain` they take in the far field too.

        Raises:
            CaseError: If a file in the way is the user's, has been changed or is another case's, unless
                `force` is true. An input of the case is never replaced.
        """
        destination = checked_destination(Path(directory), "run", self.case, fields, report, force)
        write_results(self, destination, fields=fields, report=report, whole_domain=whole_domain)
        issue_warnings(destination)


def run(case: Case, *, progress: Callable[[str, float], None] | None = None) -> Result:
    """Solve a case to its tolerance. See `fdsim.run`."""
    model, numerics = build_model(case), build_numerics(case)
    started = perf_counter()
    solution = solve(model, numerics, progress=progress)
    return Result(case, model, numerics, solution, solve_seconds=perf_counter() - started)
