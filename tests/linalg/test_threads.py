"""Threads change no result, and none is left behind."""

import threading

import numpy as np
import pytest
from sites import FAULT, WALL, site, solved
from threadpoolctl import threadpool_info, threadpool_limits

from fdsim.linalg import response
from fdsim.linalg.threads import parallel_map, serial_blas

pytestmark = pytest.mark.usefixtures("tensor_grid")


def test_items_run_side_by_side_and_come_back_in_order():
    both = threading.Barrier(2, timeout=60)

    def square(number):
        both.wait()
        return number**2

    assert parallel_map(square, range(6), 2) == [0, 1, 4, 9, 16, 25]


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failure_reaches_the_caller_and_ends_the_threads(failure):
    def fail(number):
        raise failure("no water")

    before = set(threading.enumerate())
    with pytest.raises(failure, match="no water"):
        parallel_map(fail, range(100), 2)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("solver", ["direct", "multigrid"])
def test_threads_do_not_change_the_result_and_do_not_outlast_the_run(monkeypatch, solver):
    def on(threads):
        aquifer = FAULT | {"water_table": "fixed", "hanging_wall": WALL}
        wells, points = [{"x": 20, "rate": 100, "screen": [5, 9]}], [{"x": 40, "y": 10, "z": 8}]
        return solved(site(aquifer, wells, points, [1, 10], numerics={"threads": threads}), (2,))

    monkeypatch.setattr(response, "_BATCH_WORK", 1)
    if solver == "multigrid":
        monkeypatch.setattr(response, "widest_band", lambda one_shift: 0)
    before = set(threading.enumerate())
    np.testing.assert_array_equal(on(1).drawdown, on(3).drawdown)
    assert set(threading.enumerate()) <= before


def test_blas_gets_its_threads_back():
    def counts():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with threadpool_limits(2):
        before = counts()
        with serial_blas():
            assert counts() <= {1}
        assert counts() == before
