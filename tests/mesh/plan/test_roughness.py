"""A finely corrugated river acts as a straight one that is nearer by half its slope times its amplitude."""

import numpy as np
import pytest
from fdsim.validation import exact_drawdown
from sites import CONFINED, mismatch, site, solved


@pytest.mark.long
def test_corrugations_finer_than_the_mesh_are_not_smoothed_away():
    amplitude, wavenumber, along = 0.0825, 2 * np.pi / 1.1, np.arange(-400, 401) * 1.1 / 8

    def beside(x):
        line = [[20, -1e6], *np.column_stack([x, along]).tolist(), [20, 1e6]]
        return site(CONFINED, [{"x": 0, "rate": 500}], [{"x": 8, "y": 5}], [0.1, 1], streams=[{"line": line}])

    # Straight segments between the vertices lower the amplitude a little.
    shift = wavenumber * (amplitude * np.sinc(1 / 8) ** 2) ** 2 / 2
    nearer = beside(20 + 0 * along).with_values(
        {"streams.stream-1.line": [[20 - shift, y] for y in (-1e6, 1e6)]}
    )
    solution = solved(beside(20 + amplitude * np.sin(wavenumber * along)))
    assert mismatch(solution, exact_drawdown(beside(20 + 0 * along))) > 7e-4
    assert mismatch(solution, exact_drawdown(nearer)) < 1e-4
