"""Geometry as data: the nodes at which the engine reads or writes values."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from spherewave._core.rings import RingGeometry, group_size
from spherewave._types import Array
from spherewave.transform import _mirror
from spherewave.transform._quadrature import gauss_rule, midpoints, smooth_length

# A Legendre function counts down to this many times its order, far below its rounding errors.
NEGLIGIBLE, SPARE_ORDERS = 1e-17, 6
NEGLIGIBLE_FLOAT = 1e-9  # in single precision, for any order
AT_POLE = 1e-25  # a smaller sine would underflow between two checks of the kernels' exponents
KEPT_GEOMETRIES = 32  # for each set of rings: more than a frame has scales


@dataclass(frozen=True, eq=False)
class Rings:
    """Rings on S^2, each with its mirror image across the equator if it has one.

    `offset` (pairs, 2) holds the positions of their first values, or -1. A ring has `length`
    longitudes from 0, or from half a step where `shift` is 1. `factor` multiplies its values.
    """

    cos: Array
    sin: Array
    factor: Array
    offset: Array
    length: Array
    shift: Array
    _compiled: dict[tuple[int, int, bool], RingGeometry] = field(
        default_factory=dict, init=False, repr=False
    )

    def geometry(self, degree: int, spin: int, single: bool = False) -> RingGeometry:
        geometry = self._compiled.get((degree, spin, single))
        if geometry is None:
            if len(self._compiled) > KEPT_GEOMETRIES:
                self._compiled.clear()
            geometry = self._compiled[degree, spin, single] = self._compile(degree, spin, single)
        return geometry

    def _compile(self, degree: int, spin: int, single: bool) -> RingGeometry:
        """Arrange the rings for the kernels, for filters up to this degree and spin.

        Sorted by sine, the rings that an order reaches are a final run, and neighbours need about
        the same orders. So each group of pairs gets one limit on the order, room in the
        spectra up to it, and one FFT. The first group, which is the cheapest, is filled with rings
        that have no values.
        """
        order, size = np.argsort(self.sin, kind="stable"), group_size(single)
        padding = -len(order) % size
        order = np.pad(order, (padding, 0), "edge")
        sin, offset, length = self.sin[order], self.offset[order], self.length[order]
        offset[:padding] = -1
        limit = order_limit(degree, sin[size - 1 :: size], single)
        tops = np.minimum(limit + spin, degree)
        groups = length.reshape(-1, size)
        sizes = [
            _fft_length(int(low), int(high), int(top))
            for low, high, top in zip(groups.min(1), groups.max(1), tops, strict=True)
        ]
        distinct, fft = np.unique(sizes, return_inverse=True)
        return RingGeometry(
            single=single,
            cos=self.cos[order],
            sin=np.where(sin < AT_POLE, 0, sin),
            factor=self.factor[order],
            offset=offset,
            length=length,
            shift=self.shift[order],
            limit=limit,
            orders=tops + 1,
            room=_room(offset.reshape(-1, size, 2), groups),
            fft=fft,
            ffts=[_fft_plan(int(n)) for n in distinct],
        )


def _room(offset: Array, length: Array) -> Array:
    """For each group, its shortest ring if each hemisphere's rings are one run; or else 0."""
    steps = np.diff(offset, axis=1)
    rising, falling = steps == length[:, :-1, None], -steps == length[:, 1:, None]
    is_run = (rising.all(1) | falling.all(1)).all(1) & (offset >= 0).all((1, 2))
    return np.where(is_run, length.min(1), 0)


def order_limit(degree: int, sin: Array, single: bool = False) -> Array:
    """The largest Legendre order that is not negligible at these sines, up to this degree.

    Past its turning point a function falls like Airy's, as exp(-sqrt(8 w^3) / 3) over w widths.
    """
    turning_point = (degree + 0.5) * sin
    negligible = NEGLIGIBLE_FLOAT if single else NEGLIGIBLE * np.maximum(turning_point, 1)
    widths = np.cbrt(9 / 8 * np.log(negligible) ** 2)
    limit = turning_point + widths * np.cbrt(turning_point * (1 - sin**2)) + SPARE_ORDERS
    return np.minimum(limit, degree).astype(np.int64)


