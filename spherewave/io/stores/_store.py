"""Saving and loading coefficients and harmonics. docs/storage.md defines the format."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave.frames import _blocks, _coefficients, _tiles
from spherewave.frames._bank import bank_of
from spherewave.frames._coefficients import Coefficients
from spherewave.frames._frame import Frame
from spherewave.harmonics._harmonics import Harmonics, data_of, items_of, wrap
from spherewave.io._files import FormatError, PathLike, as_path, reading, require_disk
from spherewave.io.stores import _zarr
from spherewave.io.stores._frames import check_scale, describe_frame, read_frame, write_frame
from spherewave.io.stores._replace import MARK, Snapshot
from spherewave.io.stores._zarr import StoredArray, create_array, new_store, write_array
from spherewave.transform import _parts
from spherewave.transform._threads import Team

VERSION = 3  # the newest that we read; we write the oldest that holds what is saved
KINDS = ("harmonics", "coefficients")
PEAK_WHILE_LOADING = 1.6  # the coefficients, and their finest scale as it is read


class StoredCoefficients(Mapping[int, StoredArray]):
    """Coefficients that stay in their store, as ``load(path, lazy=True)`` gives them.

    It maps each scale to an object with a ``shape`` and a ``dtype``. Indexing that with
    integers and slices reads a block, and ``numpy.asarray`` the whole scale. `Frame.inverse`
    reads them block by block.

    Attributes
    ----------
    frame : Frame
        The frame, rebuilt from the store.
    batch : tuple of int
        The shape of the batch.
    dtype : numpy.dtype
        The type of the values.

    Examples
    --------
    >>> sw.save("c.zarr", sw.Frame(3, 15, 2).forward(sw.Harmonics.random(3, 15)))
    >>> stored = sw.load("c.zarr", lazy=True)
    >>> stored[4][:, 2:5].shape  # reads only these rings
    (3, 3, 32)
    """

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("get StoredCoefficients from load(path, lazy=True)")

    frame: Frame
    batch: tuple[int, ...]
    dtype: np.dtype[Any]
    _arrays: dict[int, StoredArray]

    def __getitem__(self, j: int) -> StoredArray:
        return self._arrays[j]

    def __iter__(self) -> Iterator[int]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        return f"<StoredCoefficients scales={list(self)} batch={self.batch} {self.dtype}>"


def save(path: PathLike, obj: Coefficients | Harmonics) -> None:
    """Write coefficients, with their frame, or harmonics to a Zarr store.

    An earlier store at that path is replaced only when the new one is whole. If the path holds
    anything that a save did not write, `FileExistsError` is raised and nothing is touched.

    Parameters
    ----------
    path : path-like
        A folder, by custom ending in ``.zarr``.
    obj : Coefficients or Harmonics
        What to save.

    Examples
    --------
    >>> sw.save("c.zarr", sw.Frame(3, 3).forward(sw.Harmonics.random(3, 3)))
    >>> list(sw.load("c.zarr"))
    [0, 1, 2, 3]
    """
    if isinstance(obj, Harmonics):
        description = _description("harmonics", obj.batch, obj.dtype) | {
            "d": obj.d,
            "lmax": obj.lmax,
        }
        with new_store(as_path(path), description) as group:
            write_array(
                group, "harmonics", data_of(obj), [*_batch_dims(obj.batch), "part", "index"]
            )
        return
    c = _checks.instance("obj", obj, Coefficients, "; save takes Coefficients or Harmonics")
    with new_store(as_path(path), _describe_coefficients(c.frame, c, c.batch, c.dtype)) as group:
        write_frame(group, c.frame, c)
        for j in c:
            _scale_array(group, c.frame, j, c.batch, c.dtype)[...] = _coefficients.checked_values(
                c, j
            )[0]


def forward_to_store(
    frame: Frame,
    f: Harmonics,
    path: PathLike,
    *,
    memory: float | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> None:
    """Do ``save(path, frame.forward(f))`` without holding the coefficients in memory.

    The way back is ``c = load(path, lazy=True)`` and ``c.frame.inverse(c)``.

    Parameters
    ----------
    frame : Frame
        The frame.
    f : Harmonics
        The signal.
    path : path-like
        The store's folder.
    memory : float, optional
        The budget in bytes, as in `Frame.apply`.
    workers : int, optional
        The number of threads.
    progress : bool
        Whether to show a progress bar on long work.

    Examples
    --------
    >>> frame, f = sw.Frame(3, 7, 2), sw.Harmonics.random(3, 7)
    >>> _ = sw.forward_to_store(frame, f, "c.zarr")
    >>> np.allclose(frame.inverse(sw.load("c.zarr", lazy=True)).flatten(), f.flatten())
    True
    """
    with _blocks.streaming_team(workers, memory) as team:
        stream_forward(frame, f, as_path(path), team, progress=progress)


def stream_forward(
    frame: Frame,
    f: Harmonics,
    path: Path,
    team: Team,
    *,
    progress: bool,
    extra: Mapping[str, Any] | None = None,
) -> None:
    """Write the coefficients block by block; `extra` joins the store's description."""
    bank = bank_of(frame)
    f = bank.signal(f)
    dtype = bank.dtype(f.dtype)
    description = _describe_coefficients(frame, frame.scales, f.batch, dtype) | dict(extra or {})
    with new_store(path, description) as group:
        require_disk(path, math.prod(f.batch) * frame.nbytes(dtype))
        if progress:
            team.progress.show("forward", math.prod(f.batch) * bank.count())
        data = items_of(f, frame.lmax)
        for j, level in reversed(bank.levels.items()):
            array = _scale_array(group, frame, j, f.batch, dtype, team.spare)
            _blocks.forward_by_blocks(level, data, array, team)
        write_frame(group, frame, frame.scales)


