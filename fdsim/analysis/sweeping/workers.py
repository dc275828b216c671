"""Running a sweep's members on this machine's cores or on a Dask cluster.

Both give each task's outcome exactly once, as it finishes, and take tasks only as fast as they run them.
"""

from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from itertools import islice
from typing import Any

from loky import ProcessPoolExecutor

from fdsim.analysis.sweeping.members import Outcome, Task, failure, run_member
from fdsim.errors import CaseError

Outcomes = Generator[tuple[int, Outcome], None, None]

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
_IDLE_SECONDS = 30  # after which the workers of a killed sweep exit
_CONNECT_SECONDS = 10


def run_locally(tasks: Iterator[Task], workers: int) -> Outcomes:
    while interrupted := (yield from _until_a_crash(tasks, workers)):
        # One dead process breaks the whole pool. Run each interrupted member alone to find the cause.
        for task in interrupted:
            if (yield from _until_a_crash(iter([task]), 1)):
                yield task.member, Outcome("failed", "Its process died, perhaps for lack of memory.")


def _until_a_crash(tasks: Iterator[Task], workers: int) -> Generator[tuple[int, Outcome], None, list[Task]]:
    """Returns the tasks that were under way if a process died."""
    pool = ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD)
    running: dict[Future[Outcome], Task] = {}
    interrupted: list[Task] = []
    try:
        while True:
            for task in islice(tasks, 0 if interrupted else workers + 1 - len(running)):
                try:
                    running[pool.submit(run_member, task)] = task
                except BrokenExecutor:
                    interrupted.append(task)
            if not running:
                return interrupted
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, error = running.pop(future), future.exception()
                if isinstance(error, BrokenExecutor):
                    interrupted.append(task)
                else:
                    yield task.member, failure(error) if error else future.result()
    finally:
        pool.shutdown(kill_workers=True)


def run_on_cluster(tasks: Iterator[Task], scheduler: str) -> Outcomes:
    """The scheduler gives the tasks of a lost worker to another, and fails one that kills several."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise CaseError(
            "A scheduler needs Dask Distributed. Install fdsim's `cluster` extra, or: pip install distributed"
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CaseError(
            f"No Dask scheduler answers at {scheduler} ({error}). "
            "Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786."
        ) from None
    lost = f"The scheduler at {scheduler} went away. Start it, and run the sweep again to resume."
    with client:
        running: dict[Any, int] = {}
        finished = as_completed(loop=client.loop)
        while True:
            try:
                # Asked each time, because workers come and go.
                room = 4 * sum(client.nthreads().values()) + 4 - len(running)
            except OSError:
                raise CaseError(lost) from None
            for task in islice(tasks, max(room, 0)):
                future = client.submit(run_member, task, pure=False)
                running[future] = task.member
                finished.add(future)
            if not running:
                return
            for future in finished.next_batch():
                try:
                    outcome = future.result()
                except CancelledError:
                    raise CaseError(lost) from None
                except Exception as error:
                    outcome = failure(error)
                yield running.pop(future), outcome
