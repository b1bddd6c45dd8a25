"""The transforms as Dask graphs, for a local scheduler or any ``distributed.Client``.

Each task is one block of rings of a few signals, on one thread: Dask provides the parallelism.
"""

import math
import pickle
import uuid
from collections.abc import Hashable, Mapping
from functools import lru_cache, partial
from operator import itemgetter
from typing import Any

import numpy as np

from spherewave import _checks
from spherewave._optional import require
from spherewave._precision import allowing_single, single_is_allowed
from spherewave._tuning import CHUNK_BYTES
from spherewave._types import Array, DType
from spherewave.frames import _blocks, _tiles
from spherewave.frames._bank import Bank, bank_of
from spherewave.frames._frame import Frame
from spherewave.frames._level import Level
from spherewave.harmonics._harmonics import Harmonics, data_of
from spherewave.transform import _layout, _mirror, _parts
from spherewave.transform._threads import Team, split

__all__ = ["forward", "inverse"]

_FAN_IN = 4  # partial sums that a task adds
_LEAST_GROUPS = 16  # into which a batch is cut, so that all workers have some


def forward(frame: Frame, f: Harmonics, *, chunk_bytes: int = CHUNK_BYTES) -> dict[int, Any]:
    """The coefficients as lazy Dask arrays, chunked by batch and by block of rings.

    Parameters
    ----------
    frame : Frame
        The frame.
    f : Harmonics
        The signal. Each chunk of its batch is one key of the graph, so a worker fetches it once.
    chunk_bytes : int
        The most that one task computes, where a pair of rings is no larger.

    Returns
    -------
    dict
        Maps each scale to a `dask.array.Array` of shape ``(*f.batch, *level.shape)``.

    Examples
    --------
    >>> frame, f = sw.Frame(3, 31, 2), sw.Harmonics.random(3, 31, batch=4, rng=0)
    >>> c = sw.distributed.forward(frame, f)
    >>> c[6] = 0 * c[6]
    >>> sw.distributed.inverse(frame, c)
    <Harmonics d=3 lmax=31 batch=(4,) float64>
    """
    da, graphs = require("dask.array", "dask"), require("dask.highlevelgraph", "dask")
    bank = bank_of(frame)
    f = bank.signal(f)
    plan, token = _Plan(frame, f.batch, bank.dtype(f.dtype), chunk_bytes), uuid.uuid4().hex
    source = f"harmonics-{token}"
    inputs: dict[Hashable, Any] = {
        (source, *place): data_of(f)[index] for place, index in plan.groups()
    }
    c = _Lazy(frame)
    for j, level in bank.levels.items():
        name = f"scale{j}-{token}"
        layers = {source: inputs, name: _forward_tasks(plan, j, level, source, name)}
        graph = graphs.HighLevelGraph(layers, {source: set(), name: {source}})
        if inputs:
            c[j] = da.Array(graph, name, plan.chunks(level), dtype=plan.dtype)
        else:
            c[j] = da.empty(f.batch + level.shape, dtype=plan.dtype)
    return c


def inverse(frame: Frame, c: Mapping[int, Any], *, chunk_bytes: int = CHUNK_BYTES) -> Harmonics:
    """Compute the inverse, as a tree of sums over blocks.

    Parameters
    ----------
    frame : Frame
        The frame.
    c : dict
        Maps scales to Dask arrays with any chunks, or to NumPy or stored arrays.
    chunk_bytes : int
        As for `forward`. With the same value, its arrays need no new chunks.

    Examples
    --------
    >>> frame, f = sw.Frame(3, 7, 2), sw.Harmonics.random(3, 7)
    >>> back = sw.distributed.inverse(frame, sw.distributed.forward(frame, f))
    >>> np.allclose(back.flatten(), f.flatten())
    True
    """
    da, graphs = require("dask.array", "dask"), require("dask.highlevelgraph", "dask")
    bank = bank_of(frame)
    batch = bank.batch_of(_checks.instance("c", c, Mapping))
    plan, token = _Plan(frame, batch, bank.common_dtype(c), chunk_bytes), uuid.uuid4().hex
    data = _parts.zeros(frame.d, frame.lmax, batch, plan.dtype)
    if not (c and data.size):
        return bank.result(data, batch, plan.dtype)
    arrays = {j: _as_dask(da, c[j], plan.chunks(bank.levels[j])) for j in sorted(c)}
    name = f"inverse-{token}"
    tasks: dict[Hashable, Any] = {}
    totals = []

    def add(*task: Any) -> Hashable:
        tasks[name, len(tasks)] = task
        return name, len(tasks) - 1

    for place, _ in plan.groups():
        sums = []
        for j, array in arrays.items():
            for pairs, rows in plan.blocks(bank.levels[j]):
                slabs = [(array.name, *place, 0, row, *[0] * (frame.d - 2)) for row in rows]
                sums.append(
                    add(
                        partial(_inverse_block, plan.frame, j, pairs, plan.dtype, plan.single),
                        *slabs,
                    )
                )
        while len(sums) > 1:
            sums = [add(_sum, *sums[i : i + _FAN_IN]) for i in range(0, len(sums), _FAN_IN)]
        totals += sums
    graph = graphs.HighLevelGraph.from_collections(name, tasks, list(arrays.values()))
    # Fused with the tasks that make them, coefficients need not leave their worker.
    fused = da.optimize(graph, totals)
    scheduler = require("dask.base", "dask").get_scheduler(cls=da.Array)
    for (_, index), total in zip(plan.groups(), scheduler(fused, totals), strict=True):
        data[index][..., : total.shape[-1]] = total
    return bank.result(data, batch, plan.dtype)


