import os
import signal

import pytest
from hypothesis import HealthCheck, settings

# The tests already run side by side, and BLAS threads that wait for a busy core all but stop.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A shell that starts the tests in the background has them ignore Ctrl-C, which some of them send.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def tensor_grid(monkeypatch):
    """For tests of the tensor grid on sites that another method would take."""
    from fdsim.solve import refinement
    from fdsim.solve.tensor.method import TensorMethod

    monkeypatch.setattr(
        refinement, "choose_method", lambda s, n, earlier=None: TensorMethod.like(s, n, earlier)
    )
