"""The kernels of flow under a Dupuit water table, on any network of nodes.

In a layer of initial thickness H, drawdown s leaves a saturated thickness H - s. Flow then follows
differences of the potential s - s² / 2H, which stops growing when the layer is dry. Every term of a node's
balance is a weight times one of three functions of s: s itself, the potential, and the excess of s over H.
Arrays of weights are [function, node].
"""

from dataclasses import dataclass, field
from math import sqrt

import numpy as np

from fdsim.compiled import kernel
from fdsim.model import Array

DRAWDOWN, POTENTIAL, EXCESS = range(3)
RESIDUAL = 1e-6  # the part of its transmissivity and storage that dry ground keeps, to have a head at all


@dataclass(frozen=True, eq=False)
class Functions:
    """The three functions, for a layer whose `thickness` may be infinite.

    If there are `spreads`, drawdown varies evenly by that much each way within a node's area, and the excess
    is its mean there. The area then dries gradually as the edge of dry ground crosses it.
    """

    thickness: float
    spreads: Array = field(default_factory=lambda: np.zeros(0))

    def values(self, drawdown: Array) -> Array:
        return _tabulate(drawdown, self.thickness, self.spreads, False)

    def slopes(self, drawdown: Array) -> Array:
        return _tabulate(drawdown, self.thickness, self.spreads, True)

    def drawdown_for(self, weights: Array, totals: Array) -> Array:
        """At which `weighted(weights, values(drawdown))` equals `totals`."""
        return _invert(weights, totals, self.thickness, self.spreads)


@kernel
def weighted(weights: Array, values: Array) -> Array:
    """At each node, the sum over the three functions."""
    totals = np.empty(values.shape[1])
    for node in range(len(totals)):
        totals[node] = 0.0
        for function in range(3):
            totals[node] += weights[function, node] * values[function, node]
    return totals


@kernel
def add_inflow(pointers: Array, columns: Array, conductances: Array, values: Array, inflow: Array) -> None:
    """From each node's neighbours, given the upper triangle of the conductances as sparse rows.

    Differences come before products, so that a large conductance loses no water to rounding.
    """
    for node in range(len(values)):
        total = 0.0
        for entry in range(pointers[node], pointers[node + 1]):
            flow = conductances[entry] * (values[node] - values[columns[entry]])
            total += flow
            inflow[columns[entry]] -= flow
        inflow[node] += total


@kernel
def _at(drawdown: float, thickness: float, spread: float) -> tuple[float, float, float, float]:
    """The potential and the excess, and then their slopes."""
    wet = min(drawdown, thickness)
    excess, dry_part = drawdown - wet, 1.0 if drawdown > thickness else 0.0
    potential = wet - (1 - RESIDUAL) * wet * wet / (2 * thickness) + RESIDUAL * excess
    if abs(drawdown - thickness) < spread:
        dry_part = (drawdown - thickness + spread) / (2 * spread)
        excess = spread * dry_part**2
    return potential, excess, RESIDUAL + (1 - RESIDUAL) * (1 - wet / thickness), dry_part


@kernel
def _tabulate(drawdown: Array, thickness: float, spreads: Array, slopes: bool) -> Array:
    table = np.empty((3, len(drawdown)))
    for node in range(len(drawdown)):
        found = _at(drawdown[node], thickness, spreads[node] if len(spreads) else 0.0)
        table[DRAWDOWN, node] = 1.0 if slopes else drawdown[node]
        table[POTENTIAL, node], table[EXCESS, node] = found[2:] if slopes else found[:2]
    return table


@kernel
def _invert(weights: Array, totals: Array, thickness: float, spreads: Array) -> Array:
    drawdown = np.empty(len(totals))
    for node in range(len(totals)):
        linear, per_potential, per_excess = weights[0, node], weights[1, node], weights[2, node]
        slope, curvature = linear + per_potential, per_potential * (1 - RESIDUAL) / thickness
        beyond = totals[node] - thickness * (slope - per_potential * (1 - RESIDUAL) / 2)
        if beyond > 0:
            found = thickness + beyond / (linear + RESIDUAL * per_potential + per_excess)
        else:
            root = sqrt(max(slope * slope - 2 * curvature * totals[node], 0.0))
            found = min(2 * totals[node] / (slope + root), thickness)
        # With a spread the total is concave and lower, so Newton's method rises steadily to the answer.
        for _ in range(40 if len(spreads) and abs(found - thickness) < spreads[node] else 0):
            potential, excess, saturation, dry_part = _at(found, thickness, spreads[node])
            miss = totals[node] - linear * found - per_potential * potential - per_excess * excess
            change = miss / (linear + per_potential * saturation + per_excess * dry_part)
            found += change
            if change < 1e-15 * thickness:
                break
        drawdown[node] = found
    return drawdown
