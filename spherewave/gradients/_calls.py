"""The public functions as far as they are the same in each framework.

The checks see only shapes and types, so they hold while a framework traces, before any callback.
"""

import bisect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from spherewave import _checks
from spherewave._limits import MAX_DEGREE
from spherewave._precision import single_is_allowed
from spherewave._types import DType
from spherewave.frames._bank import bank_of
from spherewave.frames._frame import Frame
from spherewave.gradients._scattering import Scatter
from spherewave.gradients._step import Map, Step
from spherewave.gradients._table import Analysis, Pair, Shape, Synthesis, Wavelets
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._observation import check_iterations
from spherewave.grids._spin import check_spin
from spherewave.methods.scattering._scattering import Scattering, statistics_of
from spherewave.transform import _layout

T = TypeVar("T")


@dataclass(frozen=True)
class Framework(Generic[T]):
    """What a framework supplies, for its arrays of type T."""

    dtype: Callable[[str, Any], DType]  # the float type for a named argument, or else a TypeError
    apply: Callable[[Map, Sequence[T], DType], Sequence[T]]  # converts, and records the step

    def expand(
        self,
        grid: Grid,
        samples: T,
        lmax: int | None,
        spin: int | str,
        workers: int | None,
        iterations: int | None = None,
    ) -> T:
        sampling = sampling_of(grid)
        sampling.require_cover()
        lmax, iterations = sampling.band_limit(lmax), check_iterations(iterations)
        pair = Analysis(grid.d, lmax, check_spin(spin, grid.d), grid, iterations)
        return self._on_grid(_step(pair, False, workers), "samples", samples, grid)

    def sample(self, grid: Grid, x: T, spin: int | str, workers: int | None) -> T:
        d = sampling_of(grid).d
        pair = Synthesis(d, self._degree(x, d), check_spin(spin, d), grid)
        return self._on_grid(_step(pair, True, workers), "x", x, grid)

    def forward(
        self, frame: Frame, x: T, scales: Iterable[int] | int | None, workers: int | None
    ) -> dict[int, T]:
        """A signal below the frame's degree counts as padded with zeros."""
        bank = bank_of(frame)
        lmax = self._degree(x, bank.d)
        if lmax > bank.lmax:
            raise ValueError(
                f"x has lmax {lmax}, above the frame's {bank.lmax}; use a larger frame, or "
                f"x[..., :{_layout.polynomial_dimension(bank.d, bank.lmax)}]"
            )
        if not (chosen := tuple(bank.selection(scales))):
            return {}
        step = _step(Wavelets(bank.d, lmax, 0, frame, chosen), True, workers)
        arrays = self.apply(step, [x], bank.dtype(self.dtype("x", x)))
        return dict(zip(chosen, arrays, strict=True))

    def inverse(self, frame: Frame, c: Mapping[int, T], workers: int | None) -> T:
        """Scales that are left out count as zero, and the others take their widest type."""
        bank = bank_of(frame)
        if not _checks.instance("c", c, Mapping, "; pass what forward returns"):
            raise ValueError(
                f"c must hold at least one of the scales {list(bank.levels)}, got none"
            )
        scales = tuple(bank.selection(c))
        arrays = [c[j] for j in scales]
        dtypes = [self.dtype(f"c[{j}]", array) for j, array in zip(scales, arrays, strict=True)]
        bank.batch_of(c)
        step = _step(Wavelets(bank.d, bank.lmax, 0, frame, scales), False, workers)
        return self.apply(step, arrays, bank.dtype(np.result_type(*dtypes)))[0]

    def scattering(self, reference: Scattering, x: T, workers: int | None) -> T:
        """The reference's batch must broadcast to that of x."""
        own, dtype = statistics_of(reference, "reference"), self.dtype("x", x)
        item = (*own.own_axes, _layout.polynomial_dimension(3, own.network.lmax))
        if _shape(x)[-len(item) :] != item or dtype.kind == "c":
            raise ValueError(
                f"x must be real, of shape (..., {', '.join(map(str, item))}), as the reference "
                f"has {own.options}; got {dtype} {_shape(x)}"
            )
        step = Scatter(own, _checks.workers(workers))
        if own.batch_with(batch := step.batch(_shape(x))) != batch:
            raise ValueError(
                f"reference has the batch {own.batch}, and x only {batch}; broadcast x to it"
            )
        return self.apply(step, [x], dtype)[0]

    def _degree(self, x: T, d: int) -> int:
        """The lmax of the coordinates in the last axis."""
        self.dtype("x", x)
        shape = _shape(x)
        length = shape[-1] if shape else 0
        lmax = bisect.bisect_left(
            range(MAX_DEGREE), length, key=lambda n: _layout.polynomial_dimension(d, n)
        )
        if (count := _layout.polynomial_dimension(d, lmax)) != length:
            raise ValueError(
                f"x must have the coordinates of Harmonics.flatten() in its last axis, but its "
                f"shape {shape} fits no lmax for d = {d}; lmax {lmax} has {count} of them"
            )
        return lmax

    def _on_grid(self, step: Step, name: str, array: T, grid: Grid) -> T:
        """Apply `expand` or `sample`, if the array suits the grid and the spin."""
        dtype, spin, (item,) = self.dtype(name, array), step.pair.spin, step.adjoint.item_shapes()
        if _shape(array)[-len(item) :] != item:
            where = f"spin={spin!r} on {grid!r}" if spin else repr(grid)
            raise ValueError(
                f"{name} must have shape (..., {', '.join(map(str, item))}) for {where}, "
                f"with any batch axes first; got {_shape(array)}"
            )
        if spin and dtype.kind == "c":
            raise ValueError(f"{name} of spin={spin!r} must be real, got {dtype}")
        return self.apply(step, [array], dtype)[0]


def _shape(array: Any) -> Shape:
    return tuple(array.shape)


def _step(pair: Pair, to_values: bool, workers: int | None) -> Step:
    return Step(pair, to_values, _checks.workers(workers), single_is_allowed())
