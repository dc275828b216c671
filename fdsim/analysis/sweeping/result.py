"""What a sweep gives back: every member's drawdown, and percentile bands across the members."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fdsim.analysis.sweeping.members import Outcome
from fdsim.case import Case
from fdsim.model import Array
from fdsim.output.safe.destination import Destination
from fdsim.output.safe.identity import CaseIdentity
from fdsim.output.summary import FORMAT, strict_json
from fdsim.output.tables import Row, write_csv
from fdsim.output.writing import issue_warnings
from fdsim.version import __version__


class SweepResult:
    """The members of a sweep, in the case's units. A steady case has one column of time.

    Attributes:
        case: The case that was swept.
        members: For each member, its value for each swept path.
        status: For each member "done", "unconverged", "stopped" (with results up to then) or "failed".
        messages: For each member, why it failed or stopped, and its warnings.
        names: The observations.
        times: The output times of all the members; None if steady.
        drawdown: [member, observation, time]; NaN where a member has no result.
        error: The estimated absolute numerical error of each drawdown.
        percentiles: As the case asks.
        bands: [percentile, observation, time], over the members that have a result there.
        flows: By budget term, as [member, time]: the inflow of each excavation, the rate of each well whose
            level is held or limited, and the depletion of each stream.
        flow_bands: By budget term, as [percentile, time].
        resumed: How many members came from the journal.
        warnings: About the input and about the bands.
    """

    def __init__(
        self,
        case: Case,
        members: Sequence[dict[str, Any]],
        outcomes: Sequence[Outcome],
        percentiles: Sequence[float],
        resumed: int,
    ) -> None:
        self.case = case
        self.members = tuple(members)
        self.status: tuple[str, ...] = tuple(outcome.status for outcome in outcomes)
        self.messages = tuple(outcome.message for outcome in outcomes)
        self.names = tuple(dict.fromkeys(name for outcome in outcomes for name in outcome.names))
        self._columns = np.unique([time for outcome in outcomes for time in outcome.times])
        self.times: Array | None = None if np.isnan(self._columns).any() else self._columns
        self.drawdown, self.error = np.full((2, len(members), len(self.names), self._columns.size), np.nan)
        for member, outcome in enumerate(outcomes):
            if outcome.times and outcome.names:
                rows = np.array([self.names.index(name) for name in outcome.names])
                cells = np.ix_(rows, np.searchsorted(self._columns, outcome.times))
                self.drawdown[member][cells], self.error[member][cells] = outcome.drawdown, outcome.error

        self.percentiles = tuple(sorted(set(percentiles)))
        self._counts = np.count_nonzero(~np.isnan(self.drawdown), axis=0)
        self.bands = _bands(self.drawdown, self.percentiles)
        self.flows: dict[str, Array] = {}
        for member, outcome in enumerate(outcomes):
            for term, rates in outcome.flows.items():
                if term not in self.flows:
                    self.flows[term] = np.full((len(members), self._columns.size), np.nan)
                self.flows[term][member, np.searchsorted(self._columns, outcome.times)] = rates
        self.flow_bands = {term: _bands(rates, self.percentiles) for term, rates in self.flows.items()}
        self.resumed = resumed
        self.warnings = (*case.warnings, *self._band_warnings())

    def __repr__(self) -> str:
        return f"<SweepResult: {dict(Counter(self.status))}>"

    def write(self, directory: str | PathLike[str], *, plot: bool = True, force: bool = False) -> None:
        """Replace this case's sweep in `directory`, by the same rules as `Result.write`."""
        destination = Destination(Path(directory), "sweep", CaseIdentity.of(self.case), force)
        self.write_to(destination, plot)
        issue_warnings(destination)

    def write_to(self, destination: Destination, plot: bool = True) -> None:
        """For the command line, which checks the destination before the sweep and prints its warnings."""
        paths = list(self.members[0])
        heads = [
            (member + 1, *map(_cell, values.values()), status)
            for member, (values, status) in enumerate(zip(self.members, self.status, strict=True))
        ]
        with destination.replacing() as folder:
            write_csv(
                folder / "members.csv",
                ["member", *paths, "status", "message"],
                ((*head, message) for head, message in zip(heads, self.messages, strict=True)),
            )
            write_csv(
                folder / "sweep.csv",
                ["member", *paths, "status", "observation", "time", "drawdown", "error"],
                (
                    (*head, *row)
                    for head, drawdown, error in zip(heads, self.drawdown, self.error, strict=True)
                    for row in self._rows(drawdown, error)
                ),
            )
            write_csv(
                folder / "bands.csv",
                ["observation", "time", "members", *(f"p{percentile:g}" for percentile in self.percentiles)],
                self._rows(self._counts, *self.bands),
            )
            if self.flows:
                self._write_flows(folder, paths, heads)
            (folder / "sweep.json").write_text(strict_json(self._summary()), encoding="utf-8")
            if plot and self._counts.any():
                from fdsim.analysis.sweeping.plot import plot_bands

                picture = plot_bands(
                    self.case, self.names, self.times, self.drawdown, self.bands, self.percentiles
                )
                (folder / "bands.png").write_bytes(picture)

    def _write_flows(self, folder: Path, paths: list[str], heads: Sequence[Row]) -> None:
        write_csv(
            folder / "flows.csv",
            ["member", *paths, "status", "term", "time", "rate"],
            (
                (*head, term, time, rate)
                for member, head in enumerate(heads)
                for term, rates in self.flows.items()
                for time, rate in zip(self._columns, rates[member], strict=True)
            ),
        )
        write_csv(
            folder / "flow-bands.csv",
            ["term", "time", "members", *(f"p{percentile:g}" for percentile in self.percentiles)],
            (
                (term, *row)
                for term, rates in self.flows.items()
                for row in zip(
                    self._columns, np.isfinite(rates).sum(axis=0), *self.flow_bands[term], strict=True
                )
            ),
        )

    def _rows(self, *series: Array) -> Iterator[Row]:
        for (row, column), _ in np.ndenumerate(self._counts):
            yield self.names[row], self._columns[column], *(float(one[row, column]) for one in series)

    def _summary(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": __version__,
            "units": {"length": self.case.units.length, "time": self.case.units.time},
            "members": Counter(self.status),
            "warnings": self.warnings,
            "case": self.case.resolved(),
        }

    def _band_warnings(self) -> Iterator[str]:
        total = len(self.members)
        if missed := self.status.count("unconverged"):
            yield f"{missed} of {total} members missed the tolerance. The bands include them."
        if failed := self.status.count("failed"):
            first = self.status.index("failed")
            yield f"{failed} of {total} members failed. Member {first + 1}: {self.messages[first]}"
        if ((self._counts > 0) & (self._counts < total - failed)).any() or "stopped" in self.status:
            yield (
                "Some members stopped, fell dry or have other output times. Where they have no drawdown "
                "the bands leave them out, and may be too low; bands.csv gives the count at each time."
            )


def _bands(values: Array, percentiles: Sequence[float]) -> Array:
    """Over the first axis, leaving out NaN."""
    bands = np.full((len(percentiles), *values.shape[1:]), np.nan)
    if (known := ~np.isnan(values).all(axis=0)).any():
        bands[:, known] = np.nanpercentile(values[:, known], percentiles, axis=0)
    return bands


def _cell(value: Any) -> str | float:
    is_plain = isinstance(value, str | int | float) and not isinstance(value, bool)
    return value if is_plain else json.dumps(value, default=str)
