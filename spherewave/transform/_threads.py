"""The threads of one call."""

import concurrent.futures.thread  # noqa: F401  Zarr could not import it after the main thread.
import contextlib
import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from functools import partial
from queue import SimpleQueue
from typing import Self, TypeVar

from spherewave import _checks
from spherewave._limits import MAX_WORKERS
from spherewave._precision import allowing_single, single_is_allowed
from spherewave._tuning import LONGEST_TASK, SHORTEST_TASK, TASKS_PER_WORKER
from spherewave.transform._allocation import WorkArrays
from spherewave.transform._progress import Progress

T = TypeVar("T")


def default_workers() -> int:
    if hasattr(os, "sched_getaffinity"):
        count = len(os.sched_getaffinity(0))
    else:
        count = os.cpu_count() or 1
    cap = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(count, int(cap)) if cap.isdecimal() and int(cap) else count


def task_count(operations: float, workers: int, most: int) -> int:
    """Into how many tasks, up to `most`, to cut so many floating-point operations."""
    shared = min(TASKS_PER_WORKER * workers, operations / SHORTEST_TASK) if workers > 1 else 1
    return int(max(1, min(most, max(shared, operations / LONGEST_TASK))))


def split(total: int, most: int) -> list[range]:
    """Nearly equal ranges of at most `most`."""
    count = math.ceil(total / max(most, 1))
    return [range(i * total // count, (i + 1) * total // count) for i in range(count)]


class _Helpers:
    """Threads that take calls. Python's own pool refuses them once the main thread has ended."""

    def __init__(self) -> None:
        self._threads: list[threading.Thread] = []
        self._calls: SimpleQueue[tuple[Callable[[], None], Future[None]] | None] = SimpleQueue()

    def hire(self, count: int) -> int:
        """How many there are of so many. The system may allow fewer, or none."""
        with contextlib.suppress(RuntimeError):
            while len(self._threads) < count:
                thread = threading.Thread(target=self._serve, name="spherewave", daemon=True)
                thread.start()
                self._threads.append(thread)
        return min(len(self._threads), count)

    def submit(self, call: Callable[[], None]) -> Future[None]:
        future: Future[None] = Future()
        self._calls.put((call, future))
        return future

    def _serve(self) -> None:
        for call, future in iter(self._calls.get, None):
            try:
                call()
                future.set_result(None)
            except BaseException as error:
                future.set_exception(error)
            del call  # or its arrays would live until the next one
        self._calls.put(None)  # for the next thread

    def dismiss(self) -> None:
        """End the threads, after their calls."""
        self._calls.put(None)
        for thread in self._threads:
            thread.join()


class Team:
    """Lives for one public call, so that `fork` finds no threads.

    Tasks are short and the calling thread takes part, which lets Ctrl-C through. `spare` is
    the size of the largest work array, where the caller has a budget.
    """

    def __init__(self, workers: int | None = None, *, spare: int | None = None) -> None:
        if workers is None:
            workers = default_workers()
        self.workers = _checks.integer("workers", workers, 1, MAX_WORKERS)
        self.spare = spare
        self.arrays = WorkArrays.inherited()
        self.blocks = WorkArrays()  # which reach the user, and so are never handed on
        self._helpers: _Helpers | None = None
        self.progress = Progress()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._helpers:
            self._helpers.dismiss()
            self._helpers = None
        self.arrays.release()
        self.progress.close()

    def run(
        self,
        work: Callable[[T, int], object],
        tasks: Sequence[T],
        values: float = 0,
        *,
        alone: bool = False,
    ) -> None:
        """Call work(task, number of the thread) for each task; `values` count as progress."""
        pending = list(reversed(tasks))

        def take_part(thread: int) -> None:
            """Work until no task is left. On an error, leave none for the other threads."""
            try:
                while True:
                    try:
                        task = pending.pop()
                    except IndexError:
                        return
                    work(task, thread)
                    self.progress.advance(values / len(tasks))
            finally:
                pending.clear()

        def help_out(thread: int, single: bool) -> None:
            with allowing_single(single):
                take_part(thread)

        wanted = min(self.workers, len(tasks)) - 1
        if alone or wanted < 1:
            return take_part(0)
        self._helpers, futures = self._helpers or _Helpers(), []
        try:
            for thread in range(self._helpers.hire(wanted)):
                call = partial(help_out, thread + 1, single_is_allowed())
                futures.append(self._helpers.submit(call))
            take_part(0)
        finally:
            pending.clear()
            wait(futures)
        for future in futures:
            future.result()
