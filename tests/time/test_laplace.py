"""The failure of a linear solver reaches the user as advice on the case."""

import pytest
from sites import CONFINED, site, solved

from fdsim.errors import CaseError
from fdsim.linalg import krylov, response
from fdsim.linalg.errors import SingularSystemError
from fdsim.linalg.multigrid import solver
from fdsim.time.laplace import explaining_solver_errors

pytestmark = pytest.mark.usefixtures("tensor_grid")

RIVER = {"x_max": {"at": 200, "type": "fixed-head"}}


@pytest.mark.parametrize(
    ("times", "module", "limit", "advice"),
    [(None, solver, "MOST_CYCLES", "spacing of the grid"), ([1], krylov, "MOST_PASSES", "output times")],
)
def test_an_iteration_that_does_not_converge(monkeypatch, times, module, limit, advice):
    monkeypatch.setattr(response, "widest_band", lambda one_shift: 0)
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(CaseError, match=f"did not converge.*{advice}"):
        solved(site(CONFINED, [{"x": 0, "rate": 1}], [{"x": 10}], times, boundaries=RIVER), (2,))


def test_a_part_with_no_supply():
    with pytest.raises(CaseError, match="cut off"), explaining_solver_errors():
        raise SingularSystemError
