"""The threads, work arrays and progress bar of one call."""

import contextlib
import os
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any, Self, TypeVar

import numpy as np

from spherewave import _checks
from spherewave._checks import Array
from spherewave._limits import MAX_WORKERS, require_memory

T = TypeVar("T")

PROGRESS_DELAY = 0.5  # seconds


def default_workers() -> int:
    if hasattr(os, "sched_getaffinity"):
        count = len(os.sched_getaffinity(0))
    else:
        count = os.cpu_count() or 1
    cap = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(count, int(cap)) if cap.isdecimal() and int(cap) else count


def split(total: int, most: int) -> list[range]:
    """Nearly equal ranges of at most `most`."""
    count = -(-total // max(most, 1))
    return [range(i * total // count, (i + 1) * total // count) for i in range(count)]


def aligned_empty(size: int, dtype: Any = float, *, anchor: int = 0) -> Array:
    """A flat array whose element `anchor` starts a cache line."""
    itemsize = np.dtype(dtype).itemsize
    memory = np.empty(size * itemsize + 64, np.uint8)
    skip = -(memory.__array_interface__["data"][0] + anchor * itemsize) % 64
    return memory[skip : skip + size * itemsize].view(dtype)


class _BlasLimit:
    """Keeps BLAS on one thread while any of our calls needs it; our own threads call it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.limiter: Any = None

    @staticmethod
    @cache
    def _controller() -> Any:
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController()

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self.lock:
            if self.limiter is None:
                self.limiter = self._controller().limit(limits=1, user_api="blas")
            self.users += 1
        try:
            yield
        finally:
            with self.lock:
                self.users -= 1
                if not self.users:
                    self.limiter.restore_original_limits()
                    self.limiter = None

    def after_fork(self) -> None:
        self.lock = threading.Lock()
        self.users = 0


serial_blas = _BlasLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=serial_blas.after_fork)


class Team:
    """Lives for one public call, so that calls share nothing and `fork` finds no threads.

    Tasks are short and the calling thread takes part, which lets Ctrl-C through. `spare` is
    the size of the largest work array, where the caller has a budget.
    """

    def __init__(self, workers: int | None = None, *, spare: int | None = None) -> None:
        if workers is None:
            workers = default_workers()
        self.workers = _checks.integer("workers", workers, 1, MAX_WORKERS)
        self.spare = spare
        self._arrays: dict[Hashable, Array] = {}
        self._pool: ThreadPoolExecutor | None = None
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._arrays.clear()
        if self._pool:
            self._pool.shutdown()
        if self._bar is not None:
            self._bar.close()

    def show_progress(self, label: str, total: float | None) -> None:
        """Start a bar that counts grid values. It appears only if the work takes a while."""
        from tqdm.auto import tqdm

        style = (
            "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc}: {n_fmt} values, {elapsed}"
        )
        self._bar = tqdm(
            desc=label, total=total, delay=PROGRESS_DELAY, unit_scale=True, bar_format=style
        )

    def advance(self, values: float) -> None:
        if self._bar is not None:
            self._bar.update(min(values, (self._bar.total or np.inf) - self._bar.n))

    def array(self, name: Hashable, size: int) -> Array:
        """A work array of doubles, kept under its name for the rest of the call."""
        if name not in self._arrays or self._arrays[name].size < size:
            self._arrays.pop(name, None)
            require_memory(8 * size, "a work array", "Lower lmax or the directionality.")
            self._arrays[name] = aligned_empty(size)
        return self._arrays[name][:size]

    def run(self, work: Callable[[T, int], object], tasks: Sequence[T], values: float = 0) -> None:
        """Call work(task, number of the thread) for each task."""
        pending = list(reversed(tasks))

        def take_part(thread: int) -> None:
            try:
                while True:
                    try:
                        task = pending.pop()
                    except IndexError:
                        return
                    work(task, thread)
                    self.advance(values / len(tasks))
            finally:
                pending.clear()

        helpers = range(1, min(self.workers, len(tasks)))
        if not helpers:
            return take_part(0)
        self._pool = self._pool or ThreadPoolExecutor(self.workers - 1, "spherewave")
        futures = [self._pool.submit(take_part, thread) for thread in helpers]
        try:
            take_part(0)
        finally:
            wait(futures)
        for future in futures:
            future.result()
