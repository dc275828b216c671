"""One run: from a Case to a Model, its Solution, and a Result that can be written and shown."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from time import perf_counter
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np

from fdsim import units
from fdsim.case import Case
from fdsim.case.notebook.values import toml_copy
from fdsim.case.origin import printable
from fdsim.errors import CaseError, UnknownName
from fdsim.output.notebook import drawdown_map
from fdsim.output.summary import stop_notice
from fdsim.output.text import Table
from fdsim.output.writing import checked_destination, issue_warnings, write_results
from fdsim.results import result
from fdsim.schema.section import Quantity
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.refinement import solve
from fdsim.spelling import suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
    from shapely import Geometry


# `fdsim.results` knows no file and no picture, so the methods that make them are added here. Each imports
# pandas or Matplotlib when it is called, as they take longer to load than a small case to solve.
class DrawdownMap(drawdown_map.DrawdownMap):
    __doc__ = drawdown_map.DrawdownMap.__doc__

    def plot(self, levels: Sequence[float] | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw contours, with the site's lines, wells and observations, on `ax` or on a new figure.

        `levels` are the contours' drawdowns, increasing. Give the same to maps that are to be compared.
        """
        from fdsim.output.notebook import plots

        plots.draw_map(ax := ax or plots.new_axes(7.5, 6.0), self, levels)
        return ax


class Result(result.Result):
    __doc__ = result.Result.__doc__

    def __getitem__(self, name: str) -> "DataFrame":
        """One observation's `drawdown`, `error` and `log_derivative`, and any `low` and `high`, by time."""
        from fdsim.output.notebook import frames

        row = self._row(name)
        return frames.observations(self, slice(row, row + 1)).drop(columns="observation").set_index("time")

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def to_dataframe(self, table: str = "observations") -> "DataFrame":
        """The rows of observations.csv or, with "budget", of budget.csv.

        A fit also has "parameters" and "residuals".
        """
        makers = self._dataframes()
        if table not in makers:
            raise UnknownName(printable(f'there is no table "{table}"; {suggestion(table, makers)}'))
        return makers[table]()

    def plot(self, names: str | Sequence[str] | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw drawdown with its error, any band and any measurements, on `ax` or on a new figure.

        `names` are observations. By default they are all that have measurements, and others up to ten.
        """
        from fdsim.output.notebook import plots

        chosen = [names] if isinstance(names, str) else names
        rows = plots.default_rows(self) if chosen is None else [self._row(name) for name in chosen]
        plots.draw_series(ax := ax or plots.new_axes(7.5, 4.2), self, rows)
        return ax

    def drawdown_map(
        self,
        time: float | str | None = None,
        *,
        layer: str | None = None,
        z: float | str | Sequence[float | str] | None = None,
        extent: "Sequence[float | str] | Geometry | None" = None,
        cells: int = 200,
    ) -> DrawdownMap:
        """Drawdown in plan, as arrays with coordinates and an error. The case is solved again for it.

        Args:
            time: Any time. By default, the last output time.
            layer: The name of a layer, over which drawdown is averaged. By default, that with most wells.
            z: Replaces `layer`: one level, or `[from, to]`. A shape with no layers is mapped by default at
                the middle of the first screen.
            extent: `(x_min, x_max, y_min, y_max)`, or a Shapely geometry to cover. By default, the wells, the
                observations and what is near.
            cells: How many lie along the longer side.
        """
        levels = None if z is None else self._quantities("z", z, units.LENGTH, 1, 2)
        span, layer = drawdown_map.mapped_range(self, layer, (min(levels), max(levels)) if levels else None)
        if (bounds := getattr(extent, "bounds", None)) is not None:
            extent = [*bounds[::2], *bounds[1::2]]
        limits = None if extent is None else self._quantities("extent", extent, units.LENGTH, 4)
        x, y = drawdown_map.cell_centres(self.model, limits, cells)
        solved, column = self._reaching(time)
        when = None if solved.times is None else float(solved.times[column])
        return DrawdownMap(x, y, *drawdown_map.sample(solved, column, span, x, y), when, span, layer, self)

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

    def _repr_html_(self) -> str:
        from fdsim.output.notebook.view import result_html

        return result_html(self, self._leading_tables())

    def _ipython_key_completions_(self) -> list[str]:
        return list(self.names)

    def _leading_tables(self) -> Sequence[Table]:
        """What an analysis shows first in the notebook view."""
        return ()

    def _dataframes(self) -> dict[str, Callable[[], "DataFrame"]]:
        """What makes each table of `to_dataframe`."""
        from fdsim.output.notebook import frames

        return {"observations": partial(frames.observations, self), "budget": partial(frames.budget, self)}

    def _row(self, name: str) -> int:
        if name not in self.names:
            raise UnknownName(printable(f'there is no observation "{name}"; {suggestion(name, self.names)}'))
        return self.names.index(name)

    def _quantities(self, key: str, given: object, dimension: units.Dimension, *counts: int) -> list[float]:
        """An argument that holds one of `counts` quantities, in the case's units."""
        items = np.ravel(np.array(given, object))
        system = SimpleNamespace(context=(self.case.units.length, self.case.units.time))
        try:
            if len(items) not in counts:
                raise ValueError(f"must be {' or '.join(map(str, counts))} values, not {len(items)}")
            return [Quantity(dimension).read(toml_copy(item), system) for item in items]
        except ValueError as error:
            raise CaseError(printable(f"{key}: {error}")) from None

    def _reaching(self, time: float | str | None) -> tuple["Result", int]:
        """This run, or a new one if `time` is not among its output times; and the column of that time."""
        if self.times is None:
            if time is not None:
                raise CaseError("time: a steady run has none; leave it out")
            return self, 0
        solved = self
        if time is not None:
            (wanted,) = self._quantities("time", time, units.TIME, 1)
            if wanted < 0:
                raise CaseError(f"time: must be at least 0, not {wanted:g}")
            if (same := np.flatnonzero(np.isclose(self.times, wanted, rtol=1e-12, atol=0))).size:
                return self, int(same[0])
            solved = run(self.case.with_values({"time.outputs": [wanted]}))
        if not (count := solved.drawdown.shape[1]):
            raise CaseError(f"time: there is nothing to map. {stop_notice(solved)}")
        return solved, count - 1


def run(case: Case, *, progress: Callable[[str, float], None] | None = None) -> Result:
    """Solve a case to its tolerance. See `fdsim.run`."""
    case.require_values()
    model, numerics = build_model(case), build_numerics(case)
    started = perf_counter()
    solution = solve(model, numerics, progress=progress)
    return Result(case, model, numerics, solution, solve_seconds=perf_counter() - started)
