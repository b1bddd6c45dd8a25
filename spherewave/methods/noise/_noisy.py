"""The input of `denoise` and `estimate_noise`: samples or their harmonics, with what is known."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._observation import Observation
from spherewave.grids._sampling import Sampling
from spherewave.grids._spin import Spin, check_spin, lowest_degree
from spherewave.harmonics._harmonics import (
    Harmonics,
    data_of,
    from_items,
    items_of,
    origin_of,
    spin_pair,
)
from spherewave.harmonics._solve import LEAST_EXPONENT
from spherewave.methods import _maps
from spherewave.methods.noise._refill import refill
from spherewave.transform import _parts
from spherewave.transform._threads import Team


@dataclass(frozen=True, eq=False)
class Noisy:
    """A function with smoothly filled holes, over a `unit` that keeps its powers in range.

    The arrays have the batch's axes, which may be 1, and E and B share their entries.
    """

    f: Harmonics
    unit: Array
    spin: Spin
    sampling: Sampling | None  # the user's grid, completed
    known: Array | None
    sigma: Array | None  # per sample, in the user's units
    fill_degrees: Array
    options: tuple[int, int | None]  # as in `Origin`

    def fields(self) -> Iterator[tuple[slice, tuple[int, ...], Observation]]:
        """Each scalar, or pair, with holes: its flat items, its map's index, and its inpainting."""
        if self.sampling is None or self.known is None:
            return
        count = 2 if self.spin else 1
        for first, index in list(enumerate(np.ndindex(self.f.batch)))[::count]:
            where, degree = _maps.map_index(self.known, index), int(self.fill_degrees[index])
            if not self.known[where].all():
                seen = Observation(self.sampling, degree, self.spin, self.known[where][None, None])
                yield slice(first, first + count), where, seen


def expanded(
    f: Harmonics | ArrayLike,
    grid: Grid | None,
    known: ArrayLike | None,
    *,
    spin: Spin,
    lmax: int | None = None,
    workers: int | None,
    progress: bool = False,
) -> tuple[Harmonics, ArrayLike | None]:
    """Harmonics and their `known`, from either kind of argument."""
    if isinstance(f, Harmonics):
        return f if lmax is None else f.truncate(_checks.integer("lmax", lmax, 0, f.lmax)), known
    if grid is None:
        raise TypeError(
            f"f must be a Harmonics, or samples with grid=, such as field.values with "
            f"grid=field.grid; got {type(f).__name__}"
        )
    sampling = sampling_of(grid)
    samples, mask = _maps.observed(f, known, sampling, check_spin(spin, sampling.d))
    steps = sampling.quiet_iterations(sampling.band_limit(lmax))
    effort: dict[str, Any] = {"iterations": steps, "workers": workers, "progress": progress}
    return grid.expand(samples, lmax, missing="inpaint", spin=spin, **effort), mask


def checked_noisy(
    f: Harmonics,
    sigma: ArrayLike | None,
    grid: Grid | None,
    known: ArrayLike | None,
    spin: Spin,
    team: Team,
) -> Noisy:
    """Without a grid, `sigma` is left to the caller."""
    spin, given = _spin_of(f, spin), _maps.checked_sampling(grid, f.d, f.lmax)
    stated, unit = _maps.checked_known(known, given, f.batch), _unit_of(f)
    unit, pair = unit.max(-1, keepdims=True) if spin else unit, len(f.batch) - 1
    options = origin_of(f).options or (f.lmax, None)
    if given is None:
        return Noisy(f / unit, unit, spin, None, None, None, np.zeros(f.batch), options)
    sampling, own = _maps.completed(given, min(options[0], given.limit), stated, f.batch)
    levels = None
    if sigma is not None:
        levels = _maps.checked_sigma(sigma, given, f.batch, _pooled(stated, spin, pair))
        if spin and levels.shape[pair] == 2:  # E and B each hold half of either component's noise
            levels = np.hypot.reduce(levels, pair, keepdims=True) / np.sqrt(2)
        levels = sampling.padded(levels, 0)
    mask, degrees = _pooled(own, spin, pair), np.full(f.batch, sampling.lmax)
    noisy = Noisy(f / unit, unit, spin, sampling, mask, levels, degrees, options)
    if own is None or mask is None:
        return noisy
    _maps.require_some(mask, sampling, "known is False")
    return _inpainted(noisy, _fill_is_told(f, own, mask), own, team)


def _pooled(known: Array | None, spin: Spin, pair: int) -> Array | None:
    """E and B each need both components of a sample, which are in the axis `pair`."""
    if known is None:
        return None
    return _maps.shared(np.asarray(known.all(pair, keepdims=True)) if spin else known, pair + 1)


def _unit_of(f: Harmonics) -> Array:
    """For each function, the power of 2^64 nearest to its size: over it, powers stay in range."""
    exponent = (np.frexp(_parts.peak(data_of(f)))[1] + 32) // 64 * 64
    return np.ldexp(1.0, np.maximum(exponent, LEAST_EXPONENT))


def _spin_of(f: Harmonics, spin: Spin) -> Spin:
    """As the caller says, or else as `expand` did."""
    stated, recorded = check_spin(spin, f.d), origin_of(f).spin
    if stated and recorded and lowest_degree(stated) != lowest_degree(recorded):
        raise ValueError(f"spin is {spin!r}, but f was expanded with spin={recorded!r}")
    if stated:
        spin_pair(f)
    return recorded or stated


def _fill_is_told(f: Harmonics, own: Array, pooled: Array) -> Array:
    """For each item, whether `expand` filled as many samples as are said not to be known."""
    origin, axes = origin_of(f), tuple(range(len(f.batch), own.ndim))
    holes = np.where(np.isnan(origin.constant), np.sum(~pooled, axes), np.sum(~own, axes))
    told = np.broadcast_to(origin.holes == holes, f.batch)
    if np.any(~told & (holes > 0)):
        warn(
            "what f holds where known is False cannot be told, as expand did not fill just those "
            "samples, or f has since been changed or stored. If it is a step, its ringing is taken "
            "for data. Pass the samples themselves in the place of f, with grid="
        )
    return told


def _inpainted(noisy: Noisy, told: Array, own: Array, team: Team) -> Noisy:
    """As if from ``missing="inpaint"``; `own` has the known samples of each component."""
    f, origin = noisy.f, origin_of(noisy.f)
    constants = np.where(told, origin.constant, np.nan).ravel()
    is_smooth = told.ravel() & np.isnan(constants)
    if is_smooth.all():
        return noisy
    data, degrees = items_of(f).copy(), noisy.fill_degrees.copy()
    holes = np.broadcast_to(~own, f.batch + own.shape[len(f.batch) :])
    holes = holes.reshape(len(data), *holes.shape[len(f.batch) :])
    for items, _, seen in replace(noisy, fill_degrees=0 * degrees + f.lmax).fields():
        if not is_smooth[items].all():
            field = _parts.paired(data[items]) if noisy.spin else data[items]
            held = np.where(holes[items].T, constants[items], np.nan).T
            refill(field, held[None], seen, noisy.options, f.dtype, team)
            degrees.flat[items] = f.lmax
    return replace(noisy, f=from_items(f.d, f.lmax, data, f.batch, f.dtype), fill_degrees=degrees)
