"""What all readers and writers share: errors that name the file, and atomic writing."""

import contextlib
import errno
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from spherewave._limits import format_bytes
from spherewave.io._sharing import WINDOWS, patiently, require_replaceable

PathLike: TypeAlias = str | os.PathLike[str]

URL = re.compile(r"[A-Za-z][\w+.:-]+:[/\\]")  # a Path keeps one slash, and Windows turns it
GZIP = b"\x1f\x8b"
# Faults of the machine, which say nothing about the file.
SYSTEM_FAULTS = (errno.EIO, errno.EMFILE, errno.ENFILE, errno.ENOMEM)
# How GDAL, NetCDF and Zarr report a compression that they were built without.
NO_CODEC = re.compile("missing codec|undefined filter|codec not available", re.IGNORECASE)


class FormatError(ValueError):
    """A fault of a file, in our own words."""


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, got {type(path).__name__}")
    if (scheme := URL.match(os.fspath(path))) and not os.path.lexists(scheme[0][:-1]):
        raise ValueError(
            f"{os.fspath(path)} is a URL, and only local files are read and written; copy it, or "
            "open a field with xarray and pass it to Field.from_xarray or decompose"
        )
    return Path(path).expanduser()


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        start = file.read(16)
    if not start:
        raise ValueError(f"{path}: the file is empty")
    return start


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Give any refusal the file's name, in one line. This never calls the file damaged."""
    try:
        yield
    except (ImportError, OSError, Warning):
        raise
    except MemoryError as error:
        raise MemoryError(f"{path}: {error}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {_one_line(error)}") from error
    except Exception as error:
        cause = f"{type(error).__name__}: {_one_line(error)}"
        raise ValueError(f"{path}: spherewave cannot interpret it ({cause})") from error


@contextlib.contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Around a library's work on a file's bytes, where its errors, of any type, mean damage.

    Keep the interpretation of what it read outside, or raise `FormatError` there.
    """
    try:
        yield
    except (FormatError, ImportError, MemoryError, Warning):
        raise
    except Exception as error:
        if isinstance(error, PermissionError) or getattr(error, "errno", None) in SYSTEM_FAULTS:
            raise
        cause = _one_line(error)[:200] or type(error).__name__
        if NO_CODEC.search(cause):
            raise FormatError(f"its compression is not installed here ({cause})") from error
        raise FormatError(f"truncated, damaged or not {kind} ({cause})") from error


@contextlib.contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """`naming` and `decoding` at once, for files in which every surprise is damage."""
    with naming(path), decoding(kind):
        yield


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())


@contextlib.contextmanager
def staging(path: Path) -> Iterator[Path]:
    """The name of `path` in a new folder beside it, which on POSIX is private, and then goes.

    A write that fails there is reported as one to `path`.
    """
    if not path.parent.is_dir():
        raise FileNotFoundError(f"{path}: the folder {path.parent} does not exist")
    folder = os.path.abspath(path.parent / f".partial-{secrets.token_hex(6)}")
    # On Windows a file would keep a private folder's access list, and not take its own folder's.
    os.mkdir(folder, 0o777 if WINDOWS else 0o700)
    try:
        yield Path(folder, path.name)
    except OSError as error:
        is_about_another = not str(error.filename or folder).startswith(folder)
        if type(error) is not OSError or is_about_another or str(path) in str(error):
            raise
        cause = error if error.errno else _why_full(Path(folder)) or error
        raise OSError(cause.errno or errno.EIO, cause.strerror or str(cause), str(path)) from error
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _why_full(folder: Path) -> OSError | None:
    """The system's reason for a short write, which NumPy and HDF5 do not pass on."""
    try:
        for entry in filter(Path.is_file, folder.iterdir()):
            with entry.open("ab") as file:
                file.write(bytes(1 << 20))
    except OSError as error:
        return error
    return None


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk."""
    if path.is_file():
        with path.open("rb+") as file:
            os.fsync(file.fileno())
        return
    with contextlib.suppress(OSError):  # Windows and some network drives cannot do it for folders
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def inherit_permissions(path: Path, earlier: Path) -> None:
    """Give `path` the mode of what it replaces, and its group where we may."""
    if earlier.exists():
        status = earlier.stat()
        with contextlib.suppress(AttributeError, OSError):
            os.chown(path, -1, status.st_gid)
        path.chmod(stat.S_IMODE(status.st_mode))


@contextlib.contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A name to write to, which takes the place of `path` once the file is whole and on disk."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise FileExistsError(f"{path} exists and is not a file; it was left as it is")
    require_replaceable(target)
    with staging(target) as staged:
        staged = staged.with_name(path.name)  # writers go by the name that the user gave
        yield staged
        sync(staged)
        inherit_permissions(staged, target)
        patiently(lambda: staged.replace(target), path)
    sync(target.parent)


def require_disk(path: Path, count: int) -> None:
    free = shutil.disk_usage(path.resolve().parent).free
    if count > free:
        raise OSError(
            errno.ENOSPC,
            f"{path} would need {format_bytes(float(count))}, and the disk has "
            f"{format_bytes(free)} free",
        )
