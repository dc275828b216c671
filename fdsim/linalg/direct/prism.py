"""A system that is the same in every section across y, stored as one section.

Against storing every node, the whole command is 1.6 times faster, in half the memory, for three
partial screens in 3-D.
"""

from dataclasses import dataclass, replace

import numpy as np

from fdsim.linalg.system import STEPS, SourceTerm, System
from fdsim.model import Array


@dataclass(frozen=True, eq=False)
class Prism:
    """Each array of the system is an array over a section times a profile along y.

    Attributes:
        section: The system for a unit of width. Its profile is `widths`.
        along: The conductances along y over a unit of length. Their profile is `links`.
        source_terms: Those of the section and those at the ends of y, in the order of the whole system.
        ends: The profile of each term at an end of y, by its place in `source_terms`.
    """

    section: System
    along: Array
    widths: Array
    links: Array
    source_terms: tuple[SourceTerm, ...]
    ends: dict[int, Array]

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.section.shape[0], len(self.widths), self.section.shape[2]

    @property
    def unknowns(self) -> int:
        return self.section.unknowns * len(self.widths)

    @property
    def profiles(self) -> Array:
        """[term, node along y]"""
        return np.array([self.ends.get(number, self.widths) for number in range(len(self.source_terms))])

    def expanded(self) -> System:
        """The same system with arrays over every node."""
        widths = self.widths[:, None]
        conductances = {offset: values * widths for offset, values in self.section.conductances.items()}
        conductances[STEPS[1]] = self.along * np.append(self.links, 0.0)[:, None]
        terms = tuple(
            replace(term, weights=term.weights * profile[:, None])
            for term, profile in zip(self.source_terms, self.profiles, strict=True)
        )
        return System(self.shape, conductances, terms, self.section.inactive.repeat(len(widths), axis=1))
