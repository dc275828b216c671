"""Synthetic systems with no separable structure, and their solution by sparse LU."""

import numpy as np
from scipy.sparse.linalg import splu

from fdsim.linalg.system import STEPS, SourceTerm, System, elastic, steady


def rough_system(
    shape=(14, 12, 9), *, grading=1.0, contrast=1.0, vertical=1.0, skew=0.0, closed=False, void=False, seed=0
):
    """Log-normal conductivity on a grid graded to its middle, with a box `contrast` times as conductive."""
    widths = np.meshgrid(*(grading ** np.abs(np.linspace(-1, 1, size)) for size in shape), indexing="ij")
    volume = np.prod(widths, axis=0)
    conductivity = np.random.default_rng(seed).lognormal(0, 1.5, shape)
    conductivity[2:6, 3:9, 1:5] *= contrast
    inactive = np.zeros(shape, bool)
    inactive[-4:, :5, -3:] = void
    conductances = {}
    for axis, step in enumerate(STEPS):
        resistance = np.where(inactive, np.inf, widths[axis] ** 2 / (2 * conductivity * volume))
        conductance = (vertical if axis == 2 else 1) / (resistance + np.roll(resistance, -1, axis))
        conductance.swapaxes(0, axis)[-1] = 0
        conductances[step] = conductance
    if skew:
        along, across = conductances[STEPS[0]], conductances[STEPS[2]]
        cross = skew / 2 * np.min([along, np.roll(along, -1, 2), across, np.roll(across, -1, 0)], axis=0)
        conductances |= {(1, 0, 1): cross, (1, 0, -1): -np.roll(cross, 1, 2)}
    source_terms = [SourceTerm("storage", 1e-3 * volume * ~inactive, elastic)]
    if not closed:
        river = np.zeros(shape)
        river[0] = conductances[STEPS[0]][0]
        source_terms.append(SourceTerm("river", river, steady))
    return System(shape, conductances, tuple(source_terms), inactive)


def point_sources(system, *nodes):
    sources = np.zeros((len(nodes), *system.shape))
    for source, node in zip(sources, nodes, strict=True):
        source[node] = 1.0
    return sources


def solve_directly(system, shift, sources):
    """Refined with differences, since the diagonal of the matrix loses digits at high contrast."""
    matrix = system.matrix(shift)
    factors, drawdown = splu(matrix.tocsc()), np.zeros(sources.shape, matrix.dtype)
    for _ in range(30):
        residual = sources - system.outflow(drawdown) - system.row_sums(shift) * drawdown
        correction = factors.solve(residual.reshape(len(sources), -1).T).T.reshape(sources.shape)
        drawdown += correction
        if np.abs(correction).max() < 1e-11 * np.abs(drawdown).max():
            break
    return drawdown
