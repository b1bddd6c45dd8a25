"""Checks of what describes an observation: its grid, `known`, `sigma` per sample, and a beam."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array
from spherewave.grids._grid import Grid, checked_samples, sampling_of
from spherewave.grids._labelled import on_grid
from spherewave.grids._missing import NO_AREA, find_missing
from spherewave.grids._sampling import Sampling
from spherewave.grids._spin import Spin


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
    maps: np.ma.MaskedArray[Any, Any] = np.ma.asarray(on_grid("known", known, sampling))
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
    levels = _checks.floats("sigma", on_grid("sigma", sigma, sampling), _checks.PURE)
    axes = len(sampling.shape)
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
            "make the other samples NaN, or mark them with known="
        )
    levels = _checks.reals("sigma", levels)
    if (levels < 0).any():
        raise ValueError(f"sigma must not be negative, got {levels.min()}")
    return levels


def observed(
    samples: ArrayLike, known: ArrayLike | None, sampling: Sampling, spin: Spin
) -> tuple[Array, Array]:
    """Samples (*batch, *shape), NaN where they are missing or not `known`, and the others' map."""
    values, batch = checked_samples(sampling, samples, spin)
    values = values.reshape(batch + sampling.shape)
    mask, stated = ~find_missing(values), checked_known(known, sampling, batch)
    if stated is not None:
        values, mask = np.where(stated, values, values.dtype.type(np.nan)), mask & stated
    mask = shared(mask, len(batch))
    require_some(mask, sampling, "samples are missing, or known is False,")
    return values, mask


def by_degree(name: str, values: ArrayLike, lmax: int, batch: tuple[int, ...]) -> Array:
    """A number for each degree 0..lmax, after axes that broadcast to the batch."""
    array = _checks.reals(name, values)
    if not array.ndim or array.shape[-1] <= lmax or not _fits(array.shape[:-1], batch):
        raise ValueError(
            f"{name} must have a value for each degree 0..{lmax}, after any axes that broadcast to "
            f"the batch {batch}; got shape {array.shape}. For fewer degrees, pass lmax="
        )
    return _with_axes(array[..., : lmax + 1], len(batch) + 1)


def checked_beam(beam: ArrayLike, lmax: int, batch: tuple[int, ...]) -> Array:
    weights = by_degree("beam", beam, lmax, batch)
    if not weights.any(-1).all():
        raise ValueError(f"beam is 0 at all degrees 0..{lmax}, so the samples hold no signal")
    return weights


def require_some(known: Array, sampling: Sampling, name: str) -> None:
    """Refuse maps of which nothing is known; `name` says how that came about."""
    areas = np.sum(sampling.weights() * known, tuple(range(-len(sampling.shape), 0)))
    if (areas < NO_AREA).any():
        item = tuple(np.argwhere(areas < NO_AREA)[0].tolist()) if areas.size > 1 else ()
        raise ValueError(
            f"nothing is known{f' of item {item}' if item else ''}: {name} everywhere; "
            "each map needs samples that were observed"
        )


def completed(
    sampling: Sampling, lmax: int, known: Array | None, batch: tuple[int, ...]
) -> tuple[Sampling, Array | None]:
    """A grid that covers the sphere, on which this one's gaps are holes like any other."""
    whole = sampling.completed(lmax)
    if whole is not sampling and known is None:
        known = np.ones((1,) * len(batch) + sampling.shape, bool)
    known = None if known is None else whole.padded(known, False)
    return whole, None if known is None or known.all() else known


def shared(maps: Array, axes: int) -> Array:
    """With length 1 in each of the first axes along which the maps do not change."""
    for axis in range(axes):
        first = maps[(slice(None),) * axis + (slice(1),)]
        maps = first if (maps == first).all() else maps
    return maps


def map_index(maps: Array, index: tuple[int, ...]) -> tuple[int, ...]:
    """Where the map is that broadcasts to this item of the batch."""
    return tuple(i if size > 1 else 0 for i, size in zip(index, maps.shape, strict=False))


def _fits(shape: tuple[int, ...], target: tuple[int, ...]) -> bool:
    """Whether the shape broadcasts to the target."""
    pairs = zip(reversed(shape), reversed(target), strict=False)
    return len(shape) <= len(target) and all(size in (1, wanted) for size, wanted in pairs)


def _with_axes(array: Array, count: int) -> Array:
    return array.reshape((1,) * (count - array.ndim) + array.shape)
