"""Sharing work between threads."""

import threading

import pytest
from sites import FAULT, WALL, site, solved
from threadpoolctl import threadpool_info, threadpool_limits

from fdsim.solvers import refinement
from fdsim.solvers.threads import serial_blas, spread


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_nested_work_comes_back_whole_and_in_order(threads):
    def nested(depth, start):
        return spread(lambda n: nested(depth - 1, 4 * start + n), range(4), threads) if depth else start

    for _ in range(30):
        assert nested(3, 0) == [[[16 * i + 4 * j + k for k in range(4)] for j in range(4)] for i in range(4)]


def test_a_thread_that_runs_out_of_work_joins_the_other():
    both = threading.Barrier(2, timeout=60)

    def outer(number):
        both.wait()
        return (
            spread(lambda _: (both.wait(), threading.get_ident())[1], range(2), 2) if number == busy else []
        )

    for busy in range(2):
        assert len(set(spread(outer, range(2), 2)[busy])) == 2


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failure_reaches_the_caller_and_the_threads_go_on(failure):
    started = []

    def fail(number):
        started.append(number)
        raise failure("no water")

    with pytest.raises(failure, match="no water"):
        spread(fail, range(100), 2)
    assert len(started) <= 2
    assert spread(abs, [-1, -2, -3], 2) == [1, 2, 3]


def test_grids_solved_side_by_side_give_the_same_answer(monkeypatch):
    leaky = FAULT | {"water_table": "fixed", "hanging_wall": WALL}
    wells, points = [{"x": 20, "rate": 100, "screen": [5, 9]}], [{"x": 40, "y": 10, "z": 8}]
    monkeypatch.setattr(refinement, "_WORTH_SHARING", 10**9)
    one_by_one = solved(site(leaky, wells, points, [1, 10], numerics={"threads": 1}))
    monkeypatch.setattr(refinement, "_WORTH_SHARING", 0)
    together = solved(site(leaky, wells, points, [1, 10], numerics={"threads": 2}))
    assert [level.refinement for level in together.levels] == [
        level.refinement for level in one_by_one.levels
    ]
    assert (together.drawdown == one_by_one.drawdown).all()
    assert (together.error == one_by_one.error).all()


def test_blas_gets_its_threads_back():
    def counts():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with threadpool_limits(2):
        before = counts()
        with serial_blas():
            assert counts() <= {1}
        assert counts() == before
