"""What a transform computes, and the tree of channels that carries it down to S^2."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from spherewave._cached import cached_property
from spherewave._core.rings import RingFilters
from spherewave._limits import MAX_DEGREE
from spherewave._types import Array, DType
from spherewave.transform import _layout, _parts
from spherewave.transform._ring_tables import ring_tables


@dataclass(frozen=True, eq=False)
class Channels:
    """At one polar stage: each channel's spin, the signal that it reads, and its weights."""

    spin: Array
    source: Array
    weight: Array


@dataclass(frozen=True, eq=False)
class Filter:
    """The map from f to combinations of the components

        G_k'(eta) = sum over n, k of sqrt(dim H_n) weights[k'_1, n] f[n, k] conj(t^n_{k,k'}(g_eta)).

    `weights` (bands, spins, degrees) has a row for each k'_1 in `spins`. On S^2 there may be two
    bands, which share the recurrences and give one set of outputs each. `mix` (parts, outputs,
    maps) combines the real maps Re G_k' and, for m > 0, Im G_k', in the stored order of k'. A
    second part is the imaginary part of the wavelet, whose conjugate the inner product takes.

    On S^2, the data may hold only the orders up to `top_order`. If `paired`, its two parts are a
    spin field's E and B: the component of +k reads E - iB, and that of -k reads E + iB.
    """

    d: int
    spins: tuple[int, ...]
    weights: Array
    mix: Array
    top_order: int = MAX_DEGREE
    paired: bool = False
    _stages: dict[tuple[int, int], tuple[list[Channels], RingFilters]] = field(
        default_factory=dict, init=False, repr=False
    )
    _cuts: dict[int, "Filter"] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def zonal(cls, d: int, weights: Array) -> "Filter":
        """Multiply each degree by its weight."""
        return cls(d, (0,), weights[None, None], np.ones((1, 1, 1)))

    @cached_property
    def degree(self) -> int:
        return int(self.weights.shape[-1]) - 1

    @cached_property
    def bands(self) -> int:
        return len(self.weights)

    @cached_property
    def is_zero(self) -> bool:
        return not self.weights.any()

    @cached_property
    def outputs(self) -> int:
        return int(self.mix.shape[1])

    @property
    def is_complex(self) -> bool:
        return len(self.mix) == 2

    def joined(self, other: "Filter") -> "Filter | None":
        """Both as the bands of one filter, if they differ in nothing but their weights."""
        alike = (self.spins, self.weights.shape) == (other.spins, other.weights.shape)
        if self.d > 3 or not alike or self.is_zero or other.is_zero:
            return None
        weights = np.concatenate([self.weights, other.weights])
        first, second = np.argmax(weights.any(axis=1), axis=1)
        if first > second or not np.array_equal(self.mix, other.mix):
            return None
        return replace(self, weights=weights)

    @cached_property
    def each_band(self) -> list["Filter"]:
        return [replace(self, weights=weights[None]) for weights in self.weights]

    def up_to_order(self, top: int) -> "Filter":
        """The same filter on data that is cut at this order."""
        if top not in self._cuts:
            self._cuts[top] = replace(self, top_order=top)
        return self._cuts[top]

    def zeros(self, items: int, dtype: DType) -> Array:
        """Data for an adjoint to add to, from values of this type."""
        return _parts.zeros(self.d, self.degree, (items,), _parts.COMPLEX if self.paired else dtype)

    def stages(self, parts: int, value_parts: int) -> tuple[list[Channels], RingFilters]:
        """The channels of the stages above S^2, and the filters on it."""
        if (parts, value_parts) not in self._stages:
            self._stages[parts, value_parts] = self._descend(parts, value_parts)
        return self._stages[parts, value_parts]

    def _descend(self, parts: int, value_parts: int) -> tuple[list[Channels], RingFilters]:
        """Spread the components over the stages, for so many parts of the data and of the values.

        At the top there is a channel for each part and each k'_1, which alone carries weights. A
        polar stage turns a channel of spin s into s + 1 signals in one dimension less, one for each
        next index 0..s, and that index is the spin with which the next stage reads it. So on S^2
        the channels stand in the stored order of k', and give the maps that `mix` expects. The ring
        kernels want them by falling spin, and the mix's columns move with them.
        """
        parts = 1 if self.paired else parts
        spin = np.tile(np.array(self.spins, np.int64), parts)
        source = np.repeat(np.arange(parts, dtype=np.int64), len(self.spins))
        weight = np.tile(
            self.weights * np.sqrt(_layout.dimensions(self.d, self.degree)), (1, parts, 1)
        )
        polar = []
        for _ in range(self.d - 3):
            polar.append(Channels(spin, source, np.ascontiguousarray(weight[0])))
            spin = np.concatenate([np.arange(s + 1, dtype=np.int64) for s in spin])
            source = np.arange(len(spin), dtype=np.int64)
            weight = np.ones((1, len(spin), self.degree + 1))
        real = self.mix[0]
        imag = self.mix[1] if self.is_complex else np.zeros_like(real)
        mix = np.block([row[:parts] for row in [[real, imag], [-imag, real]][:value_parts]])
        falling = np.argsort(-spin, kind="stable")
        columns = np.argsort(-np.repeat(spin, 1 + (spin > 0)), kind="stable")
        # The sums end at the last weight, and the kernels take no spin above their degree.
        degree = int(np.flatnonzero(weight.any(axis=(0, 1))).max(initial=spin.max()))
        weight = weight[..., : degree + 1] / np.sqrt(np.arange(degree + 1) + 0.5)
        return polar, RingFilters(
            spin=spin[falling].tolist(),
            source=source[falling],
            weight=weight[:, falling],
            mix=mix[:, columns],
            tables=ring_tables(degree),
            top_order=self.top_order,
            paired=self.paired,
        )


@lru_cache(64)
def identity(d: int, lmax: int) -> Filter:
    """The plain harmonic transform."""
    return Filter.zonal(d, np.ones(lmax + 1))