def _as_dask(da: Any, array: Any, chunks: tuple[tuple[int, ...], ...]) -> Any:
    """With these chunks. An array on disk is read by its own, so that each is read once."""
    if not isinstance(array, da.Array):
        own = _tiles.chunks_of(array)
        array = da.from_array(array, own if math.prod(own) > 1 else chunks, name=False, fancy=False)
    return array.rechunk(chunks)


class _Lazy(dict[int, Any]):
    """A dictionary that knows its frame, so that another frame can refuse it."""

    def __init__(self, frame: Frame) -> None:
        super().__init__()
        self.frame = frame


class _Plan:
    """The chunks of a batch of coefficients."""

    def __init__(
        self, frame: Frame, batch: tuple[int, ...], dtype: np.dtype[Any], budget: int
    ) -> None:
        # In each task, and not a key of its own, which would keep tasks from being fused.
        self.frame, self.dtype = pickle.dumps(frame), dtype
        self.single = single_is_allowed()  # the tasks run later, and in other threads
        self.budget = int(_checks.number("chunk_bytes", budget, above=0))
        largest = max(level.size for level in bank_of(frame).levels.values()) * dtype.itemsize
        count = math.prod(batch)
        # Several signals share a task if they fit, but small batches still make several tasks.
        self.together = max(1, min(self.budget // largest, count // _LEAST_GROUPS))
        sizes = [1] * (len(batch) - 1) + [self.together]
        self.runs = [split(length, size) for length, size in zip(batch, sizes, strict=False)]

    def groups(self) -> list[tuple[tuple[int, ...], tuple[slice, ...]]]:
        """Each chunk of the batch: its place among the chunks, and its slices."""
        return [
            (
                place,
                tuple(
                    slice(runs[i].start, runs[i].stop)
                    for runs, i in zip(self.runs, place, strict=True)
                ),
            )
            for place in np.ndindex(*map(len, self.runs))
        ]

    def blocks(self, level: Level) -> list[tuple[range, tuple[int, ...]]]:
        """Each block's pairs, and its chunks along the rings; the one at the equator is whole."""
        blocks = _tiles.ring_blocks(level, self.together * self.dtype.itemsize, self.budget)
        return [(pairs, _mirror.chunks_of(b, len(blocks))) for b, pairs in enumerate(blocks)]

    def chunks(self, level: Level) -> tuple[tuple[int, ...], ...]:
        rings = _mirror.chunk_sizes(level.shape[1], [pairs for pairs, _ in self.blocks(level)])
        batch = (tuple(map(len, runs)) for runs in self.runs)
        return (*batch, level.shape[:1], rings, *((size,) for size in level.shape[2:]))


def _forward_tasks(
    plan: _Plan, j: int, level: Level, source: str, name: str
) -> dict[Hashable, Any]:
    """A task for each block of one scale, and one to cut out each of its two chunks."""
    tasks: dict[Hashable, Any] = {}
    inner = len(level.shape) - 2
    for place, _ in plan.groups():
        for pairs, rows in plan.blocks(level):
            keys = [(name, *place, 0, row, *[0] * inner) for row in rows]
            block = (f"block-{name}", *place, pairs.start) if keys[1:] else keys[0]
            tasks[block] = (
                partial(_forward_block, plan.frame, j, pairs, plan.dtype, plan.single),
                (source, *place),
            )
            if keys[1:]:
                for key, (inside, _) in zip(
                    keys, _mirror.slabs(level.shape[1], pairs), strict=True
                ):
                    tasks[key] = itemgetter((..., inside, *[slice(None)] * inner)), block
    return tasks


@lru_cache(4)
def _unpickled(pickled: bytes) -> Bank:
    """Once for each worker, so that its tasks share the frame's set-up."""
    return bank_of(pickle.loads(pickled))


def _forward_block(
    pickled: bytes, j: int, pairs: range, dtype: DType, single: bool, data: Array
) -> Array:
    """The task from a chunk of harmonics to one block of its coefficients."""
    level = _unpickled(pickled).levels[j]
    items = _parts.with_batch(_layout.resize(data, _layout.size(level.d, level.degree)), (-1,))
    operator = level.operator(pairs)
    with Team(1) as team, allowing_single(single):
        values = _blocks.block_array(level, pairs, len(items), dtype, team)
        operator.forward(np.require(items, complex, ["C", "A"]), values, team)
    return values.reshape(_parts.batch_of(data) + operator.shape)


def _inverse_block(
    pickled: bytes, j: int, pairs: range, dtype: DType, single: bool, *slabs: Array
) -> Array:
    """The task from a block's northern and southern rings to their share of the harmonics."""
    level = _unpickled(pickled).levels[j]
    if len(slabs) > 1:
        values = np.concatenate(slabs, 1 - level.d, dtype=dtype)
    else:
        values = np.asarray(slabs[0], dtype)
    data = _parts.zeros(level.d, level.degree, values.shape[: -level.d], dtype)
    with Team(1) as team, allowing_single(single):
        level.operator(pairs).adjoint(values, _parts.with_batch(data, (-1,)), team)
    return data


def _sum(*terms: Array) -> Array:
    """Add harmonics of any degrees."""
    *others, longest = sorted(terms, key=lambda term: term.shape[-1])
    total = longest.copy()
    with np.errstate(invalid="ignore"):
        for term in others:
            total[..., : term.shape[-1]] += term
    return total
