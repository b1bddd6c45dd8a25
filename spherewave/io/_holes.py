"""Where a field is known, on its own grid or another's, and the same holes for two fields."""

from dataclasses import replace
from functools import partial

import numpy as np

from spherewave._types import Array
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._missing import find_missing
from spherewave.io._operands import Operand, by_chunk


def moved(mask: Array, source: Grid, target: Grid) -> Array:
    """From the nearest sample. It is zero in the gaps of the first grid."""
    if source == target:
        return mask
    index = sampling_of(source).nearest(np.nan_to_num(target.points().reshape(-1, 3)))
    batch = mask.shape[: -len(source.shape)]
    return (mask.reshape(*batch, -1)[..., index] * (index >= 0)).reshape(batch + target.shape)


def known(field: Operand, grid: Grid) -> Array:
    """Where a field is known, with both components of a pair, as (*batch, *grid.shape)."""
    return _known(field.values, field.description.grid, grid, bool(field.pair))


def _known(values: Array, source: Grid, target: Grid, is_pair: bool) -> Array:
    found = ~find_missing(values)
    found = np.all(found, -1 - len(source.shape)) if is_pair else found
    if found.all() and sampling_of(source).area() == 1:
        return np.ones((1,) * (found.ndim - len(source.shape)) + target.shape, bool)
    return moved(found, source, target)


def masked(values: Array, mask: Array, grid: Grid, is_pair: bool) -> Array:
    """NaN where the mask, (*batch, *grid.shape), is false."""
    return np.where(np.expand_dims(mask, -1 - len(grid.shape)) if is_pair else mask, values, np.nan)


def with_shared_holes(first: Operand, second: Operand) -> list[Operand]:
    """Each without what the other lacks, or its data would be compared with the other's fill."""
    results = []
    for own, other in ((first, second), (second, first)):
        grids, axes = (own.description.grid, other.description.grid), len(own.batch)
        step, shape = partial(_without_holes_of, grids, bool(own.pair)), own.values.shape[axes:]
        values = by_chunk(step, [own.values, other.values], axes, shape, own.values.dtype, "holes")
        results.append(replace(own, values=values))
    return results


def _without_holes_of(grids: tuple[Grid, Grid], is_pair: bool, own: Array, other: Array) -> Array:
    axes = own.ndim - len(grids[0].shape) - is_pair
    batch = np.broadcast_shapes(own.shape[:axes], other.shape[:axes])
    values = masked(own, _known(other, grids[1], grids[0], is_pair), grids[0], is_pair)
    return np.broadcast_to(values, batch + own.shape[axes:])
