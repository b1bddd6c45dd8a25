"""HEALPix grids (Gorski et al. 2005)."""

import math
from collections.abc import Callable

import numpy as np

from spherewave import _checks
from spherewave._cached import cached_property
from spherewave._limits import MAX_DEGREE, MAX_NSIDE, require_memory
from spherewave._types import Array, DType
from spherewave.grids._grid import Grid
from spherewave.grids._healpix_inverse import LARGEST_NSIDE, stored_inverse
from spherewave.grids._healpix_rings import ring_nodes, ring_table
from spherewave.grids._healpix_solver import Solver, Term
from spherewave.grids._sampling import RingSampling, nearest_on_rings
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import Nodes
from spherewave.transform._threads import Team


class HealpixGrid(Grid):
    """The ``12 * nside**2`` pixel centres of a HEALPix map.

    HEALPix has no exact quadrature, so `expand` iterates to the least-squares solution. It goes
    to degree ``2 * nside - 1`` by default. Up to ``3 * nside - 1`` it converges ever more
    slowly, and from about ``2.7 * nside`` it warns that it inflates noise: pass ``iterations=3``
    there, as healpy does.

    Parameters
    ----------
    nside : int
        The resolution.
    nest : bool
        Whether the pixels are in NESTED order, and not RING.

    Examples
    --------
    >>> grid, f = sw.HealpixGrid(8), sw.Harmonics.random(3, 15, rng=0)
    >>> bool((grid.expand(grid.sample(f)) - f).norm() < 1e-10)
    True
    """

    _sampling: "HealpixSampling"

    def __init__(self, nside: int, nest: bool = False) -> None:
        nside = _checks.integer("nside", nside, 1, MAX_NSIDE)
        if not isinstance(nest, int | np.bool_ | np.integer) or nest not in (0, 1):
            raise TypeError(f"nest must be True or False, got {nest!r}")
        if nest and nside & (nside - 1):
            raise ValueError(f"nside must be a power of two for NESTED order, got {nside}")
        self._sampling = HealpixSampling(nside, bool(nest))

    @property
    def nside(self) -> int:
        """The resolution."""
        return self._sampling.nside

    @property
    def nest(self) -> bool:
        """Whether the pixels are in NESTED order."""
        return self._sampling.nest


class HealpixSampling(RingSampling):
    def __init__(self, nside: int, nest: bool) -> None:
        self.nside, self.nest, self.key = nside, nest, (nside, nest)
        self.name = f"HealpixGrid({nside}, nest=True)" if nest else f"HealpixGrid({nside})"
        self.shape = (12 * nside**2,)
        self.lmax, self.limit = 2 * nside - 1, min(3 * nside - 1, MAX_DEGREE)
        # The caps' rings hold the degrees below 8 nside / pi. The rest is fitted to the top ten
        # degrees' power, from nside 8 to 256, and is within a percent of the degree.
        self.noisy_lmax = 8 * nside / math.pi + 3 * math.cbrt(nside) - 2.5

    def weights(self) -> Array:
        return np.array([1 / self.shape[0]])

    def nodes(self, *, weighted: bool = False) -> Nodes:
        return ring_nodes(self.nside, weighted)

    def solver(self, plain: Filter, dtype: DType, team: Team) -> Callable[[Array], Array] | None:
        if plain.degree > self.lmax:
            return None
        if self.nside <= LARGEST_NSIDE and plain.spins == (0,):
            return stored_inverse(self.nside, plain.degree).solve
        return Solver([Term(plain, self.nside)], plain.degree, dtype, team).solve

    def angles(self) -> list[Array]:
        theta, length, shift, first = ring_table(self.nside)
        ring = np.repeat(np.arange(len(theta)), length)
        phi = (2 * (np.arange(len(ring)) - first[ring]) + shift[ring]) * np.pi / length[ring]
        return [self.from_engine(theta[ring]), self.from_engine(phi)]

    def cf_attributes(self) -> dict[str, int | str]:
        return {"healpix_nside": self.nside, "healpix_order": "nested" if self.nest else "ring"}

    def nearest(self, points: Array) -> Array:
        in_rings = nearest_on_rings(points, *ring_table(self.nside)[:3])
        return self.to_engine(np.arange(self.shape[0]))[in_rings] if self.nest else in_rings

    @cached_property
    def _ring_index(self) -> Array:
        """The RING number of each NESTED pixel."""
        n = self.nside
        require_memory(16.0 * self.shape[0], f"the pixel order of {self.name}", "Use RING order.")
        x = y = np.zeros(1, np.int64)
        while len(x) < n * n:  # within a face, the number's bits alternate between x and y
            x, y = (
                np.add.outer(2 * x, [0, 1, 0, 1]).ravel(),
                np.add.outer(2 * y, [0, 0, 1, 1]).ravel(),
            )
        _, length, shift, first = ring_table(n)
        index = np.empty((3, 4, n * n), np.int64)
        for row in range(3):
            ring = (row + 2) * n - x - y - 2
            for column in range(4):
                half_steps = (2 * column + 1 - row % 2) * (length[ring] // 4) + x - y
                index[row, column] = first[ring] + (half_steps - shift[ring]) // 2 % length[ring]
        return index.ravel()

    def from_engine(self, values: Array) -> Array:
        return np.take(values, self._ring_index, axis=-1) if self.nest else values

    def to_engine(self, values: Array) -> Array:
        if not self.nest:
            return values
        rings = np.empty(values.shape, values.dtype)
        rings[..., self._ring_index] = values
        return rings


def nside_of(pixels: int) -> int:
    """The nside of a map with so many pixels, or 0."""
    nside = math.isqrt(pixels // 12)
    return nside if 12 * nside**2 == pixels else 0
