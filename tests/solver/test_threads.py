"""Sharing work between threads."""

import threading
import time
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sites import FAULT, WALL
from threadpoolctl import threadpool_info, threadpool_limits

from fdsim.linalg.threads import overlap, relay, serial_blas, spread
from fdsim.time import laplace as sampling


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


def test_the_next_task_begins_here_while_another_thread_does_what_the_last_one_spread():
    helping, begun, log = threading.Event(), threading.Event(), []

    def item(number):
        helping.set()
        return number if begun.wait(60) else None

    def second():
        log.append((helping.wait(60), threading.get_ident()))
        begun.set()

    overlap([lambda: log.append(spread(item, range(3), 2)), second])
    assert log == [(True, threading.get_ident()), [0, 1, 2]]


def test_once_all_tasks_are_begun_the_work_of_the_first_is_taken_first():
    helping, released, here, log = threading.Event(), threading.Event(), threading.get_ident(), []

    def item(name):
        if threading.get_ident() != here:
            helping.set()
            released.wait(60)
            return
        log.append(name)
        if name == "small":
            released.set()

    overlap(
        [lambda: spread(item, ["large"] * 3, 2), lambda: helping.wait(60) and spread(item, ["small"] * 2, 2)]
    )
    assert log[:3] == ["large", "large", "small"]


def test_tasks_that_spread_nothing_run_in_order():
    log = []
    overlap([lambda: log.append(spread(abs, [-1, -2], 1)), lambda: log.append("next")])
    assert log == [[1, 2], "next"]


def test_a_task_that_fails_calls_off_the_others():
    released, started, log = threading.Event(), [], []

    def item(number):
        started.append(number)
        released.wait(60)

    def fail():
        raise ValueError("no water")

    with pytest.raises(ValueError, match="no water"):
        overlap([lambda: log.append(spread(item, range(100), 2)), fail, lambda: log.append("late")])
    released.set()
    assert spread(abs, [-1, -2, -3], 2) == [1, 2, 3]
    assert len(started) <= 1
    assert not log


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_relay_finishes_in_order_and_runs_at_most_one_step_ahead(threads):
    pauses, finished = np.random.default_rng(0).random(60) / 1000, []

    def begin(number):
        behind = number - len(finished)
        spread(time.sleep, [pauses[number]] * 2, threads)
        return behind

    relay(begin, lambda number, behind: finished.append((number, behind <= 1)), len(pauses), threads)
    assert finished == [(number, True) for number in range(len(pauses))]


def test_a_relay_begins_a_step_while_the_one_before_is_under_way():
    begun, overtaken = [threading.Event() for _ in range(6)], []

    def begin(number):
        begun[number].set()
        return begun[min(number + 1, 5)].wait(60)

    relay(begin, lambda number, outcome: overtaken.append(outcome), 6, 2)
    assert overtaken == [True] * 6


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("failing", [("begin", 2), ("begin", 3), ("finish", 2), ("finish", 3)])
def test_a_failed_step_ends_the_relay(failure, failing):
    done = []

    def step(part, number, outcome=None):
        time.sleep(0.002)
        if (part, number) == failing:
            raise failure("no water")
        done.append((part, number))

    with pytest.raises(failure, match="no water"):
        relay(partial(step, "begin"), partial(step, "finish"), 100, 2)
    assert all(number < failing[1] for part, number in done if part == "finish")
    both = threading.Barrier(2, timeout=60)
    assert sorted(spread(lambda _: both.wait(), range(2), 2)) == [0, 1]  # no thread is left waiting


LEAKY = FAULT | {"water_table": "fixed", "hanging_wall": WALL}
RIVER = {"x_max": {"at": 200, "type": "fixed-head"}}
WELLS, POINTS = [{"x": 20, "rate": 100, "screen": [5, 9]}], [{"x": 40, "y": 10, "z": 8}]


def test_blas_gets_its_threads_back():
    def counts():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with threadpool_limits(2):
        before = counts()
        with serial_blas():
            assert counts() <= {1}
        assert counts() == before


@given(st.integers(1, 300), st.integers(1, 10**6), st.sampled_from([60_000, 600_000]))
def test_batches_hold_every_shift_once_and_never_grow(count, values_each, most_values):
    batches = sampling._batches(np.arange(count), values_each, most_values)
    np.testing.assert_array_equal(np.concatenate(batches), np.arange(count))
    sizes = [len(batch) for batch in batches]
    assert sizes == sorted(sizes, reverse=True)
    assert len(sizes) == 1 or (sizes[0] - 1) * values_each < most_values
