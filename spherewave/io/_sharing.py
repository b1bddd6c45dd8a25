"""Windows renames and replaces no file that is open, and no folder that holds one."""

import errno
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

WINDOWS = os.name == "nt"
PATIENCE = 2.0  # seconds. A virus scanner, or a reader of a chunk, lets go sooner.
PAUSE = 0.01


def patiently(action: Callable[[], T], path: Path) -> T:
    """Do something to `path`. On Windows, wait a moment for others to close it."""
    if not WINDOWS:
        return action()
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return action()
        except PermissionError as error:
            if time.monotonic() > deadline:
                reason = "it is open in this or another program, or protected"
                raise _refusal(path, reason, "Close it") from error
        time.sleep(PAUSE)


def require_replaceable(path: Path) -> None:
    """Refuse before the work a file that Windows would not replace after it."""
    if WINDOWS and path.exists():
        if not os.access(path, os.W_OK):
            raise _refusal(path, "it is read-only", "Change that")
        patiently(lambda: path.rename(path), path)


def _refusal(path: Path, reason: str, way_out: str) -> PermissionError:
    message = f"{reason}, and was left as it is. {way_out}, or write under another name"
    return PermissionError(errno.EACCES, message, str(path))
