"""Turns among the threads and processes that save to one path."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from spherewave.io._sharing import PAUSE, WINDOWS, patiently

if sys.platform == "win32":
    import msvcrt

    def _lock(file: IO[bytes]) -> None:
        while True:  # LK_LOCK would try once a second, and give up after ten
            with contextlib.suppress(PermissionError):
                return msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            time.sleep(PAUSE)

    def _unlock(file: IO[bytes]) -> None:
        msvcrt.locking(file.fileno(), msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _lock(file: IO[bytes]) -> None:
        fcntl.flock(file, fcntl.LOCK_EX)

    def _unlock(file: IO[bytes]) -> None:
        fcntl.flock(file, fcntl.LOCK_UN)


def turn(path: Path) -> contextlib.AbstractContextManager[None]:
    """Hold the lock of a file beside `path`, which then goes. A process that dies frees it."""
    name = path.with_name(f".saving-{path.name}.lock")
    return _windows_turn(name) if WINDOWS else _posix_turn(name)


@contextlib.contextmanager
def _windows_turn(name: Path) -> Iterator[None]:
    """A file that is open cannot be removed, so that falls to the last one who closes it."""
    try:
        with patiently(lambda: name.open("ab"), name) as file, _locked(file):
            yield
    finally:
        with contextlib.suppress(OSError):
            name.unlink()


@contextlib.contextmanager
def _posix_turn(name: Path) -> Iterator[None]:
    while True:
        with name.open("ab") as file, _locked(file):
            if not _is_named(file, name):  # its last holder has removed it
                continue
            try:
                yield
            finally:
                with contextlib.suppress(OSError):
                    name.unlink()
            return


@contextlib.contextmanager
def _locked(file: IO[bytes]) -> Iterator[None]:
    """Without a lock on file systems that have none."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            _lock(file)
            # Closing is not enough, as a child that was forked meanwhile keeps the file open.
            stack.callback(_unlock, file)
        yield


def _is_named(file: IO[bytes], name: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), name.stat())
    except FileNotFoundError:
        return False
