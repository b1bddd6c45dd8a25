"""Keeping BLAS on one thread."""

import contextlib
import os
import threading
from collections.abc import Iterator
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


class _BlasLimit:
    """Keeps BLAS on one thread while any of our calls needs it; our own threads call it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.limiter: Any = None

    @staticmethod
    @cache
    def _controller() -> Any:
        return ThreadpoolController()

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        """The first of any overlapping users sets the limit, and the last one lifts it."""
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
