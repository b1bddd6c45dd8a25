"""The transform of one block of rings: the unit of streaming and of distributed work.

A block is a range of northern rings on a grid's first axis, with their mirror images. Its
coefficients depend on the harmonics alone, and the inverse is a sum over blocks.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spherewave import _checks
from spherewave._limits import available_memory, require_memory
from spherewave._tuning import DEFAULT_MEMORY, DEFAULT_SHARE
from spherewave._types import Array
from spherewave.frames import _tiles
from spherewave.frames._bank import Bank
from spherewave.frames._level import Level
from spherewave.harmonics._harmonics import Harmonics, data_of, items_of, wrap
from spherewave.transform import _mirror, _parts
from spherewave.transform._threads import Team


@dataclass(frozen=True, eq=False)
class Block:
    """Some rings of one scale's coefficients, as `Frame.apply` hands them out.

    Attributes
    ----------
    j : int
        The scale.
    rings : numpy.ndarray
        The block's positions on the first axis of the scale's grid.
    values : numpy.ndarray
        The coefficients, ``(*batch, orientations, len(rings), ...)``. The memory is used again
        for the next block. A batch that exceeds the budget comes in parts, as `Frame.apply` says.
    weights : numpy.ndarray
        Their omega mu, which broadcasts to them.

    Examples
    --------
    >>> def show(block):
    ...     print(block.j, block.rings, block.values.shape)
    >>> same = sw.Frame(3, 3, 2).apply(sw.Harmonics.random(3, 3), show)
    3 [0 1 2 3] (3, 4, 8)
    2 [0 1 2 3] (3, 4, 8)
    1 [0 1] (2, 2, 3)
    0 [0] (1, 1, 1)
    """

    j: int
    rings: Array
    values: Array
    weights: Array


def streaming_team(workers: int | None, memory: float | None) -> Team:
    """Half of the budget is for a block, and half for the engine."""
    if memory is None:
        memory = min(DEFAULT_MEMORY, available_memory() // DEFAULT_SHARE + 1)
    return Team(workers, spare=int(_checks.number("memory", memory, above=0)) // 2 + 1)


def block_shape(level: Level, pairs: range) -> tuple[int, ...]:
    return (level.shape[0], len(_mirror.block_rings(level.shape[1], pairs)), *level.shape[2:])


def block_array(level: Level, pairs: range, items: int, dtype: np.dtype[Any], team: Team) -> Array:
    shape = (items, *block_shape(level, pairs))
    return team.blocks.get("block", math.prod(shape), dtype, d=level.d, items=items).reshape(shape)


def forward_blocks(
    level: Level, data: Array, dtype: np.dtype[Any], team: Team
) -> Iterator[tuple[range, Array]]:
    """Each block's values (items, orientations, rings, ...), in memory that the next one reuses."""
    assert team.spare
    _tiles.require_budget(level, len(data), dtype.itemsize, team.spare)
    for pairs in _tiles.ring_blocks(level, len(data) * dtype.itemsize, team.spare):
        values = block_array(level, pairs, len(data), dtype, team)
        yield pairs, level.operator(pairs).forward(data, values, team)


def _blocks_of(
    array: Any, level: Level, dtype: np.dtype[Any], team: Team
) -> Iterator[tuple[slice, range, Array, list[tuple[Array, tuple[slice, ...]]]]]:
    """For each block of a scale's array: flat items, pairs, room for its values, and its slabs.

    A slab is a view of that room, with its index in the array.
    """
    assert team.spare
    batch, chunks = tuple(array.shape[: -level.d]), _tiles.chunks_of(array)
    # A chunk is read whole in any case, so a block may always take one on each side of the equator.
    budget, step = max(team.spare, 2 * dtype.itemsize * math.prod(chunks)), chunks[1 - level.d]
    _tiles.require_budget(level, 1, dtype.itemsize, budget)
    sizes = _tiles.group_shape(level, batch, dtype.itemsize, budget, chunks[: -level.d])
    for index, items in _tiles.groups(batch, sizes):
        count = items.stop - items.start
        for pairs in _tiles.ring_blocks(level, count * dtype.itemsize, budget, step):
            values = block_array(level, pairs, count, dtype, team)
            boxed = values.reshape(*(side.stop - side.start for side in index), *values.shape[1:])
            before = (slice(None),) * (len(batch) + 1)
            slabs = [
                (boxed[(*before, inside)], (*index, slice(None), rings))
                for inside, rings in _mirror.slabs(level.shape[1], pairs, step)
            ]
            yield items, pairs, values, slabs


