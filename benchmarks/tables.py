"""Markdown tables, and how fresh rows get into the manual."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite

import numpy as np


@dataclass(frozen=True)
class Table:
    """A row is known by its first cell."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __str__(self) -> str:
        return "\n".join([_line(self.header), "|" + "---|" * len(self.header), *map(_line, self.rows)])

    def merged_into(self, page: str) -> str:
        """Put these rows into the page's table with the same header, in place of those of the same name."""
        lines = [*page.splitlines(), ""]
        start = lines.index(_line(self.header)) + 2
        stop = lines.index("", start)
        rows = {line.split("|")[1]: line for line in [*lines[start:stop], *map(_line, self.rows)]}
        return "\n".join([*lines[:start], *rows.values(), *lines[stop:]])


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def figure(value: float) -> str:
    """Three digits, which is more than timings repeat to."""
    return np.format_float_positional(value, 3, fractional=False, trim="-") if isfinite(value) else "n/a"


def small(value: float) -> str:
    return (
        np.format_float_scientific(value, 1, unique=False, exp_digits=1).replace(".0e", "e") if value else "0"
    )


def megabytes(memory: float) -> str:
    return figure(memory / 1e6)


def verdict(target: float, met: bool) -> str:
    return f"{target:g}: {'met' if met else '**missed**'}"


def at_most(target: float, value: float) -> str:
    return verdict(target, value <= target) if isfinite(value) else "not measured"
