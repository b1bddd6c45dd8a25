"""Zarr stores that are replaced whole, and arrays that never pass off a lost chunk as zeros."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from spherewave._limits import require_memory
from spherewave._optional import require
from spherewave._types import Array
from spherewave.frames._tiles import box
from spherewave.io._files import FormatError, reading
from spherewave.io.stores._replace import MARK, Snapshot, replacing

CHUNK_BYTES = 4 << 20


@contextlib.contextmanager
def new_store(path: Path, description: dict[str, Any]) -> Iterator[Any]:
    """A group to fill, which takes the place of `path` only when it is whole."""
    zarr = require("zarr", "zarr")
    from spherewave.io.stores._folder import writable

    with replacing(path) as folder, writable(folder) as store:
        group = zarr.open_group(store, mode="w-", zarr_format=3)
        yield group
        group.attrs[MARK] = description  # last, so that a partial store is never taken for one


def create_array(
    group: Any,
    name: str,
    shape: tuple[int, ...],
    dtype: Any,
    dims: list[str],
    chunks: tuple[int, ...] | None = None,
) -> Any:
    """An array whose chunks are by default runs of its values."""
    # The values hardly compress. A checksum tells damage, and so does any absent chunk.
    return group.create_array(
        name,
        shape=shape,
        dtype=dtype,
        chunks=chunks or box(shape, CHUNK_BYTES // np.dtype(dtype).itemsize),
        dimension_names=dims,
        compressors=require("zarr", "zarr").codecs.Crc32cCodec(),
        config={"write_empty_chunks": True},
    )


def write_array(group: Any, name: str, values: Array, dims: list[str]) -> None:
    array = create_array(group, name, values.shape, values.dtype, dims)
    if values.size:
        array[...] = values


class StoredArray:
    """An array in a store. Indexing with integers and slices reads only what is asked for."""

    def __init__(
        self, store: Snapshot, name: str, shape: tuple[int | None, ...], dtype: Any
    ) -> None:
        """It must have this type and shape, in which None stands for any size."""
        zarr = require("zarr", "zarr")
        from spherewave.io.stores._folder import Folder

        self._store, self._folder, self._name = store, store.folder, name
        if not (self._folder / name / "zarr.json").is_file():
            raise FormatError(f"its array {name} is missing")
        self._array = zarr.open_array(Folder(self._folder / name, read_only=True), mode="r")
        self.shape, self.dtype = tuple(self._array.shape), np.dtype(self._array.dtype)
        self.ndim, self.chunks = len(self.shape), tuple(self._array.chunks)
        fits = all(size in (None, own) for size, own in zip(shape, self.shape, strict=False))
        if self.dtype != dtype or self.ndim != len(shape) or not fits:
            raise FormatError(
                f"its array {name} must be {np.dtype(dtype)} {shape}, got {self.dtype} {self.shape}"
            )
        require_memory(2.0 * self.dtype.itemsize * math.prod(self.chunks), f"a chunk of {name}", "")

    def __repr__(self) -> str:
        return f"<{self._name} {self.dtype} {self.shape} in {self._folder}>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self[...], dtype)

    def __getitem__(self, key: Any) -> Array:
        """Read a block, if its chunks are there and the store stays in place."""
        key = key if isinstance(key, tuple) else (key,)
        if not all(_is_plain_index(k) for k in key):
            raise TypeError(f"a stored array takes integers and slices, got {key!r}")
        size = np.broadcast_to(0, self.shape)[key].size
        require_memory(1.1 * size * self.dtype.itemsize, f"reading {self!r}", "Read a slice of it.")
        key, turned = _rising(key, self.shape)
        kind = f"the chunks of {self._name} that were written"
        with reading(self._folder, kind), self._store.unchanged():
            self._require_chunks(key)
            return np.asarray(np.flip(self._array[key], tuple(turned)))

    def _require_chunks(self, key: tuple[Any, ...]) -> None:
        touched = []
        for k, size, chunk in zip(key, self.shape, self.chunks, strict=True):
            places = range(size)[k]
            touched.append(np.unique(np.asarray(places, int) // chunk).tolist())
        for position in itertools.product(*touched):
            name = f"{self._name}/{self._array.metadata.encode_chunk_key(position)}"
            if not (self._folder / name).is_file():
                raise FormatError(f"its chunk {name} is missing")


def _is_plain_index(k: object) -> bool:
    return k is ... or (isinstance(k, int | np.integer | slice) and not isinstance(k, bool))


def _rising(key: tuple[Any, ...], shape: tuple[int, ...]) -> tuple[tuple[Any, ...], list[int]]:
    """An index for each axis, with rising slices only, and the result's axes to turn round."""
    dots = next((i for i, k in enumerate(key) if k is ...), len(key))
    rest = key[dots + 1 :]
    key = (*key[:dots], *[slice(None)] * (len(shape) - dots - len(rest)), *rest)
    places = [range(size)[k] for k, size in zip(key, shape, strict=True)]
    runs = [run for run in places if isinstance(run, range)]
    turned = [axis for axis, run in enumerate(runs) if run.step < 0]
    return tuple(p if isinstance(p, int) else _as_slice(p) for p in places), turned


def _as_slice(run: range) -> slice:
    return slice(min(run[0], run[-1]), max(run[0], run[-1]) + 1, abs(run.step)) if run else slice(0)
