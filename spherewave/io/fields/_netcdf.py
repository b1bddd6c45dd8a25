"""NetCDF files, through xarray."""

import contextlib
import ctypes
import os
import sys
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from spherewave._optional import require
from spherewave.io._files import FormatError, decoding, first_bytes
from spherewave.io.fields import _datasets
from spherewave.io.fields._contents import RAW, Contents
from spherewave.io.fields._field import Field

KIND = "a NetCDF file"
CLASSIC, LARGE_CLASSIC = (b"CDF\x01", b"CDF\x02"), b"CDF\x05"


class _Lock:
    """Held for every call of the NetCDF library, which crashes if two threads are in it.

    Xarray has a lock for that, but takes it only to read values, and it is not reentrant. We hold
    that one too, so that other threads may read through xarray, as Dask's do.
    """

    def __init__(self) -> None:
        self.own = threading.RLock()
        self.held: list[contextlib.ExitStack] = []

    def __enter__(self) -> None:
        with contextlib.ExitStack() as stack:
            stack.enter_context(self.own)
            if not self.held:
                stack.enter_context(
                    require("xarray", "netcdf").backends.netCDF4_.NETCDF4_PYTHON_LOCK
                )
            self.held.append(stack.pop_all())

    def __exit__(self, *_: object) -> None:
        self.held.pop().close()


LOCK = _Lock()
if hasattr(os, "register_at_fork"):  # a child must not start in the middle of a call
    os.register_at_fork(
        before=LOCK.own.acquire, after_in_parent=LOCK.own.release, after_in_child=LOCK.own.release
    )


def read(path: Path, variable: object) -> Field:
    with LOCK, opened(path) as contents:
        return _datasets.source(contents, variable, KIND).whole()


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Contents]:
    with contextlib.ExitStack() as stack:
        with LOCK, decoding(KIND):
            groups = _open(path, stack)
        if first_bytes(path).startswith(LARGE_CLASSIC) and path.stat().st_size < groups["/"].nbytes:
            raise FormatError("the file is truncated")
        yield Contents.of_groups(groups)


def _open(path: Path, stack: contextlib.ExitStack) -> dict[str, Any]:
    """The datasets by group, not decoded."""
    xarray = require("xarray", "netcdf")
    classic = first_bytes(path).startswith(CLASSIC)
    if classic:
        # The NetCDF library reads zeros past the end of a truncated classic file; SciPy refuses
        # it. The stream is ours, so that it is closed even then.
        with path.open("rb") as stream:
            scipy.io.netcdf_file(stream, mmap=True).close()
    try:
        groups = [stack.enter_context(_file(path, "r"))]
        for group in groups:
            groups += group.groups.values()
        return {g.path: xarray.open_dataset(_store(g), **RAW) for g in groups}
    except (ImportError, UnicodeDecodeError):  # SciPy writes names in Latin-1, and not UTF-8
        if not classic:
            raise
        dataset = xarray.open_dataset(path, engine="scipy", mmap=False, **RAW)
        return {"/": stack.enter_context(dataset)}


def _in_ascii(path: Path) -> Path:
    """The short name that Windows keeps for what exists: the library misreads other letters."""
    if sys.platform == "win32" and not str(path).isascii():
        short = ctypes.create_unicode_buffer(1 << 15)
        ctypes.WinDLL("kernel32").GetShortPathNameW(str(path), short, len(short))
        if not (short.value and short.value.isascii()):
            raise FormatError(
                "on this drive, the NetCDF library takes only paths in ASCII; rename the file or "
                "its folder, or use Zarr"
            )
        return Path(short.value)
    return path


@contextlib.contextmanager
def _new_file(path: Path) -> Iterator[Any]:
    """`path` is in a folder of our own, where the file may have another name while it is open."""
    name = _in_ascii(path.parent) / "new.nc"
    with _file(name, "w") as file:
        yield file
    name.rename(path)


@contextlib.contextmanager
def _file(path: Path, mode: str) -> Iterator[Any]:
    with LOCK:
        file = require("netCDF4", "netcdf").Dataset(_in_ascii(path), mode)
    try:
        yield file
    finally:
        with LOCK:
            file.close()


def _store(group: Any) -> Any:
    """A group of an open file, which xarray reads and writes under our lock."""
    return require("xarray", "netcdf").backends.NetCDF4DataStore(group, lock=LOCK)


def write(path: Path, fields: Mapping[str, Field]) -> None:
    write_dataset(path, _datasets.assemble(fields))


def write_dataset(path: Path, dataset: Any) -> None:
    with LOCK, _writing(), _new_file(path) as file:
        dataset.dump_to_store(_store(file))


@contextlib.contextmanager
def create(path: Path, dataset: Any, slab: tuple[int, ...]) -> Iterator[list[Any]]:
    """A file with the dataset's labels, and its fields as arrays to fill."""
    with _writing(), _new_file(path) as file:
        with LOCK:
            _datasets.without_fields(dataset).dump_to_store(_store(file))
            file.set_fill_off()  # or all would be written twice
            for dim, size in dataset.sizes.items():
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            for name, array in dataset.data_vars.items():
                variable = file.createVariable(name, array.dtype, array.dims, fill_value=np.nan)
                variable.setncatts(_datasets.stored_attributes(array))
        yield [_Locked(file.variables[name]) for name in dataset.data_vars]


@dataclass(frozen=True)
class _Locked:
    variable: Any

    def __setitem__(self, index: Any, values: Any) -> None:
        with LOCK:
            self.variable[index] = values


@contextlib.contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # how the library reports a full disk
        raise OSError(f"could not write the NetCDF file: {error}") from error
