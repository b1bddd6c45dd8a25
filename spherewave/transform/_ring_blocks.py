"""Cutting the rings into blocks whose spectra fit a budget.

Each block repeats the work on the harmonics, and a small one at the pole repeats most of it. But
rings near the pole have only low orders. So in the block at the pole they are *guests*: their
spectra lie where the block's other rings keep their high orders, and the two take turns.

Sizes are in Fourier orders, and rings are counted in groups from the pole.
"""

from dataclasses import dataclass

import numpy as np

from spherewave._core.rings import RingFilters, half_size
from spherewave._types import Array


@dataclass(frozen=True, eq=False)
class Lodging:
    """The first `guests` groups of a block lodge with its last ones, the largest together."""

    guests: int
    order: int  # the first Legendre order that no guest has; it starts a run
    kept: int  # the hosts' Fourier orders that lower Legendre orders touch
    sizes: Array  # of the block's groups, with a guest counted in its host


def _tightest_lodging(sizes: Array, filters: RingFilters) -> Lodging:
    """Each number of guests is tried, in a row of its own."""
    stop, guests = len(sizes), np.arange(1, len(sizes) // 2 + 1)
    orders = -(-sizes[guests - 1] // filters.run_length) * filters.run_length
    kept = orders + filters.top_spin
    guest_of = np.arange(stop) - stop + guests[:, None]
    hosting = np.maximum(sizes, half_size(kept[:, None] + sizes[guest_of]))
    lodged = np.where(guest_of < 0, sizes, hosting)
    lodged[np.arange(stop) < guests[:, None]] = 0
    best = lodged.sum(axis=1).argmin()
    return Lodging(int(guests[best]), int(orders[best]), int(kept[best]), lodged[best])


def blocks(sizes: Array, room: float, filters: RingFilters) -> tuple[list[int], Lodging | None]:
    """The cuts between blocks that fit the room, or else have one group; and any guests.

    A group of size 0 has its spectra elsewhere.
    """
    before, cuts = np.append(0, np.cumsum(sizes)), [len(sizes)]
    while stop := cuts[0]:
        if room < before[stop] < 2 * room and stop > 1 and sizes[:stop].all():
            lodging = _tightest_lodging(sizes[:stop], filters)
            if lodging.sizes.sum() <= room:
                return [0, *cuts], lodging
        cuts.insert(0, min(int(np.searchsorted(before, before[stop] - room)), stop - 1))
    return cuts, None
