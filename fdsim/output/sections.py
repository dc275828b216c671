"""What an analysis hands to the report: further sections, and the estimates of a fit. No Matplotlib."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fdsim.model import Array
from fdsim.output.text import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plot:
    """A figure, saved as figures/NAME.png. `draw` gives None if there is nothing to show.

    The name is one of `writing.FIGURES`, perhaps followed by a hyphen and a number.
    """

    name: str
    draw: "Callable[[], Figure | None]"
    caption: str


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[str]


@dataclass(frozen=True)
class Notice:
    """A paragraph that stands out, as a warning."""

    text: str


Item = str | Bullets | Notice | Table | Plot


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs, tables and figures. It is left out if all of them are empty."""

    heading: str
    items: Sequence[Item]


@dataclass(frozen=True, eq=False)
class Estimates:
    """The fitted parameters, whose values are those of the result's case.

    Attributes:
        intervals: By dotted path, the ends of the 95% interval; NaN if the parameter is not determined.
        covariance: Of the values, in the order of `intervals` and the case's units, linearised at the
            optimum and scaled so that 1.96 standard deviations are the 95% half-width.
        at_bounds: The paths that ended on a bound, where the covariance means nothing.
    """

    intervals: Mapping[str, tuple[float, float]]
    covariance: Array
    at_bounds: Collection[str] = ()


@dataclass(frozen=True)
class Supplement:
    """What an analysis adds to a run's results.

    Attributes:
        files: The text of further files, by their path inside the results.
        tables: Shown in the terminal, and in the report: at its head, or at its end if there are `estimates`.
        seconds: The time that the analysis took, apart from the run itself.
        sections: Shown at the head of the report, after the aquifer's properties if there are `estimates`.
        estimates: Those of a fit, from which the report derives the aquifer's properties.
    """

    files: Mapping[str, str] = field(default_factory=dict)
    tables: Sequence[Table] = ()
    seconds: float = 0.0
    sections: Sequence[Section] = ()
    estimates: Estimates | None = None
