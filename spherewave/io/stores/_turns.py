"""Turns among the threads and processes that save to one path."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO


@contextlib.contextmanager
def turn(path: Path) -> Iterator[None]:
    """Hold the lock of a file beside `path`, which then goes. A process that dies frees it."""
    name = path.with_name(f".saving-{path.name}.lock")
    while True:
        with name.open("ab") as file, _locked(file):
            if not _is_named(file, name):  # its last holder has removed it
                continue
            try:
                yield
            finally:
                with contextlib.suppress(OSError):  # Windows keeps a file that is open
                    name.unlink()
            return


@contextlib.contextmanager
def _locked(file: IO[bytes]) -> Iterator[None]:
    """Without a lock on Windows, and on file systems that have none."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
            # Closing is not enough, as a child that was forked meanwhile keeps the file open.
            stack.callback(fcntl.flock, file, fcntl.LOCK_UN)
        yield


def _is_named(file: IO[bytes], name: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), name.stat())
    except FileNotFoundError:
        return False
