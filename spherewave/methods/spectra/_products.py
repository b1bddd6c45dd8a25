"""The smoothed product of responses, on which the local spectra and the ILC are built.

A product of two responses has twice their degree, but the heat kernel keeps only its low degrees.
So a Gauss grid not much finer than the scale's gives them exactly, a block of rings at a time.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from spherewave._core.rings import GROUP_SIZE
from spherewave._limits import require_memory
from spherewave._tuning import BLOCK_SHARE, CHUNK_VALUES, LEAST_BLOCK, LEAST_CHUNK
from spherewave._types import Array, DType, float_dtype
from spherewave.grids._gauss import GaussSampling
from spherewave.grids._spin import Spin, plain_filter
from spherewave.transform import _layout, _mirror, _parts
from spherewave.transform._allocation import aligned_empty
from spherewave.transform._blas import serial_blas
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import gauss_nodes
from spherewave.transform._operator import Operator
from spherewave.transform._threads import Team, split

KERNEL_REACH = 6.8  # n sigma, at which the heat kernel's weights have fallen to 1e-10


def mean_degree(window: Array) -> float:
    """Weighted by the window's square; the last degree, if all weights have underflowed."""
    power = window**2
    return float(power @ np.arange(len(power)) / power.sum() if power.any() else len(power) - 1)


def weighted(d: int, weights: Array, spin: Spin = 0) -> Filter:
    """The plain transform, with a weight for each degree."""
    plain = plain_filter(d, len(weights) - 1, spin)
    return replace(plain, weights=plain.weights * weights)


@dataclass(frozen=True)
class Heat:
    """The heat kernel of width sigma, for functions up to some degree.

    It is positive, and keeps the mean.
    """

    d: int
    sigma: float
    reach: int

    @property
    def degree(self) -> int:
        return int(min(self.reach, KERNEL_REACH / self.sigma + 2))

    def filter(self, spin: int = 0) -> Filter:
        """From harmonics to smoothed values."""
        return _heat_filter(self, spin)


@lru_cache(64)
def _heat_filter(heat: Heat, spin: int) -> Filter:
    n = np.arange(heat.degree + 1.0)
    eigenvalues = np.maximum(n * (n + heat.d - 2) - spin**2, 0)
    return weighted(heat.d, np.exp(-eigenvalues * heat.sigma**2 / 2), spin)


@dataclass(frozen=True, eq=False)
class Maps:
    """The values of a filter on harmonic data (items, parts, size), yet to be computed."""

    filter: Filter
    data: Array

    @classmethod
    def zeros(
        cls, d: int, degree: int, items: int, spin: Spin = 0, dtype: DType = _parts.REAL
    ) -> "Maps":
        plain = plain_filter(d, degree, spin)
        return cls(plain, plain.zeros(items, dtype))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.data), self.filter.outputs

    @property
    def dtype(self) -> DType:
        of_signal = not self.filter.paired and _parts.value_dtype(self.data).kind == "c"
        return float_dtype(False, self.filter.is_complex or of_signal)


def add_products(
    multiply: Callable[..., Iterable[Array]],
    factors: Sequence[Maps],
    products: Sequence[Maps],
    degree: int,
    team: Team,
) -> None:
    """Add to each of `products` its filter's adjoint, on a pointwise function of the factors.

    `multiply` takes values (items, outputs, nodes) for each of the factors, which it may overwrite,
    and returns new ones for each of the products. The result is exact if those have at most this
    degree.
    """
    d = factors[0].filter.d
    rule = GaussSampling(d, math.ceil((degree + max(p.filter.degree for p in products)) / 2))
    # Node by node, the products can take the place of factors of their own type.
    gap = _doubles(factors) if len({maps.dtype for maps in (*factors, *products)}) > 1 else 0
    ring_size = max(_doubles(factors), gap + _doubles(products)) * math.prod(rule.shape[1:])
    stored = sum(len(m.data) * _layout.size(d, m.filter.degree) for m in (*factors, *products))
    budget = max(LEAST_BLOCK, BLOCK_SHARE * _parts.COMPLEX.itemsize * stored)
    blocks = _blocks(_mirror.pair_count(rule.shape[0]), int(budget // (16 * ring_size or 1)))
    size = 2 * max(map(len, blocks)) * ring_size
    require_memory(8.0 * size, f"the products on two rings of {rule.name}", d=d)
    memory = aligned_empty(size)
    for pairs in blocks:
        there, back = (gauss_nodes(d, rule.lmax + 1, rule.shape[-1], w, pairs) for w in (0, 1))
        nodes = math.prod(there.shape)
        given, made = (
            _lay_out(factors, nodes, memory),
            _lay_out(products, nodes, memory[gap * nodes :]),
        )
        for maps, values in zip(factors, given, strict=True):
            Operator(maps.filter, there).forward(maps.data, values, team)
        _in_chunks(multiply, given, made, team)
        for maps, values in zip(products, made, strict=True):
            Operator(maps.filter, back).adjoint(values, maps.data, team)


def _doubles(every: Sequence[Maps]) -> int:
    """At one node."""
    return sum(math.prod(maps.shape) * _parts.count(maps.dtype) for maps in every)


def _blocks(count: int, fitting: int) -> list[range]:
    """Pairs of rings, in whole groups of the kernels' where so many fit."""
    step = GROUP_SIZE if fitting >= GROUP_SIZE else 1
    runs = split(math.ceil(count / step), fitting // step)
    return [range(step * run.start, min(step * run.stop, count)) for run in runs]


def _lay_out(every: Sequence[Maps], nodes: int, memory: Array) -> list[Array]:
    """Arrays (items, outputs, nodes), one after the other."""
    pieces = np.split(memory, np.cumsum([_doubles([maps]) * nodes for maps in every]))
    return [
        piece.view(maps.dtype).reshape(*maps.shape, nodes)
        for piece, maps in zip(pieces, every, strict=False)
    ]


def _in_chunks(
    multiply: Callable[..., Iterable[Array]], given: list[Array], made: list[Array], team: Team
) -> None:
    def work(nodes: range, thread: int) -> None:
        chunk = np.s_[..., nodes.start : nodes.stop]
        for out, values in zip(made, multiply(*(array[chunk] for array in given)), strict=True):
            out[chunk] = values

    maps = sum(math.prod(array.shape[:-1]) for array in given + made)
    with serial_blas():
        team.run(work, split(given[0].shape[-1], max(CHUNK_VALUES // (maps or 1), LEAST_CHUNK)))
