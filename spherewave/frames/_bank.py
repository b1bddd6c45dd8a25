"""A frame in arrays: its parameters and its scales."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spherewave import _checks
from spherewave._cached import cached_property
from spherewave._tuning import EXTRA_SHARE, LEAST_ISOTROPIC_SPARE, LEAST_SHARE, LEAST_SPARE
from spherewave._types import Array, DType, float_dtype, is_single
from spherewave.frames._bands import Bands
from spherewave.frames._directionality import Directionality, zeta_of
from spherewave.frames._level import Level
from spherewave.frames._psi import Psi
from spherewave.frames._windows import Window
from spherewave.harmonics._harmonics import Harmonics, from_items, signal
from spherewave.transform import _parts
from spherewave.transform._extremes import largest
from spherewave.transform._filters import Filter
from spherewave.transform._operator import Operator
from spherewave.transform._threads import Team

SAME_WEIGHTS = 1e-13  # windows that differ by less give the same frame


@dataclass(frozen=True, eq=False)
class Bank:
    """The record that a `Frame` holds."""

    lmax: int
    directionality: Directionality
    window: Window
    dilation: float | None  # None for bands of the user's choice
    coarsest: int
    levels: dict[int, Level]  # by rising j
    window_table: tuple[Array, Array] | None  # a user's t and phi, wherever the frame reads it
    bands: Bands | None = None

    @property
    def d(self) -> int:
        return self.directionality.d

    @property
    def name(self) -> str:
        start = f"Frame(d={self.d}, lmax={self.lmax}, K={self.directionality.K}"
        if self.dilation is None:
            return f"{start}, {len(self.levels)} bands)"
        return f"{start}, window={self.window!r}, dilation={self.dilation:g})"

    @property
    def key(self) -> tuple[Any, ...]:
        return self.lmax, self.directionality, self.dilation, self.coarsest, self._shapes

    @cached_property
    def _shapes(self) -> tuple[tuple[int, tuple[int, ...]], ...]:
        return tuple((j, level.shape) for j, level in self.levels.items())

    def is_like(self, other: "Bank") -> bool:
        """Whether the two give the same coefficients."""
        return self is other or (
            self.key == other.key
            and all(
                np.allclose(a.psi.band, b.psi.band, rtol=0, atol=SAME_WEIGHTS)
                for a, b in zip(self.levels.values(), other.levels.values(), strict=True)
            )
        )

    def count(self, scales: Iterable[int] | None = None) -> int:
        """The number of one signal's coefficients, in all scales or in these."""
        return sum(self.levels[j].size for j in (self.levels if scales is None else scales))

    @property
    def map_count(self) -> int:
        """The number of orientations of all scales."""
        return sum(level.shape[0] for level in self.levels.values())

    def dtype(self, dtype: DType) -> DType:
        """The type of the coefficients of a signal of this type."""
        is_complex = dtype.kind == "c" or zeta_of(self.directionality).is_complex
        return float_dtype(is_single(dtype), is_complex)

    def common_dtype(self, arrays: Mapping[int, Any]) -> DType:
        """The type in which this frame takes the arrays, which may be lazy."""
        samples = [np.empty(0, a.dtype) if hasattr(a, "dtype") else a for a in arrays.values()]
        dtypes = [_checks.floats("coefficients", sample).dtype for sample in samples]
        return self.dtype(np.result_type(*dtypes) if dtypes else np.dtype(float))

    def signal(self, f: object) -> Harmonics:
        checked = signal(f, self.d, "the frame")
        if checked.lmax > self.lmax:
            raise ValueError(
                f"f has lmax {checked.lmax}, above the frame's {self.lmax}; "
                f"use f.truncate({self.lmax}) or a larger frame"
            )
        return checked

    def scale_number(self, j: Any) -> int:
        if _checks.integer("j", j, -(2**62), 2**62) not in self.levels:
            raise ValueError(f"the frame has no scale {j}; its scales are {list(self.levels)}")
        return int(j)

    def selection(self, scales: Iterable[int] | int | None) -> list[int]:
        if scales is None:
            return list(self.levels)
        given = scales if isinstance(scales, Iterable) else [scales]
        return sorted({self.scale_number(j) for j in given})

    def require_same(self, frame: object) -> None:
        """Refuse coefficients that say they belong to another frame."""
        other = bank_of(frame)
        if not self.is_like(other):
            hidden = "; their directionality, window, bands or coarsest scale differ"
            raise ValueError(
                f"the coefficients belong to another frame, {other.name}, not {self.name}"
                + (hidden if self.name == other.name else "")
            )

    def batch_of(self, arrays: Mapping[int, Any]) -> tuple[int, ...]:
        """The batch shape that arrays of coefficients share, by scale."""
        if hasattr(arrays, "frame"):
            self.require_same(arrays.frame)
        batch = None
        for j, array in arrays.items():
            shape, given = self.levels[self.scale_number(j)].shape, tuple(np.shape(array))
            batch = given[: -len(shape)] if batch is None else batch
            if given != batch + shape:
                raise ValueError(
                    f"scale {j} must have shape {batch + shape} in this frame, got {given}"
                )
        return batch or ()

    @cached_property
    def finest_pair(self) -> Filter | None:
        """The two finest scales as the bands of one filter, if they share their grid."""
        if len(self.levels) < 2 or self.d > 3:
            return None
        *_, coarser, finer = self.levels.values()
        return coarser.filter.joined(finer.filter)

    def forward(self, data: Array, out: Mapping[int, Array], team: Team) -> None:
        """Write the coefficients of the scales in `out`, from data of at least their degree."""
        for operator, values in self._steps(out):
            operator.forward(data, values, team)

    def adjoint(self, c: Mapping[int, Array], data: Array, team: Team) -> Array:
        """Add the adjoint of `forward` to `data`, and return that."""
        for operator, values in self._steps(c):
            operator.adjoint(values, data, team)
        return data

    def _steps(self, c: Mapping[int, Array]) -> list[tuple[Operator, Array]]:
        """From fine to coarse, the operators with their values.

        The two finest scales take one step if they end one array, the `flat` of `Coefficients`.
        """
        scales, flat = sorted(c), getattr(c, "flat", None)
        steps = [(self.levels[j].operator(), c[j]) for j in reversed(scales)]
        if flat is not None and scales[-2:] == list(self.levels)[-2:] and self.finest_pair:
            operator, finest = steps[0]
            both = flat[flat.size - 2 * finest.size :]
            steps[:2] = [(Operator(self.finest_pair, operator.nodes), both)]
        return steps

    def team(self, workers: int | None, batch: tuple[int, ...], dtype: DType) -> Team:
        """For a transform in memory. On S^2, it keeps the peak near the coefficients."""
        if self.d > 3:
            return Team(workers)
        size = math.prod(batch) * self.count() * self.dtype(dtype).itemsize
        data = math.prod(_parts.data_shape(3, self.lmax, batch, dtype)) * _parts.COMPLEX.itemsize
        least = LEAST_SPARE if self.directionality.K else LEAST_ISOTROPIC_SPARE
        return Team(workers, spare=int(max(EXTRA_SHARE * size - data, LEAST_SHARE * size, least)))

    def zeros(self, batch: tuple[int, ...], dtype: DType) -> Array:
        """Data (items, parts, size) for an inverse to add to."""
        return _parts.zeros(self.d, self.lmax, (math.prod(batch),), dtype)

    def result(self, data: Array, batch: tuple[int, ...], dtype: DType) -> Harmonics:
        """The function that an inverse has summed in `data`."""
        try:
            return from_items(self.d, self.lmax, data, batch, dtype)
        except ValueError:
            # A value that is not finite spreads to the harmonics, which are far fewer to test.
            if math.isfinite(largest(data)):
                raise
        raise ValueError("the coefficients must be finite, but some are NaN or infinite")


def banded_bank(directionality: Directionality, window: Window, bands: Bands) -> Bank:
    """Scale 0 is zonal, and the others are directional."""
    zonal, levels = Directionality.optimal(directionality.d, 0), {}
    for j, (first, last) in bands.ranges.items():
        zeta = zeta_of(directionality if j else zonal)
        levels[j] = Level(Psi(zeta, bands.weights[j, : last + 1], first))
    lmax = bands.weights.shape[1] - 1
    return Bank(lmax, directionality, window, None, 0, levels, bands.window_table, bands)


def bank_of(frame: object) -> Bank:
    bank = getattr(frame, "_bank", None)
    if not isinstance(bank, Bank):
        raise TypeError(f"frame must be a Frame, got {type(frame).__name__}")
    return bank
