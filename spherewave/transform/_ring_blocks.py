"""Cutting the rings into blocks whose spectra fit a budget.

Each block repeats the work on the harmonics, and a small one at the pole repeats most of it. But
rings near the pole have only low orders. So in the block at the pole they are *guests*: their
spectra lie where the block's other rings keep their high orders, and the two take turns.

Sizes are in Fourier orders, and rings are counted in groups from the pole.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spherewave._core.rings import half_size
from spherewave._types import Array

HALVINGS = 5  # in the search for the least room, which it finds to within 2%


@dataclass(frozen=True, eq=False)
class Lodging:
    """The first `guests` groups of a block lodge with its last ones, the largest together."""

    guests: int
    order: int  # the first Legendre order that no guest has; it starts a run
    kept: int  # the hosts' Fourier orders that lower Legendre orders touch
    sizes: Array  # of the block's groups, with a guest counted in its host


Blocks = tuple[list[int], Lodging | None]  # the cuts between them, and any guests


def _tightest_lodging(sizes: Array, run_length: int, top_spin: int) -> Lodging:
    """Each number of guests is tried, in a row of its own."""
    stop, guests = len(sizes), np.arange(1, len(sizes) // 2 + 1)
    orders = -(-sizes[guests - 1] // run_length) * run_length
    kept = orders + top_spin
    guest_of = np.arange(stop) - stop + guests[:, None]
    hosting = np.maximum(sizes, half_size(kept[:, None] + sizes[guest_of]))
    lodged = np.where(guest_of < 0, sizes, hosting)
    lodged[np.arange(stop) < guests[:, None]] = 0
    best = lodged.sum(axis=1).argmin()
    return Lodging(int(guests[best]), int(orders[best]), int(kept[best]), lodged[best])


@lru_cache(64)
def blocks(sizes: tuple[int, ...], room: float, run_length: int, top_spin: int) -> Blocks:
    """The fewest blocks that fit the room, or else have one group, made about equally large.

    A group of size 0 has its spectra elsewhere.
    """
    best, least = _filled(np.array(sizes), room, run_length, top_spin), room / 2
    for _ in range(HALVINGS):
        middle = (least + room) / 2
        tighter = _filled(np.array(sizes), middle, run_length, top_spin)
        if len(tighter[0]) <= len(best[0]):
            best, room = tighter, middle
        else:
            least = middle
    return best


def _filled(sizes: Array, room: float, run_length: int, top_spin: int) -> Blocks:
    """From the equator on, each block takes all that the room holds."""
    before, cuts = np.append(0, np.cumsum(sizes)), [len(sizes)]
    while stop := cuts[0]:
        if room < before[stop] < 2 * room and stop > 1 and sizes[:stop].all():
            lodging = _tightest_lodging(sizes[:stop], run_length, top_spin)
            if lodging.sizes.sum() <= room:
                return [0, *cuts], lodging
        cuts.insert(0, min(int(np.searchsorted(before, before[stop] - room)), stop - 1))
    return cuts, None