def load(path: PathLike, *, lazy: bool = False) -> Any:
    """Read a store that `save` or `forward_to_store` wrote.

    A missing or damaged chunk, a newer format, or a store that is replaced while it is read,
    raises `ValueError`.

    Parameters
    ----------
    path : path-like
        The store's folder.
    lazy : bool
        Whether coefficients stay on disk until they are indexed.

    Returns
    -------
    Harmonics, Coefficients or StoredCoefficients
        What was saved.

    Examples
    --------
    >>> sw.save("f.zarr", sw.Harmonics.random(3, 7))
    >>> sw.load("f.zarr")
    <Harmonics d=3 lmax=7 batch=() float64>
    """
    return read_store(Snapshot(as_path(path)), lazy)


def read_store(store: Snapshot, lazy: bool) -> Any:
    """What `load` returns."""
    description = read_description(store)
    with reading(store.folder, "a spherewave store"), store.unchanged():
        batch = _checks.batch_shape(description["batch"])
        dtype = _checks.supported_dtype(description["dtype"])
        if _checks.choice("kind", description["kind"], KINDS) == "harmonics":
            d, lmax = _checks.dimension(description["d"]), _checks.degree(description["lmax"])
            shape = _parts.data_shape(d, lmax, batch, dtype)
            array = StoredArray(store, "harmonics", shape, np.result_type(dtype, np.complex64))
            return wrap(d, lmax, array[...])
        frame = read_frame(store, description["frame"])
        bank, arrays = bank_of(frame), {}
        for j in bank.selection(list(description["scales"])):
            arrays[j] = StoredArray(store, f"scale_{j}", batch + frame.scales[j].shape, dtype)
            check_scale(store, frame, j)
    stored = object.__new__(StoredCoefficients)
    stored.frame, stored.batch, stored.dtype = frame, batch, dtype
    stored._arrays = arrays
    if lazy:
        return stored
    size = math.prod(batch) * bank.count(stored) * dtype.itemsize
    require_memory(
        PEAK_WHILE_LOADING * size,
        f"the coefficients in {store.folder}",
        "Pass lazy=True.",
        d=bank.d,
        items=math.prod(batch),
    )
    c = _coefficients.empty(stored.frame, list(stored), batch, bank.dtype(dtype))
    for j in stored:
        c[j] = stored[j][...]
    return c


def read_description(store: Snapshot) -> dict[str, Any]:
    """The store's attribute, if its format is one that we know."""
    with reading(store.folder, "a spherewave store"), store.unchanged():
        description = json.loads((store.folder / "zarr.json").read_bytes())["attributes"][MARK]
        version = _checks.integer("format_version", description["format_version"], 1, 2**62)
        if version > VERSION:
            raise FormatError(
                f"its format version {version} is newer than this spherewave reads "
                f"({VERSION}); upgrade it"
            )
        return dict(description)


def _description(kind: str, batch: tuple[int, ...], dtype: np.dtype[Any]) -> dict[str, Any]:
    return {"format_version": 1, "kind": kind, "batch": list(batch), "dtype": dtype.name}


def _batch_dims(batch: tuple[int, ...]) -> list[str]:
    return [f"batch_{i}" for i in range(len(batch))]


def _describe_coefficients(
    frame: Frame, scales: Iterable[int], batch: tuple[int, ...], dtype: np.dtype[Any]
) -> dict[str, Any]:
    described = {"scales": list(scales), "frame": describe_frame(frame)}
    version = {"format_version": 2} if bank_of(frame).bands else {}
    return _description("coefficients", batch, dtype) | described | version


def _scale_array(
    group: Any,
    frame: Frame,
    j: int,
    batch: tuple[int, ...],
    dtype: np.dtype[Any],
    budget: int | None = None,
) -> Any:
    """With chunks that suit blocks of `budget` bytes."""
    axes = ["orientation", *(f"theta{i}" for i in range(frame.d - 1, 1, -1)), "phi"]
    dims = [*_batch_dims(batch), *(f"{axis}_{j}" for axis in axes)]
    level = bank_of(frame).levels[j]
    chunks = _tiles.chunk_shape(level, batch, dtype.itemsize, _zarr.CHUNK_BYTES, budget)
    return create_array(group, f"scale_{j}", batch + level.shape, dtype, dims, chunks)
