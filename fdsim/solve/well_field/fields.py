"""Drawdown and its error at every node of a map.

Each well's drawdown is tabulated against the logarithm of distance, on three grids. The tables are
extrapolated before they are summed at the nodes, so that costly sum is made only once.
"""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, log

import numpy as np

from fdsim.compiled import kernel
from fdsim.linalg.threads import serial_blas
from fdsim.model import Array, Range
from fdsim.solve.extrapolation import extrapolate
from fdsim.solve.solution import PrismFields
from fdsim.solve.well_field.groups import Coverage, group_wells
from fdsim.solve.well_field.inflows import inflow_weights
from fdsim.solve.well_field.layout import Layout
from fdsim.solve.well_field.solver import WellFieldSolver
from fdsim.solve.well_field.triangulation import field_levels, triangulate

_REFINEMENTS = (2, 3, 4)
_STEP = 0.125  # of a table, in the logarithm of distance
_WELLS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class _Tables:
    """Those of one refinement."""

    solver: WellFieldSolver
    shifts: Array
    weights: Array

    def of_group(self, number: int, distances: Array, levels: Array) -> "_GroupTables":
        screens = self.solver.screens[number]
        readers = screens.axis.means(levels[:, None].repeat(2, axis=1))[None]
        by_mode = screens.system.at_distances(distances[:, None], np.ones(1))
        return _GroupTables(self, number, readers, screens.sources(self.shifts), by_mode)


@dataclass(frozen=True, eq=False)
class _GroupTables:
    tables: _Tables
    number: int
    readers: Array
    sources: Array
    by_mode: Array

    def of_wells(self, members: Array) -> Array:
        """[well, distance, time, level] for these members of the group."""
        solver, shifts, weights = self.tables.solver, self.tables.shifts, self.tables.weights
        screens = solver.screens[self.number]
        wells, width = screens.group.numbers[members], len(screens.shares)
        used, screen = np.unique(screens.group.screen[members], return_inverse=True)
        if screens.group.is_coupled:
            weights = weights[solver.segments_of(screens, wells)]
        else:
            weights = np.tensordot(solver.mixing_of(wells), weights[len(solver.forcing.segments) :], 1)[
                :, None
            ]
        sources = self.sources[:, (width * used[:, None] + np.arange(width)).ravel()]
        response = screens.system.modal_response(shifts, self.readers, sources)
        modes, levels = response.shape[1], response.shape[3]
        # Both factors have segment and shift last, and the real part of their product is a real product.
        response = response.reshape(len(used), width, modes, -1, levels).transpose(0, 2, 4, 1, 3)
        response = np.ascontiguousarray(response).reshape(len(used), modes * levels, -1).view(float)
        weights = np.ascontiguousarray(weights.swapaxes(1, 2).conj(), complex)
        weights = weights.reshape(*weights.shape[:2], -1).view(float)
        in_time = np.array([response[n] @ each.T for n, each in zip(screen, weights, strict=True)])
        values = self.by_mode @ in_time.reshape(len(wells), modes, -1)
        return values.reshape(*values.shape[:2], levels, -1).swapaxes(2, 3)


