"""Reduced grids: rings that get shorter towards the poles, as weather models have them."""

import bisect

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._cached import cached_property
from spherewave._limits import MAX_DEGREE
from spherewave._types import Array, frozen
from spherewave.grids._grid import Grid
from spherewave.grids._observation import Observation
from spherewave.grids._recognition import coordinates, recognise_latitudes
from spherewave.grids._sampling import RingSampling, nearest_on_rings
from spherewave.harmonics._harmonics import Harmonics, items_of
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import Nodes, regular_rings
from spherewave.transform._quadrature import gauss_rule
from spherewave.transform._threads import Team

LONGEST_RING = 4 * MAX_DEGREE + 20
SPARE_ORDERS = 1.5  # that each ring holds at the default degree, past the functions' turning point
ROUNDING = 3e-13  # a quadrature that errs by less (rms, on white noise) needs no iteration


class ReducedGrid(Grid):
    """Rings of equal steps from longitude 0, each of its own length, in one axis of samples.

    Gaussian and equiangular latitudes are recognised through rounding. `expand` is exact: by
    quadrature where that holds, and else by least squares. Its default degree is the largest that
    all rings hold well, and ``N - 1`` on an octahedral grid, which is made for that.

    Parameters
    ----------
    lat : array_like
        Each ring's degrees north, falling or rising.
    counts : array_like of int
        The number of samples on each ring; GRIB's ``pl``.

    Examples
    --------
    >>> sw.ReducedGrid([67.5, 22.5, -22.5, -67.5], [6, 8, 8, 6])
    <ReducedGrid 28 on 4 rings, equiangular, lmax 3>
    """

    _sampling: "ReducedSampling"

    def __init__(self, lat: ArrayLike, counts: ArrayLike) -> None:
        degrees, lengths = coordinates(lat, [0])[0], np.array(counts)
        if lengths.dtype.kind not in "iu":
            raise TypeError(f"counts must be integers, got {lengths.dtype}")
        if lengths.shape != degrees.shape:
            raise ValueError(
                f"counts must have one entry for each of the {len(degrees)} rings of lat, got "
                f"shape {lengths.shape}; for a latitude at each point, use PointGrid.from_lat_lon"
            )
        for extreme in (lengths.min(), lengths.max()):
            _checks.integer("each of counts", extreme, 1, LONGEST_RING)
        self._sampling = ReducedSampling(degrees, frozen(lengths.astype(np.int64)))

    @classmethod
    def octahedral(cls, N: int) -> "ReducedGrid":
        """ECMWF's grid O`N`: 2N Gaussian rings from the north, of 20, 24, 28, ... samples.

        Parameters
        ----------
        N : int
            The number of rings between a pole and the equator.

        Examples
        --------
        >>> sw.ReducedGrid.octahedral(160)
        <ReducedGrid 108160 on 320 rings, Gaussian, lmax 159>
        """
        rings = 2 * _checks.integer("N", N, 1, (MAX_DEGREE + 1) // 2)
        return cls(90 - np.degrees(gauss_rule(3, rings)[0]), _octahedral_counts(rings))

    @property
    def lat(self) -> Array:
        """The rings' latitudes as given."""
        return self._sampling.lat

    @property
    def counts(self) -> Array:
        """The number of samples on each ring."""
        return self._sampling.counts


def _octahedral_counts(rings: int) -> Array:
    return 20 + 4 * np.minimum(np.arange(rings), np.arange(rings)[::-1])


class ReducedSampling(RingSampling):
    def __init__(self, lat: Array, counts: Array) -> None:
        self.lat, self.counts, self.rings = lat, counts, recognise_latitudes(lat)
        self.key, self.shape = (tuple(lat.tolist()), tuple(counts.tolist())), (int(counts.sum()),)
        self.limit = self._held(0)
        self.lmax = min(self._held(SPARE_ORDERS), self.rings.well_resolved())
        if np.array_equal(counts, _octahedral_counts(len(lat))):
            self.lmax = min(self.lmax, max(len(lat) // 2 - 1, 0))
        self.name = (
            f"<ReducedGrid {self.shape[0]} on {len(lat)} rings, {self.rings.kind}, "
            f"lmax {self.lmax}>"
        )
        self._is_exact: dict[tuple[int, tuple[int, ...]], bool] = {}

    def _held(self, spare: float) -> int:
        """The largest degree n whose orders each ring tells apart, up to n sin(theta) + spare."""
        sin, orders = np.sin(self.rings.theta), (self.counts - 1) // 2
        spare_orders = spare * (sin > 1e-12)  # a pole has none

        def aliases(n: int) -> bool:
            return bool((np.floor(np.minimum((n + 0.5) * sin + spare_orders, n)) > orders).any())

        return bisect.bisect_left(range(self.rings.limit() + 1), True, key=aliases) - 1

    @cached_property
    def _ring_weights(self) -> Array:
        """Of one sample on each ring."""
        return self.rings.weights() / self.counts

    def weights(self) -> Array:
        return np.repeat(self._ring_weights, self.counts)

    def angles(self) -> list[Array]:
        return [np.repeat(self.rings.theta, self.counts), 2 * np.pi * turns_of(self.counts)]

    def lat_lon(self) -> tuple[Array, Array]:
        return np.repeat(self.lat, self.counts), 360 * turns_of(self.counts)

    def nearest(self, points: Array) -> Array:
        return nearest_on_rings(points, self.rings.theta, self.counts, 0 * self.counts)

    @cached_property
    def _nodes(self) -> list[Nodes]:
        factors = (1.0, self._ring_weights)
        rings = (regular_rings(self.rings.theta, self.counts, factor) for factor in factors)
        return [Nodes((), each, self.shape) for each in rings]

    def nodes(self, *, weighted: bool = False) -> Nodes:
        return self._nodes[weighted]

    def is_exact(self, plain: Filter, team: Team) -> bool:
        """Tried once on white noise, as the aliasing depends on every ring's length."""
        key = plain.degree, plain.spins
        if key not in self._is_exact:
            noise = Harmonics.random(3, plain.degree, batch=plain.outputs, rng=0)
            x = items_of(noise.filter(plain.weights[0, 0])).swapaxes(0, 1).copy()
            error = Observation(self, plain.degree).through(plain).normal(x, team, image=-x)
            self._is_exact[key] = bool(np.linalg.norm(error) <= ROUNDING * np.linalg.norm(x))
        return self._is_exact[key]


def turns_of(counts: Array) -> Array:
    """Each sample's longitude, as a share of the circle."""
    steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return steps / np.repeat(counts, counts)
