"""Independent pieces of work on several cores, with results that do not depend on how many."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import count
from threading import Condition, Thread, local
from time import sleep
from typing import Any, TypeVar

from threadpoolctl import LibController, ThreadpoolController

from fdsim.model import Numerics

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(numerics: Numerics) -> int:
    return numerics.threads or available_cores()


class _Agenda(local):
    """How this thread spreads its work.

    Attributes:
        meanwhile: What it turns to once it has brought a job to a crew.
        in_relay: The others most likely have long work of their own, so it offers them none unless they wait.
    """

    def __init__(self) -> None:
        self.meanwhile: Callable[[_Crew, _Job], None] = lambda crew, job: None
        self.in_relay = False


_agenda = _Agenda()


class _Job:
    """It is open while it has items that no thread has taken, and none has failed."""

    def __init__(self, function: Callable[[Any], Any], items: list, number: int) -> None:
        self.function, self.items, self.number = function, items, number
        self.outcomes: list[Any] = [None] * len(items)
        self.taken = self.done = 0
        self.failure: BaseException | None = None


class _Crew:
    """Threads that take items from the open jobs. Whoever brings a job works too, so jobs can nest."""

    def __init__(self, helpers: int) -> None:
        self.open: list[_Job] = []
        self.changed, self.numbers, self.idle = Condition(), count(), 0
        for _ in range(helpers):
            Thread(target=self._help, name="fdsim", daemon=True).start()

    def run(self, function: Callable[[Any], Any], items: list) -> list:
        with self.changed:
            self.open.append(job := _Job(function, items, next(self.numbers)))
            self.changed.notify_all()
        try:
            _agenda.meanwhile(self, job)
            while self._do_item(job):
                pass
        except BaseException:
            with self.changed:
                self._close(job)
            raise
        if job.failure:
            raise job.failure
        return job.outcomes

    def take_items(self, job: _Job) -> None:
        """Until none is left to take, though others may still be at work on theirs."""
        while job in self.open:
            self._do_item(job)

    def _help(self) -> None:
        while True:
            self._do_item(None)

    def _do_item(self, own: _Job | None) -> bool:
        """False once `own` is done. Until then its bringer helps only with later jobs, which are smaller."""
        with self.changed:
            while not (job := self._choose(own)):
                if own and own.done == own.taken:
                    return False
                self._wait()
            number, job.taken = job.taken, job.taken + 1
            if job.taken == len(job.items):
                self._close(job)
        try:
            job.outcomes[number] = job.function(job.items[number])
        except BaseException as failure:
            job.failure = job.failure or failure
            if own and not isinstance(failure, Exception):  # an interrupt does not wait for the others
                raise
        finally:
            with self.changed:
                job.done += 1
                if job.failure:
                    self._close(job)
                if job is not own and job.done == job.taken:
                    self.changed.notify_all()
        return True

    def _wait(self) -> None:
        self.idle += 1
        try:
            self.changed.wait()
        finally:
            self.idle -= 1

    def _choose(self, own: _Job | None) -> _Job | None:
        if own is None:
            return self.open[0] if self.open else None
        if own in self.open:
            return own
        return next((job for job in self.open if job.number > own.number and own.done < own.taken), None)

    def _close(self, job: _Job) -> None:
        if job in self.open:
            self.open.remove(job)


@cache
def _crew(threads: int, process: int) -> _Crew:
    """Keyed by process, because a forked child inherits the crew but not its threads."""
    return _Crew(threads - 1)


def spread(function: Callable[[Item], Outcome], items: Iterable[Item], threads: int) -> list[Outcome]:
    """`function` of each item, in order. It may spread work of its own over the same threads."""
    items = list(items)
    crew = _crew(threads, os.getpid()) if threads > 1 and len(items) > 1 else None
    if crew is None or (_agenda.in_relay and not crew.idle):
        return [function(item) for item in items]
    return crew.run(function, items)


def overlap(tasks: Sequence[Callable[[], Any]]) -> None:
    """Run the tasks on this thread. When one spreads work, leave that to the others and begin the next.

    This keeps the interpreter on one core, where threads that each took a task would queue for it. Once all
    are begun, it joins in the work from the first task on: give the largest first, and small pieces even
    out the end. A task that fails ends those begun before it, and the rest of their work is dropped.
    """
    brought: list[tuple[_Crew, _Job]] = []

    def join_in() -> None:
        for crew, job in brought.copy():
            crew.take_items(job)

    waiting = deque([*tasks, join_in])

    def go_on() -> None:
        while waiting:
            waiting.popleft()()

    def hand_over(crew: _Crew, job: _Job) -> None:
        brought.append((crew, job))
        if len(waiting) > 1 and crew.idle:
            sleep(0)  # a helper needs the interpreter for a moment to take up the work
        go_on()

    before, _agenda.meanwhile = _agenda.meanwhile, hand_over
    try:
        go_on()
    finally:
        _agenda.meanwhile = before


def relay(
    begin: Callable[[int], Outcome], finish: Callable[[int, Outcome], None], steps: int, threads: int
) -> None:
    """`finish(n, begin(n))` for each step, two at a time.

    Steps finish in order, and each begins once the last but one has finished. So a quick step does not wait
    for a slow one to come level, as it would if they went in pairs.
    """
    numbers, turn, finished, failed = iter(range(steps)), Condition(), 0, False

    def take_steps(runner: int) -> None:
        nonlocal finished, failed
        before, _agenda.in_relay = _agenda.in_relay, True
        try:
            for number in numbers:
                outcome = begin(number)
                with turn:
                    while finished < number and not failed:
                        turn.wait()
                    if failed:
                        return
                    finish(number, outcome)
                    finished += 1
                    turn.notify()
        except BaseException:
            with turn:
                failed = True
                turn.notify()
            raise
        finally:
            _agenda.in_relay = before

    spread(take_steps, range(2), threads)


@cache
def _blas_libraries() -> list[LibController]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on the calling thread: its own threads only fight with ours over matrices this small."""
    threaded = [(library, threads) for library in _blas_libraries() if (threads := library.num_threads) != 1]
    try:
        for library, _ in threaded:
            library.set_num_threads(1)
        yield
    finally:
        for library, threads in threaded:
            library.set_num_threads(threads)
