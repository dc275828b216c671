"""The Laplace response where the equations are a product of the plan and the vertical.

That is so if nothing varies with z, or if the layers are the same everywhere and each line cuts all of them.
The plan is reduced to a few modes, and each mode leaves a tridiagonal system along z. Against multigrid on
the whole mesh, the command is 3.4 times faster for five wells in three layers.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fdsim.assembly.plan import PlanEquations
from fdsim.linalg.pencil import RitzModes, ritz_modes
from fdsim.linalg.system import SourceTerm
from fdsim.model import Array, Range
from fdsim.solve.plan.probes import Probes


@dataclass(frozen=True, eq=False)
class Column:
    """The vertical part of the equations, on the levels that are `free`.

    Attributes:
        shares: Of each level in the horizontal flow. They sum to 1 over all levels.
        links: From each level to the next, for a unit of the plan's mass.
        terms: Elastic storage and each matrix, then the top and the bottom, likewise.
        held: For each term, the level at a fixed head that it stands for, or None.
    """

    shares: Array
    links: Array
    terms: list[SourceTerm]
    held: list[int | None]
    free: slice

    def row_sums(self, shift: complex) -> Array:
        return sum((term.law(shift) * term.weights for term in self.terms), np.zeros(len(self.shares)))

    def eigenvalues(self, shift: float) -> Range:
        """Bounds on the λ for which the plan's pencil is solved at this shift."""
        sums, degrees = self.row_sums(shift), np.append(self.links, 0) + np.append(0, self.links)
        # The lower one is that of the column's mean, in series with its whole vertical resistance.
        least = 1 / (self.shares.sum() / max(sums.sum(), 1e-100) + self.shares.sum() * (1 / self.links).sum())
        return least, ((sums + 2 * degrees) / self.shares).max()

    def solve(self, modes: RitzModes, shift: complex, sources: Array) -> Array:
        """From [level, source] to [level, mode, source]. Carrying row sums avoids any subtraction."""
        sums = np.outer(self.shares, modes.stiffness) + np.outer(self.row_sums(shift), modes.mass)
        links = np.outer(np.append(self.links, 0.0), modes.mass)
        values = np.repeat(sources[:, None], len(modes.mass), axis=1).astype(sums.dtype)
        for level in range(len(sums) - 1):
            passed = links[level] / (sums[level] + links[level])
            sums[level + 1] += passed * sums[level]
            values[level + 1] += passed[:, None] * values[level]
        following = 0.0
        for level in reversed(range(len(sums))):
            values[level] += links[level][:, None] * following
            following = values[level] = values[level] / (sums[level] + links[level])[:, None]
        return values


@dataclass(frozen=True, eq=False)
class SeparableResponse:
    """`equations` are those of the plan, on one level. Its pencil is needed over `span`."""

    equations: PlanEquations
    column: Column
    probes: Probes
    span: Range
    tolerance: float
    for_fields: bool

    @property
    def source_terms(self) -> list[str]:
        return [term.name for term in (*self.column.terms, *self.equations.network.source_terms[1:])]

    def readings(self, shifts: Array, field_levels: Array | None) -> tuple[Array, Array, Array | None]:
        """[shift, row, column] of the readers, of the source terms' flows, and of the fields as modes."""
        column, modes, readers = self.column, self._modes, self.probes.readers
        profiles, (of_profile, of_column, plans) = self._profiles[0][:, column.free].T, self._parts
        amplitudes = modes.project(self.equations.on_unknowns(plans)).T
        mass, *lines = modes.project(np.array(self.equations.network.term_weights()))
        count = len(readers.places)
        in_plan = modes.project(self.equations.on_unknowns(readers.plan))[readers.places]
        in_plan = np.vstack([in_plan, *[mass] * len(column.terms), *lines])
        weights = [term.weights for term in column.terms]
        vertical = np.vstack([readers.vertical[:, column.free], *weights, *[column.shares] * len(lines)])
        vertical = sparse.csr_array(vertical)
        rows, fields = [], []
        for shift in shifts:
            values = column.solve(modes, shift, profiles)
            flat, shape = values.reshape(len(values), -1), (-1, *values.shape[1:])
            by_mode = (vertical @ flat).reshape(shape)[:, :, of_profile] * amplitudes
            rows.append((in_plan[:, None] @ by_mode)[:, 0] @ of_column)
            rows[-1][count : count + len(weights)] *= [[term.law(shift)] for term in column.terms]
            if field_levels is not None:
                by_mode = (field_levels[:, column.free] @ flat).reshape(shape)[:, :, of_profile] * amplitudes
                fields.append(by_mode.reshape(-1, len(of_profile)) @ of_column)
        read, flows = np.split(np.array(rows), [count], axis=1)
        return read, flows + self._taken_directly, None if field_levels is None else np.array(fields)

    def expand(self, fields: Array) -> Array:
        """From [time, level and mode] to [time, plan node, level]."""
        by_level = self._modes.expand(fields.reshape(len(fields), -1, len(self._modes.mass)))
        return self.equations.on_nodes(by_level)[..., 0].swapaxes(1, 2)

    @cached_property
    def _profiles(self) -> tuple[Array, Array]:
        """The distinct vertical profiles of the sources, and which one each source has."""
        profiles, numbers = np.unique(self.probes.sources.vertical, axis=0, return_inverse=True)
        return profiles, numbers.ravel()

    @cached_property
    def _parts(self) -> tuple[Array, sparse.csr_array, sparse.csr_array]:
        """A part is all that one column takes with one profile: its profile, its column, and its plan."""
        sources, mixing = self.probes.sources, self.probes.mixing.tocoo()
        pairs = np.column_stack([self._profiles[1][mixing.row], mixing.col])
        pairs, numbers = np.unique(pairs, axis=0, return_inverse=True)
        weights = sparse.csr_array(
            (mixing.data, (numbers.ravel(), sources.places[mixing.row])), (len(pairs), sources.plan.shape[0])
        )
        return (
            pairs[:, 0],
            sparse.eye_array(mixing.shape[1], format="csr")[pairs[:, 1]],
            weights @ sources.plan,
        )

    @cached_property
    def _modes(self) -> RitzModes:
        """The pencil is symmetric, so either the sources or the readers can seed it: whichever are fewer."""
        network, sources = self.equations.network, self.probes.sources
        combined = self._parts[2]
        flows = sparse.csr_array(np.array(network.term_weights()))
        read = sparse.vstack([self.equations.on_unknowns(self.probes.readers.plan), flows], "csr")
        options = [self.equations.on_unknowns(plan) for plan in (sources.plan, combined)]
        options = [
            each[np.diff(each.indptr) > 0] for each in (*options, *([] if self.for_fields else [read]))
        ]
        seeds = min(options, key=lambda each: each.shape[0])
        return ritz_modes(network, seeds.toarray(), self.span, self.tolerance)

    @property
    def _taken_directly(self) -> Array:
        """[term, column]: what is pumped straight from a fixed head."""
        of_profile, of_column, plans = self._parts
        by_lines, profiles = self.equations.taken_directly(plans)[1:], self._profiles[0][of_profile]
        rest = plans.sum(axis=1) - by_lines.sum(axis=0)
        by_levels = [0 * rest if level is None else rest * profiles[:, level] for level in self.column.held]
        return np.vstack([by_levels, by_lines]) @ of_column
