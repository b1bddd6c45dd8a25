"""Least squares on a small HEALPix grid, by a stored inverse.

There an iteration costs more in Python than the map's transform does. The pixels are symmetric
under both mirrors and a quarter turn, so the normal operator has twelve blocks: cosines and sines,
even and odd n + m, and m odd, twice an odd number, or a multiple of 4.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spherewave._types import Array
from spherewave.grids._healpix_solver import defects
from spherewave.transform import _layout
from spherewave.transform._aliasing import add_aliased
from spherewave.transform._blas import serial_blas
from spherewave.transform._filters import identity
from spherewave.transform._threads import Team

LARGEST_NSIDE = 32  # whose inverse has 13 MB; twice that nside would take 16 times as much


@dataclass(frozen=True, eq=False)
class Inverse:
    """Each block's places among the data's real and imaginary parts, and its transposed inverse."""

    blocks: list[tuple[Array, Array]]

    def solve(self, b: Array) -> Array:
        """The solution (items, parts, size), which takes the place of `b`."""
        rows = b.view(float).reshape(-1, 2 * b.shape[-1])
        with serial_blas():
            for places, inverse in self.blocks:
                rows[:, places] = rows[:, places] @ inverse
        return rows.view(complex).reshape(b.shape)


def _block_places(lmax: int) -> list[Array]:
    n, m = _layout.by_degree(3, np.arange(lmax + 1)), _layout.orders(3, lmax)
    cosines = 2 * np.gcd(m, 4) + (n + m) % 2
    block = np.column_stack([cosines, np.where(m > 0, -cosines, 0)]).ravel()
    return [np.flatnonzero(block == each) for each in np.unique(block[block != 0])]


@lru_cache(8)
def stored_inverse(nside: int, lmax: int) -> Inverse:
    """Of the scalar transform below degree 2 nside. One probe gives a column of every block."""
    places = _block_places(lmax)
    probes = np.zeros((max(map(len, places)), 1, _layout.size(3, lmax)), complex)
    for each in places:
        probes.view(float)[np.arange(len(each)), 0, each] = 1
    defect, _ = defects(nside, lmax)
    images = add_aliased(identity(3, lmax), defect, probes, probes.copy(), Team(1)).view(float)
    with serial_blas():
        return Inverse([(each, np.linalg.inv(images[: len(each), 0, each])) for each in places])
