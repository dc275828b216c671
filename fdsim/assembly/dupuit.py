"""The kernels of flow under a Dupuit water table, on any network of nodes.

In a layer of initial thickness H, drawdown s leaves a saturated thickness H - s. Flow then follows
differences of the potential s - s² / 2H, which stops growing when the layer is dry. Every term of a node's
balance is a weight times one of three functions of s: s itself, the potential, and the excess of s over H.
Arrays of weights are [function, node].
"""

from math import sqrt

import numpy as np

from fdsim.compiled import kernel
from fdsim.model import Array

DRAWDOWN, POTENTIAL, EXCESS = range(3)
RESIDUAL = 1e-6  # the part of its transmissivity and storage that dry ground keeps, to have a head at all


@kernel
def functions_of(drawdown: Array, thickness: float) -> Array:
    """[function, node]. The thickness may be infinite."""
    values = np.empty((3, len(drawdown)))
    for node in range(len(drawdown)):
        wet = min(drawdown[node], thickness)
        excess = drawdown[node] - wet
        values[DRAWDOWN, node], values[EXCESS, node] = drawdown[node], excess
        values[POTENTIAL, node] = wet - (1 - RESIDUAL) * wet * wet / (2 * thickness) + RESIDUAL * excess
    return values


@kernel
def slopes_of(drawdown: Array, thickness: float) -> Array:
    """The derivatives of `functions_of`."""
    slopes = np.empty((3, len(drawdown)))
    for node in range(len(drawdown)):
        slopes[DRAWDOWN, node], slopes[EXCESS, node] = 1.0, drawdown[node] > thickness
        slopes[POTENTIAL, node] = RESIDUAL + (1 - RESIDUAL) * max(1 - drawdown[node] / thickness, 0.0)
    return slopes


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
def drawdown_for(weights: Array, totals: Array, thickness: float) -> Array:
    """The drawdown at which `weighted(weights, functions_of(drawdown))` equals `totals`."""
    drawdown = np.empty(len(totals))
    for node in range(len(totals)):
        linear, potential = weights[DRAWDOWN, node], weights[POTENTIAL, node]
        slope, curvature = linear + potential, potential * (1 - RESIDUAL) / thickness
        beyond = totals[node] - thickness * (slope - potential * (1 - RESIDUAL) / 2)
        if beyond > 0:
            drawdown[node] = thickness + beyond / (linear + RESIDUAL * potential + weights[EXCESS, node])
        else:
            root = sqrt(max(slope * slope - 2 * curvature * totals[node], 0.0))
            drawdown[node] = min(2 * totals[node] / (slope + root), thickness)
    return drawdown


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
