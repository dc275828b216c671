"""Direct solution of many banded systems that share their conductances and differ in their row sums.

The elimination carries row sums in place of diagonals (Grassmann, Taksar and Heyman 1985). It never
subtracts, so contrasts in conductivity or in cell size cost no digits.
"""

import numpy as np

from fdsim.compiled import kernel
from fdsim.model import Array


@kernel
def eliminate(conductances: Array, strides: Array, row_sums: Array) -> Array:
    """Factors [system, node, :]: the inverse pivot, then the multipliers of the nodes that follow."""
    systems, size = row_sums.shape
    width = max(strides.max(), 1)
    factors = np.zeros((systems, size, width + 1), dtype=row_sums.dtype)
    links = np.zeros(width + 1, dtype=row_sums.dtype)
    for system in range(systems):
        band = factors[system]
        for node in range(size):
            band[node, 0] = row_sums[system, node]
            for offset in range(len(strides)):
                band[node, strides[offset]] += conductances[offset, node]
        for node in range(size):
            reach = min(width, size - 1 - node)
            row_sum = pivot = band[node, 0]
            for step in range(1, reach + 1):
                links[step] = band[node, step]
                pivot += links[step]
            inverse = band[node, 0] = np.conj(pivot) * (1 / (pivot.real**2 + pivot.imag**2))
            for step in range(1, reach + 1):
                multiplier = band[node, step] = links[step] * inverse
                if multiplier != 0:
                    band[node + step, 0] += multiplier * row_sum
                    # Unsigned indices spare the test for negative ones, which lets the loop vectorise.
                    row, skip = np.uint64(node + step), np.uint64(step)
                    for further in range(np.uint64(1), np.uint64(reach - step + 1)):
                        band[row, further] += multiplier * links[skip + further]
    return factors


@kernel
def substitute(factors: Array, values: Array) -> None:
    """Turn the sources in `values[system, source, node]` into solutions."""
    systems, size, width = factors.shape
    for system in range(systems):
        band = factors[system]
        for source in range(values.shape[1]):
            line = values[system, source]
            for node in range(np.uint64(size)):
                known = line[node]
                for step in range(np.uint64(1), min(np.uint64(width), np.uint64(size) - node)):
                    line[node + step] += band[node, step] * known
            for back in range(size):
                node = np.uint64(size - 1 - back)
                total = line[node] * band[node, 0]
                for step in range(np.uint64(1), np.uint64(min(width, back + 1))):
                    total += band[node, step] * line[node + step]
                line[node] = total
