"""Cutting the rings into blocks whose spectra fit a budget.

Each block repeats the work on the harmonics, so there should be few. Sizes are in Fourier orders,
and rings are counted in groups from the pole.
"""

from functools import lru_cache

import numpy as np

from spherewave._types import Array

HALVINGS = 5  # in the search for the least room, which it finds to within 2%


@lru_cache(64)
def blocks(sizes: tuple[int, ...], room: float) -> list[int]:
    """The cuts for the fewest blocks that fit the room, or else have one group, of like size.

    A group of size 0 has its spectra elsewhere.
    """
    before = np.cumsum([0, *sizes])
    best, least = _filled(before, room), room / 2
    for _ in range(HALVINGS):
        middle = (least + room) / 2
        tighter = _filled(before, middle)
        if len(tighter) <= len(best):
            best, room = tighter, middle
        else:
            least = middle
    return best


def _filled(before: Array, room: float) -> list[int]:
    """From the equator on, each block takes all that the room holds."""
    cuts = [len(before) - 1]
    while stop := cuts[0]:
        cuts.insert(0, min(int(np.searchsorted(before, before[stop] - room)), stop - 1))
    return cuts
