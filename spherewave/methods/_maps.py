"""Checks of the maps that go with a function's grid: `known`, and `sigma` per sample."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import MAX_DIRECTIONALITY
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._sampling import Sampling
from spherewave.harmonics._harmonics import Harmonics, data_of
from spherewave.transform import _layout


def checked_sampling(grid: Grid | None, d: int, lmax: int = 0) -> Sampling | None:
    """The record of a grid from which a function of this degree can have come."""
    if grid is None:
        return None
    sampling = sampling_of(grid)
    if sampling.d != d:
        raise ValueError(f"grid {sampling.name} has d = {sampling.d}, but the data has d = {d}")
    if lmax > sampling.limit:
        raise ValueError(
            f"f has lmax {lmax}, but grid {sampling.name} gives at most {sampling.limit}; "
            "pass the grid that f was expanded from"
        )
    return sampling


def checked_known(
    known: ArrayLike | None, sampling: Sampling | None, batch: tuple[int, ...]
) -> Array | None:
    """Boolean maps with an axis for each of the batch's, or None if all samples are known."""
    if known is None:
        return None
    if sampling is None:
        raise ValueError("known is a map of samples, so it needs grid=, the grid that they are on")
    maps: np.ma.MaskedArray[Any, Any] = np.ma.asarray(known)
    if maps.dtype != bool:
        raise TypeError(
            f"known must be boolean, got {maps.dtype}; pass a comparison such as mask > 0.5, "
            "which is True at the samples that were observed"
        )
    axes = len(sampling.shape)
    if maps.shape[-axes:] != sampling.shape or not _fits(maps.shape[:-axes], batch):
        raise ValueError(
            f"known must have the shape {sampling.shape} of {sampling.name}, after any axes that "
            f"broadcast to the batch {batch}; got {maps.shape}"
        )
    filled = np.asarray(maps.filled(False))
    return None if filled.all() else _with_axes(filled, len(batch) + axes)


def checked_sigma(
    sigma: ArrayLike, sampling: Sampling, batch: tuple[int, ...], known: Array | None
) -> Array:
    """Levels per sample, with an axis for each of the batch's and the grid's, which may be 1.

    Any value may stand where no function knows the sample; it becomes 0.
    """
    levels, axes = _checks.floats("sigma", sigma, _checks.PURE), len(sampling.shape)
    if levels.ndim < axes or not _fits(levels.shape, batch + sampling.shape):
        if not _fits(levels.shape, batch):
            raise ValueError(
                f"with grid=, sigma is per sample: a number or a map of shape {sampling.shape}, "
                f"or one for each function of the batch {batch}; got shape {levels.shape}. "
                "For a level at each degree, leave out grid="
            )
        levels = levels.reshape(levels.shape + (1,) * axes)
    levels = _with_axes(levels, len(batch) + axes)
    if known is not None and levels.shape[-axes:] != (1,) * axes:
        levels = np.where(known, levels, 0)
    if not np.isfinite(levels).all():
        raise ValueError(
            f"sigma must be finite at the known samples, got {levels[~np.isfinite(levels)][0]}; "
            "mark samples that were filled in with known="
        )
    levels = _checks.reals("sigma", levels)
    if (levels < 0).any():
        raise ValueError(f"sigma must not be negative, got {levels.min()}")
    return levels


def apparent_spin(f: Harmonics) -> int:
    """The spin of the field whose E and B these seem to be, or 0.

    They are real pairs on S^2 that are exactly zero below that degree, as noisy scalars never are.
    """
    if f.d != 3 or f.batch[-1:] != (2,) or f.dtype.kind == "c":
        return 0
    for degree in range(min(f.lmax, MAX_DIRECTIONALITY) + 1):
        if data_of(f)[..., : _layout.size(3, degree)].any():
            return degree
    return 0


def pooled(name: str, maps: Array, f: Harmonics) -> Array:
    """For E and B, one map from the two components': each of them holds half of either's noise."""
    spin, axis = apparent_spin(f), len(f.batch) - 1
    if not spin or maps.shape[axis] == 1:
        return maps
    first, second = np.split(maps, 2, axis)
    if np.array_equal(first, second):
        return first
    if spin == 1:
        warn(
            "f is a pair with no mean, and is taken for a vector field's E and B, which share one "
            f"{name} made from the two given. Pass one map for both, or two scalars one at a time"
        )
    return first & second if maps.dtype == bool else np.hypot(first, second) / np.sqrt(2)


def map_index(maps: Array, index: tuple[int, ...]) -> tuple[int, ...]:
    """Where the map is that broadcasts to this item of the batch."""
    return tuple(i if size > 1 else 0 for i, size in zip(index, maps.shape, strict=False))


def _fits(shape: tuple[int, ...], target: tuple[int, ...]) -> bool:
    """Whether the shape broadcasts to the target."""
    pairs = zip(reversed(shape), reversed(target), strict=False)
    return len(shape) <= len(target) and all(size in (1, wanted) for size, wanted in pairs)


def _with_axes(array: Array, count: int) -> Array:
    return array.reshape((1,) * (count - array.ndim) + array.shape)
