"""Rings that mirror each other across the equator: the only place that pairs them.

Of `count` rings from the north, pair i holds the rings i and count - 1 - i. The middle ring of an
odd count is a pair by itself. A *block* is a range of pairs, stored with its rings in rising order.
"""

import numpy as np

from spherewave._types import Array

ROUNDING = 2e-15  # of two angles that sum to pi


def pair_count(count: int) -> int:
    return (count + 1) // 2


def northern(values: Array) -> Array:
    """The first ring of each pair, from values for all rings."""
    return values[: pair_count(len(values))]


def unfold(north: Array, south: Array, count: int) -> Array:
    """Values for all rings, from those of each pair's two rings in the last axis."""
    return np.concatenate([north, south[..., : count // 2][..., ::-1]], -1)


def is_mirrored(theta: Array) -> bool:
    return bool(np.abs(theta + theta[::-1] - np.pi).max() < ROUNDING)


def paired(offsets: Array) -> Array:
    """Rows (ring, its mirror) for each pair of the rings' offsets; -1 where there is no mirror."""
    pairs = northern(np.column_stack([offsets, offsets[::-1]]))
    if len(offsets) % 2:
        pairs[-1, 1] = -1
    return pairs


def slabs(count: int, pairs: range, step: int = 1) -> list[tuple[slice, slice]]:
    """For a block's northern rings, and its southern ones if any: their slices of it and of all.

    Where the two meet at the equator, they are parted at a multiple of `step`.
    """
    north, south = pairs.stop, max(count - pairs.stop, pairs.stop)
    if north == south:
        north = south = max(north - north % step, pairs.start)
    both = [
        (slice(north - pairs.start), slice(pairs.start, north)),
        (slice(north - pairs.start, None), slice(south, count - pairs.start)),
    ]
    return [(inside, rings) for inside, rings in both if rings.start < rings.stop]


def block_rings(count: int, pairs: range) -> Array:
    """The rings of a block."""
    return np.concatenate([np.arange(run.start, run.stop) for _, run in slabs(count, pairs)])


def chunk_sizes(count: int, blocks: list[range]) -> tuple[int, ...]:
    """The lengths of the runs of rings that blocks cut out; the one at the equator is whole."""
    outer = [len(pairs) for pairs in blocks[:-1]]
    return (*outer, count - 2 * sum(outer), *outer[::-1])


def chunks_of(block: int, blocks: int) -> tuple[int, ...]:
    """Which of those runs make up a block."""
    return tuple(sorted({block, 2 * (blocks - 1) - block}))
