"""The greatest drawdown in each well and at each receptor, as tables."""

from collections.abc import Sequence

from fdsim.output.summary import drawdown_scale
from fdsim.output.text import Table, amount, error_size, listed, number
from fdsim.results.peaks import Peak, receptor_peaks, well_peaks
from fdsim.results.result import Result


def receptor_table(result: Result) -> Table:
    return _table(result, "Greatest drawdown at the observations", "Observation", receptor_peaks(result), [])


def well_table(result: Result) -> Table:
    wells, notes = well_peaks(result), []
    if wells.added:
        notes.append(f"Solved for on coarser meshes, so perhaps not to the tolerance: {listed(wells.added)}.")
    if wells.left_out:
        notes.append(
            f"Left out, as the level would take too long to solve for: {listed(wells.left_out)}. "
            'To get it, add an observation with well = "NAME".'
        )
    if wells.line_sinks:
        notes.append(
            f"No level inside the well, as a well with no radius is a line sink: {listed(wells.line_sinks)}."
        )
    return _table(result, "Greatest drawdown in the wells", "Well", wells.peaks, notes)


def _table(result: Result, title: str, kind: str, peaks: Sequence[Peak], notes: list[str]) -> Table:
    length, time = result.case.units.length, result.case.units.time
    header = [kind, f"Drawdown ({length})", f"Error ({length})", f"At ({time})"]
    scale = drawdown_scale(result)
    rows = [
        [one.name, amount(one.drawdown, scale), error_size(one.error, scale), number(one.time, 6)]
        for one in peaks
    ]
    columns = 3 if result.times is None else 4
    if any(peak.drawdown < -abs(peak.error) for peak in peaks):
        notes = ["A negative drawdown is a rise.", *notes]
    return Table(title, header[:columns], [row[:columns] for row in rows], "\n".join(notes))