@lru_cache(1024)
def _fft_length(shortest: int, longest: int, top_order: int) -> int:
    """The rings' own length if they share a smooth one, or else that of a chirp convolution."""
    if shortest == longest == smooth_length(max(longest, 1)):
        return longest
    least = longest + 2 * top_order + 1
    return min(odd << ((least - 1) // odd).bit_length() for odd in (1, 3, 5))


@lru_cache(64)
def _fft_plan(n: int) -> tuple[list[int], Array, Array, Array, Array]:
    """The arrays of an `Fft` in ring_types.pxd, in their order."""
    radices, rest = [], n
    for radix in (8, 4, 2, 9, 3, 5):
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
    # The outermost pass is the one outside the cache, and the innermost has no twiddles.
    radices = radices[1:] + radices[:1]
    position = np.arange(n).reshape(radices).T.ravel()
    angle = np.arange(n) * (np.pi / n)
    root = np.column_stack([np.cos(angle), np.sin(angle)])
    root, powers, stride = np.concatenate([root, -root]), [], n
    for radix in radices:
        step, stride = 2 * n // stride, stride // radix
        powers.append(step * np.outer(np.arange(stride), np.arange(1, radix)).ravel())
    twiddles, radices = root[np.concatenate(powers)] if powers else root, radices or [1]
    return radices, position, np.argsort(position)[:: radices[-1]].copy(), twiddles, root


def regular_rings(theta: Array, longitudes: Array | int, factor: Array | float = 1.0) -> Rings:
    """Rings of so many equal steps from longitude 0, stored in the order of `theta`."""
    count = len(theta)
    lengths = np.broadcast_to(longitudes, count).astype(np.int64)
    first = np.cumsum(lengths) - lengths
    if _mirror.is_mirrored(theta) and np.array_equal(lengths, lengths[::-1]):
        from_north = np.argsort(theta)
        kept, offset = _mirror.northern(from_north), _mirror.paired(first[from_north])
    else:
        kept, offset = np.arange(count), np.column_stack([first, np.full(count, -1)])
    theta = theta[kept]
    return Rings(
        cos=np.cos(theta),
        sin=np.sin(np.minimum(theta, np.pi - theta)),
        factor=np.broadcast_to(factor, count)[kept],
        offset=offset,
        length=lengths[kept],
        shift=np.zeros(len(kept), np.int64),
    )


@dataclass(frozen=True, eq=False)
class Axis:
    """A polar axis above S^2 with mirrored angles, of which `pairs` are in use."""

    theta: Array
    factor: Array
    pairs: range

    @property
    def count(self) -> int:
        return len(_mirror.block_rings(len(self.theta), self.pairs))


@dataclass(frozen=True, eq=False)
class Nodes:
    """The product of `axes`, from theta_{d-1} down to theta_3, and rings on S^2.

    The rings' longitudes count from `origin`.
    """

    axes: tuple[Axis, ...]
    rings: Rings
    shape: tuple[int, ...]
    origin: float = 0


def product_nodes(
    thetas: list[Array], factors: list[Array], longitudes: int, pairs: range | None = None
) -> Nodes:
    """A product grid; with `pairs`, only that block of its first axis."""
    used = [range(_mirror.pair_count(len(theta))) for theta in thetas]
    used[0] = pairs or used[0]
    *axes, last = map(Axis, thetas, factors, used)
    kept = _mirror.block_rings(len(last.theta), last.pairs)
    rings = regular_rings(last.theta[kept], longitudes, last.factor[kept])
    return Nodes(tuple(axes), rings, (*(axis.count for axis in axes), len(kept), longitudes))


@lru_cache(256)
def gauss_nodes(
    d: int, count: int, longitudes: int, power: float, pairs: range | None = None
) -> Nodes:
    """A Gauss grid whose values are multiplied by the given power of its weights."""
    rules = [gauss_rule(level, count) for level in range(d, 2, -1)]
    factors = [weights**power for _, weights in rules]
    factors[-1] = factors[-1] / longitudes**power
    return product_nodes([theta for theta, _ in rules], factors, longitudes, pairs)


@lru_cache(16)
def midpoint_nodes(d: int, count: int, longitudes: int) -> Nodes:
    """Equal steps on each polar axis, half a step from the poles."""
    return product_nodes([midpoints(count)] * (d - 2), [np.ones(count)] * (d - 2), longitudes)
