"""The eigenvectors along an axis, however graded."""

import numpy as np
import pytest

from fdsim.linalg.direct import modes
from fdsim.linalg.system import steady


def modes_of(nodes, held):
    lengths, ends = np.diff(nodes), np.zeros(len(nodes))
    ends[-1] = held / lengths[-1]
    widths = (np.append(lengths, 0) + np.append(0, lengths)) / 2
    return modes.Modes(0, widths, 1 / lengths, ((ends, steady),))


GRADED = np.sinh(np.linspace(0, 18, 50))
AXES = {
    "even": np.arange(41.0),
    "graded": GRADED,
    "twice graded": np.append(GRADED, 2 * GRADED[-1] - GRADED[-2::-1]),
}


@pytest.mark.parametrize("held", [0, 1])
@pytest.mark.parametrize("name", AXES)
def test_modes_are_orthonormal_and_close_the_budget(name, held):
    """The twice graded axis has pairs of eigenvalues that agree to rounding."""
    axis = modes_of(AXES[name], held)
    (values,), (vectors,) = axis.at(np.zeros(1))
    np.testing.assert_allclose(vectors.T * axis.widths @ vectors, np.eye(len(values)), atol=1e-12)
    shift = 1 / AXES[name][-1] ** 2
    drawdown = vectors @ (vectors[0] / (values + shift))
    assert (axis.ends[0][0] + shift * axis.widths) @ drawdown == pytest.approx(1, rel=1e-9)
