"""What all readers and writers share: errors that name the file, and atomic writing."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from spherewave._limits import format_bytes

PathLike: TypeAlias = str | os.PathLike[str]

GZIP = b"\x1f\x8b"


class FormatError(ValueError):
    """A fault of a file, in our own words."""


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, got {type(path).__name__}")
    return Path(path).expanduser()


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        start = file.read(16)
    if not start:
        raise ValueError(f"{path}: the file is empty")
    return start


@contextlib.contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Give any fault the file's name. Other libraries raise all kinds of error on a bad file."""
    try:
        yield
    except (ImportError, PermissionError):
        raise
    except MemoryError as error:
        raise MemoryError(f"{path}: {error}") from None
    except Exception as error:
        cause = " ".join(str(error).split())
        if not _is_ours(error):
            cause = f"truncated, damaged or not {kind} ({cause[:200] or type(error).__name__})"
        raise ValueError(f"{path}: {cause}") from error


def _is_ours(error: Exception) -> bool:
    """Whether the package raised it on purpose, as a grid does for a regional file."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    module = trace.tb_frame.f_globals.get("__name__", "") if trace else ""
    return isinstance(error, FormatError) or module.startswith(
        ("spherewave.grids", "spherewave._checks")
    )


def temporary_beside(path: Path) -> Path:
    if not path.parent.is_dir():
        raise FileNotFoundError(f"{path}: the folder {path.parent} does not exist")
    return path.with_name(f".partial-{secrets.token_hex(4)}-{path.name}")


@contextlib.contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A name to write to, which takes the place of `path` only when the file is whole."""
    path = Path(os.path.realpath(path))
    temporary = temporary_beside(path)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if path.exists():
            temporary.chmod(path.stat().st_mode)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def require_disk(path: Path, count: int) -> None:
    free = shutil.disk_usage(path.resolve().parent).free
    if count > free:
        raise OSError(
            errno.ENOSPC,
            f"{path} would need {format_bytes(float(count))}, and the disk has "
            f"{format_bytes(free)} free",
        )
