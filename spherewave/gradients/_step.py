"""One direction of a pair, on NumPy arrays with any batch: all that a framework has to wrap."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from spherewave._limits import require_memory
from spherewave._precision import allowing_single
from spherewave._types import Array, DType, frozen
from spherewave.gradients._table import Pair, Shape
from spherewave.transform import _layout, _parts
from spherewave.transform._allocation import aligned_empty


class Map(ABC):
    """From arrays to arrays, all of one type and one batch shape. Equal maps share their code."""

    @abstractmethod
    def batch(self, first: Sequence[int]) -> Shape:
        """The batch shape, from the shape of the first input."""

    @abstractmethod
    def shapes(self, first: Sequence[int]) -> list[Shape]:
        """Of the outputs, from that of the first input."""

    @abstractmethod
    def require_room(self, first: Sequence[int], dtype: DType) -> None:
        """Refuse outputs that cannot fit in memory, for a first input of this shape."""

    @abstractmethod
    def write(self, inputs: Sequence[Array], out: Sequence[Array]) -> None:
        """Fill the C-contiguous outputs. The inputs may have any strides, and are not changed."""

    def from_only(self, kept: Sequence[bool]) -> Self:
        """The map of some inputs, and at least one; the others count as zero."""
        return self

    def __call__(self, *inputs: Array) -> list[Array]:
        """The outputs in new arrays, which are aligned so that a framework can adopt them."""
        first, dtype = inputs[0].shape, inputs[0].dtype
        self.require_room(first, dtype)
        out = [aligned_empty(math.prod(s), dtype).reshape(s) for s in self.shapes(first)]
        self.write(inputs, out)
        return out


@dataclass(frozen=True)
class Step(Map):
    """A linear map.

    One side is the pair's values. The other is one array of `Harmonics.flatten`'s coordinates.
    They are orthonormal, so the pair's adjoint is the adjoint for plain sums on both sides.
    """

    pair: Pair
    to_values: bool
    workers: int | None
    single: bool = False  # whether `single_precision` held where the first step was taken

    @property
    def adjoint(self) -> Self:
        return replace(self, to_values=not self.to_values)

    def from_only(self, kept: Sequence[bool]) -> Self:
        return self if self.to_values else replace(self, pair=self.pair.only(kept))

    def to_only(self, kept: Sequence[bool]) -> Self:
        """The map to some outputs, and at least one."""
        return self.adjoint.from_only(kept).adjoint

    def item_shapes(self) -> list[Shape]:
        """Of the outputs, without the batch."""
        if self.to_values:
            return self.pair.shapes()
        count = _layout.polynomial_dimension(self.pair.d, self.pair.lmax)
        return [(2, count) if self.pair.spin else (count,)]

    def batch(self, first: Sequence[int]) -> Shape:
        return tuple(first[: -len(self.adjoint.item_shapes()[0])])

    def shapes(self, first: Sequence[int]) -> list[Shape]:
        return [self.batch(first) + shape for shape in self.item_shapes()]

    def require_room(self, first: Sequence[int], dtype: DType) -> None:
        size = dtype.itemsize * sum(map(math.prod, self.shapes(first)))
        require_memory(
            size,
            "the result",
            "Lower lmax or the batch size, or use float32.",
            d=self.pair.d,
            items=math.prod(self.batch(first)),
        )

    def write(self, inputs: Sequence[Array], out: Sequence[Array]) -> None:
        """A spin's two components are a pair of parts in the data."""
        if not out[0].size:
            return
        sources, targets = self.adjoint.by_item(inputs), self.by_item(out)
        team = self.pair.team(self.workers, len(sources[0]), out[0].dtype)
        with team, allowing_single(self.single), np.errstate(over="ignore", invalid="ignore"):
            if self.to_values:
                self.pair.to_values(_data(self.pair, sources[0]), targets, team)
            else:
                data = self.pair.to_harmonics(sources, team)
                targets[0][...] = _coordinates(self.pair, data)

    def by_item(self, outputs: Sequence[Array]) -> list[Array]:
        """With one batch axis."""
        return [a.reshape(-1, *shape) for a, shape in zip(outputs, self.item_shapes(), strict=True)]


@lru_cache(16)
def _orders(d: int, lmax: int) -> Array:
    return frozen(_layout.signed_orders(d, lmax))


def from_coordinates(d: int, lmax: int, x: Array) -> Array:
    """Data (items, parts, size), from the coordinates of `Harmonics.flatten`."""
    return _layout.from_real_basis(_parts.split(x), _orders(d, lmax))


def to_coordinates(d: int, lmax: int, data: Array) -> Array:
    """Those of each part."""
    return _layout.to_real_basis(data, _orders(d, lmax))


def _data(pair: Pair, x: Array) -> Array:
    data = from_coordinates(pair.d, pair.lmax, x)
    return _parts.paired(data) if pair.spin else data


def _coordinates(pair: Pair, data: Array) -> Array:
    real = to_coordinates(pair.d, pair.lmax, data)
    return real if pair.spin else _parts.join(real)