def forward_by_blocks(level: Level, data: Array, array: Any, team: Team) -> None:
    """Write one scale's coefficients to an array, a slice at a time."""
    for items, pairs, values, slabs in _blocks_of(array, level, array.dtype, team):
        level.operator(pairs).forward(data[items], values, team)
        for slab, index in slabs:
            array[index] = slab


def inverse_by_blocks(bank: Bank, arrays: Mapping[int, Any], team: Team) -> Harmonics:
    """The inverse of arrays that are read a slice at a time."""
    batch, dtype = bank.batch_of(arrays), bank.common_dtype(arrays)
    data = bank.zeros(batch, dtype)
    for j in sorted(arrays, reverse=True):
        level = bank.levels[j]
        array = arrays[j] if hasattr(arrays[j], "shape") else np.asarray(arrays[j])
        for items, pairs, values, slabs in _blocks_of(array, level, dtype, team):
            for slab, index in slabs:
                slab[...] = array[index]
            level.operator(pairs).adjoint(values, data[items], team)
    return bank.result(data, batch, dtype)


def batch_parts(
    bank: Bank, batch: tuple[int, ...], itemsize: int, team: Team
) -> list[tuple[slice, ...]]:
    """The indices of parts of a batch whose blocks fit the budget; of just one, if all fits.

    The last axes stay whole as far as they can, since they may hold the components of one field.
    """
    assert team.spare
    level = max(bank.levels.values(), key=lambda level: _tiles.pair_bytes(level, 1))
    room = team.spare // _tiles.pair_bytes(level, itemsize)
    if math.prod(batch) <= room:
        return [(slice(None),) * len(batch)]
    tails = (math.prod(batch[axis:]) for axis in range(len(batch)))
    whole = next((count for count in tails if count <= room), 1)
    sizes = _tiles.box(batch, max(whole, room // _mirror.pair_count(level.shape[1])))
    return [index for index, _ in _tiles.groups(batch, sizes)]


def map_parts(
    bank: Bank, f: Harmonics, function: Callable[[Block], Array], team: Team
) -> Harmonics:
    """`map_blocks` for a function that treats each signal alone, so that the batch may be cut."""
    dtype = bank.dtype(f.dtype)
    parts = batch_parts(bank, f.batch, dtype.itemsize, team)
    if len(parts) < 2:
        return map_blocks(bank, f, function, f.batch, team)
    data = _parts.zeros(bank.d, bank.lmax, f.batch, dtype)
    for index in parts:
        part = wrap(f.d, f.lmax, data_of(f)[index])
        data[index] = data_of(map_blocks(bank, part, function, part.batch, team))
    return bank.result(data, f.batch, dtype)


def map_blocks(
    bank: Bank,
    f: Harmonics,
    function: Callable[[Block], Array],
    batch: tuple[int, ...],
    team: Team,
) -> Harmonics:
    """Forward, the function and inverse. The function's results have the given batch shape."""
    dtype, data = bank.dtype(f.dtype), items_of(f, bank.lmax)
    require_memory(2.0 * data.nbytes, f"the harmonics of {f!r}", d=bank.d, items=len(data))
    total = bank.zeros(batch, dtype)
    for j, level in reversed(bank.levels.items()):
        for pairs, values in forward_blocks(level, data, dtype, team):
            rings, shape = _mirror.block_rings(level.shape[1], pairs), values.shape[1:]
            result = function(
                Block(j, rings, values.reshape(f.batch + shape), level.weights(rings))
            )
            if result.shape != batch + shape or _parts.count(result.dtype) > _parts.count(dtype):
                raise ValueError(
                    f"the function must return None or {dtype} values of shape {batch + shape}, "
                    f"got {result.dtype} of shape {result.shape}"
                )
            result = result.astype(dtype, copy=False).reshape(-1, *shape)
            level.operator(pairs).adjoint(result, total, team)
    return bank.result(total, batch, dtype)