@dataclass(frozen=True, eq=False)
class FieldSolver:
    """Its grids are graded anew, to cover the window and to reach close to every well."""

    layout: Layout
    cylinders: frozenset[int]
    reach: float
    window: tuple[Range, Range]

    @cached_property
    def _mesh(self) -> tuple[Array, Array, float]:
        return triangulate(self.layout.site, self.window)

    def solve(self, times: Array | None, tolerance: float) -> PrismFields:
        """`tolerance` is that of time."""
        site, (points, triangles, _) = self.layout.site, self._mesh
        levels = field_levels(site)
        if times is None or site.model.times is None:
            times = site.model.times
        with serial_blas():
            drawdown, error = self._sum_wells(levels, times, tolerance).transpose(1, 2, 0, 3)
        cells = site.blocks.at(0.0, 0.0, (levels[1:] + levels[:-1]) / 2)
        region = np.tile(cells.region, (len(triangles), 1))
        properties = cells.properties[:, None].repeat(len(triangles), axis=1)
        return PrismFields(
            times, points, triangles, levels, drawdown, error, region, properties[:3], properties[3]
        )

    def _sum_wells(self, levels: Array, times: Array | None, tolerance: float) -> Array:
        """[node, drawdown or error, time, level]"""
        layout, (points, _, nearest) = self.layout, self._mesh
        nodes, nearest = layout.place(points), nearest * layout.stretch.min()
        span = layout.span(np.concatenate([nodes, layout.points[layout.is_in_aquifer]]))
        coverage = Coverage(np.minimum(layout.clearances, nearest), span, [(z, z) for z in levels.tolist()])
        groups = group_wells(layout, self.cylinders, coverage, self.reach, {})
        # The first has a wider grid and a tighter time tolerance, to show the error of those.
        solvers = [WellFieldSolver(layout, groups, _REFINEMENTS[0], extended=True)]
        solvers += [
            WellFieldSolver(layout, groups, refinement, extended=False) for refinement in _REFINEMENTS
        ]
        grids = [
            _Tables(solver, *inflow_weights(solver, times, tolerance / (8 if solver is solvers[0] else 1)))
            for solver in solvers
        ]
        images, count = solvers[1].images, 1 if times is None else len(times)
        totals = np.zeros((len(nodes), 2, count * len(levels)))
        for number, group in enumerate(groups):
            first = log(max(nearest, group.family.site.intakes[0].radius))
            distances = np.exp(first + _STEP * np.arange(max(ceil((log(span) - first) / _STEP), 0) + 5))
            tables = [grid.of_group(number, distances, levels) for grid in grids]
            order = group.screen.argsort(kind="stable")
            for members in np.array_split(order, ceil(len(order) / _WELLS_AT_ONCE)):
                by_grid = [
                    each.of_wells(members).reshape(len(members), len(distances), -1) for each in tables
                ]
                positions = images.positions(layout.wells[group.numbers[members]])
                _add_wells(nodes, positions, images.signs, first, _with_error(*by_grid), totals)
        return totals.reshape(len(nodes), 2, count, len(levels))


def _with_error(extended: Array, *by_grid: Array) -> Array:
    """From [well, distance, value] on each grid to [well, distance, extrapolated or its error, value].

    Each well's error is at least that at the neighbouring distances, as it can pass through zero by chance.
    """
    best, pair = extrapolate(_REFINEMENTS, by_grid), extrapolate(_REFINEMENTS[1:], by_grid[1:])
    error = 3 * np.abs(best - pair) + np.abs(pair - by_grid[-1]) / 50 + 2 * np.abs(extended - by_grid[0])
    of_cubics = np.abs(np.diff(best, 4, axis=1)) / 24
    error += np.pad(of_cubics, ((0, 0), (2, 2), (0, 0)), "edge")
    error[:, 1:] = np.maximum(error[:, 1:], error[:, :-1])
    error[:, :-1] = np.maximum(error[:, 1:], error[:, :-1])
    return np.stack([best, error], axis=2)


@kernel
def _add_wells(
    nodes: Array, positions: Array, signs: Array, first: float, tables: Array, totals: Array
) -> None:
    """Add each well and image to `totals`, by cubic interpolation. `first` is the first row's logarithm."""
    for node in range(len(nodes)):
        drawdown, error = totals[node, 0], totals[node, 1]
        for well in range(len(tables)):
            table = tables[well]
            for image in range(len(signs)):
                east, north = (
                    nodes[node, 0] - positions[well, image, 0],
                    nodes[node, 1] - positions[well, image, 1],
                )
                place = max((np.log(east**2 + north**2 + 1e-300) / 2 - first) / _STEP, 0.0)
                row = min(max(int(place) - 1, 0), len(table) - 4)
                along, sign = place - row, signs[image]
                # Lagrange's weights for the four rows from `row`.
                w0 = -sign * (along - 1) * (along - 2) * (along - 3) / 6
                w1 = sign * along * (along - 2) * (along - 3) / 2
                w2 = -sign * along * (along - 1) * (along - 3) / 2
                w3 = sign * along * (along - 1) * (along - 2) / 6
                s0, s1, s2, s3 = table[row, 0], table[row + 1, 0], table[row + 2, 0], table[row + 3, 0]
                bound = table[int(place), 1]
                for value in range(len(drawdown)):
                    drawdown[value] += w0 * s0[value] + w1 * s1[value] + w2 * s2[value] + w3 * s3[value]
                for value in range(len(error)):
                    error[value] += bound[value]
