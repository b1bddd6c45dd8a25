"""How one scale of a batch is cut: into the blocks of a budget, and into the chunks of a store.

A block has all orientations of some rings, for a group of signals. Chunks have the same form, and
blocks end where chunks do, so that a pass over the blocks meets each chunk about once.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from spherewave._limits import dimension_as_cause, format_bytes
from spherewave.frames._level import Level
from spherewave.transform import _mirror
from spherewave.transform._threads import split

Shape: TypeAlias = tuple[int, ...]

# Southern rings mirror the northern ones, so that their blocks may end inside a chunk, which is
# then written twice. With so many chunks to each half of a block, that adds an eighth at most.
CHUNKS_PER_SLAB = 4


def box(shape: Shape, room: int) -> Shape:
    """The largest part of at most `room` values, and at least one, that is a run in C order."""
    sizes = []
    for length in reversed(shape):
        sizes.append(max(min(length, room), 1))
        room //= max(length, 1)
    return tuple(reversed(sizes))


def groups(batch: Shape, sizes: Shape) -> Iterator[tuple[tuple[slice, ...], slice]]:
    """The batch in such boxes: each as an index, and as a run of flat items."""
    runs = [_runs(length, size) for length, size in zip(batch, sizes, strict=True)]
    first = 0
    for sides in itertools.product(*runs):
        index = tuple(slice(side.start, side.stop) for side in sides)
        yield index, slice(first, first := first + math.prod(map(len, sides)))


def _runs(total: int, size: int) -> list[range]:
    return [range(start, min(start + size, total)) for start in range(0, total, size)]


def pair_bytes(level: Level, value_bytes: int) -> int:
    """The size of the smallest block, with so many bytes for each coefficient."""
    return 2 * value_bytes * level.size // level.shape[1]


def ring_blocks(level: Level, value_bytes: int, budget: int, step: int = 1) -> list[range]:
    """Blocks of at most `budget` bytes, or of single pairs; of whole `step`s where one fits."""
    count = _mirror.pair_count(level.shape[1])
    most = budget // max(pair_bytes(level, value_bytes), 1)
    return _runs(count, most - most % step) if 1 < step <= most < count else split(count, most)


def require_budget(level: Level, items: int, itemsize: int, budget: int) -> None:
    """Refuse a budget for blocks, which is half of ``memory``, that no pair of rings fits."""
    if (least := pair_bytes(level, items * itemsize)) > budget:
        cause = dimension_as_cause(least, level.d, items=items)
        raise MemoryError(
            f"one pair of rings of {level.name} would need a budget of "
            f"{format_bytes(2 * least)}, and memory is {format_bytes(2 * budget)}. {cause}"
            f"Raise the budget, or lower lmax{' or the batch size' if items > 1 else ''}."
        )


def group_shape(level: Level, batch: Shape, itemsize: int, budget: int, steps: Shape) -> Shape:
    """The box of signals whose whole scales fit twice: in a block, and as they are read.

    It is made of whole `steps`, the batch's part of a chunk, and of at least one if a pair of its
    rings fits.
    """
    least = min(math.prod(steps), budget // pair_bytes(level, itemsize))
    sizes = box(batch, max(budget // (2 * itemsize * level.size), least))
    return tuple(
        size - size % step if step <= size < length else size
        for length, size, step in zip(batch, sizes, steps, strict=True)
    )


def chunk_shape(level: Level, batch: Shape, itemsize: int, most: int, budget: int | None) -> Shape:
    """Of up to `most` bytes, for an array that is written in blocks of `budget`, or whole."""
    if budget is not None:
        is_cut = len(ring_blocks(level, itemsize, budget)) > 1
        share = budget // (2 * CHUNKS_PER_SLAB if is_cut else 2)
        most = min(most, max(share, pair_bytes(level, itemsize) // 2))
    orientations, rings, *ring = level.shape
    room = most // (itemsize * math.prod(ring))
    *items, rings, orientations = box((*batch, rings, orientations), room)
    return (*items, orientations, rings, *ring)


def chunks_of(array: Any) -> Shape:
    """Those of an array on disk, as Zarr and HDF5 give them; single values for any other."""
    chunks = getattr(array, "chunks", None)
    if isinstance(chunks, tuple) and all(isinstance(size, int) for size in chunks):
        return chunks
    return (1,) * np.ndim(array)
