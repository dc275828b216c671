"""The end of the report: how well the equations were solved, and the input as it was used."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from fdsim.output.report.series_plots import convergence
from fdsim.output.sections import Plot, Section
from fdsim.output.summary import budget_notice, has_estimate, verdict
from fdsim.output.text import Table, number
from fdsim.results.result import Result

_MAX_ITEMS = 50  # of a list in the input; summary.json has them all
_MAX_INLINE = 12


def accuracy_section(result: Result) -> Section:
    meaning = (
        " The error is relative to each drawdown, or to a tenth of that observation's peak where that is "
        "larger. It measures how well the equations were solved, not how well they and the input describe "
        "the site."
    )
    text = f"{verdict(result)}{meaning * has_estimate(result)} {budget_notice(result)}"
    caption = "How far each grid is from the reported result, which is extrapolated from them."
    plot = Plot("convergence", partial(convergence, result), caption)
    return Section("Numerical accuracy", [text, plot, _grid_table(result)])


def inputs(result: Result) -> dict[str, list[tuple[str, str]]]:
    """For each table of the case, its dotted paths and their values."""
    resolved = result.case.resolved()
    resolved.get("fit", {}).pop("uncertainty", None)
    return {name: list(_flatten(one, "")) for name, one in resolved.items() if isinstance(one, dict | list)}


def _grid_table(result: Result) -> Table:
    levels, order = result.solution.levels, result.solution.order
    rows = [
        [str(count), number(levels[0].refinement / level.refinement, 2), f"{level.unknowns:,}"]
        for count, level in enumerate(levels, 1)
    ]
    note = "" if np.isnan(order) else f"The observed order of convergence is {order:.1f}; the method's is 2."
    return Table("Grids", ["Grid", "Relative spacing", "Unknowns"], rows, note)


def _flatten(value: Any, path: str) -> Iterator[tuple[str, str]]:
    """The input as dotted paths and values. Each item of a list of tables gets one line."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flatten(item, f"{path}.{key}" if path else key)
    elif (
        isinstance(value, list) and value and all(isinstance(item, dict) and "name" in item for item in value)
    ):
        for item in value[:_MAX_ITEMS]:
            rest = {key: one for key, one in item.items() if key != "name"}
            yield f"{path}.{item['name']}" if path else item["name"], _inline(rest)[1:-1]
        if len(value) > _MAX_ITEMS:
            yield "…", f"{len(value) - _MAX_ITEMS} more in summary.json"
    elif value not in (None, "", []):
        yield path, _inline(value)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        given = (f"{key} = {_inline(item)}" for key, item in value.items() if item not in (None, "", []))
        return "{" + ", ".join(given) + "}"
    if isinstance(value, list | tuple):
        if len(value) > _MAX_INLINE and not isinstance(value[0], str):
            return f"[{len(value):,} entries, in summary.json]"
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return number(value, 9) if isinstance(value, float) else str(value)
