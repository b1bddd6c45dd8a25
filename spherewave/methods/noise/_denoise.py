"""Removing Gaussian noise."""

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.frames._bank import bank_of
from spherewave.frames._blocks import batch_parts, streaming_team
from spherewave.frames._frame import Frame
from spherewave.grids._grid import Grid
from spherewave.grids._spin import lowest_degree
from spherewave.harmonics._harmonics import Harmonics, data_of, wrap
from spherewave.harmonics._origin import Origin
from spherewave.methods import _maps
from spherewave.methods.noise._estimate_noise import white_level
from spherewave.methods.noise._noise import Noise, sample_noise
from spherewave.methods.noise._noisy import Noisy, checked_noisy, expanded
from spherewave.methods.noise._shrinkage import TINY, default_banks, shrunk, work_of
from spherewave.methods.noise._spectrum_fit import smooth_spectrum, without_rise
from spherewave.methods.noise._stationary import Survey
from spherewave.transform import _layout
from spherewave.transform._threads import Team

Index = tuple[slice, ...]

# Of the noise's variance. So much is above the threshold, in spikes that pass for signal.
LEAST_LEFT = 0.03
DISTRUST = 10  # how much more the power counts that no field can have sent through the beam
LEAST_NOISE = 1e-30  # of the largest power: rounding
LOUDEST = 1e40  # noise, in the function's unit: more does the same, and its powers would overflow


def denoise(
    f: Harmonics | ArrayLike,
    sigma: ArrayLike | None = None,
    *,
    grid: Grid | None = None,
    known: ArrayLike | None = None,
    spin: int | str = 0,
    beam: ArrayLike | None = None,
    lmax: int | None = None,
    frame: Frame | None = None,
    memory: float | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Harmonics:
    """Remove Gaussian noise and keep edges.

    Coefficients below about 3 times their own noise level are dropped. That result is the pilot of
    a pass in a second frame, which shrinks each coefficient by the empirical Wiener gain. Scales
    whose kurtosis is a Gaussian field's get Wiener's filter for the estimated spectrum instead. The
    coarsest scale is kept as it is. The work goes block by block, within a budget of memory.

    Parameters
    ----------
    f : array_like or Harmonics
        Noisy samples on `grid`, ``(*batch, *grid.shape)``, of which any may be missing (NaN, masked
        or UNSEEN). Or the noisy function.
    sigma : float or array_like, optional
        The noise's standard deviation. Without `grid` it is per harmonic coefficient: one number
        for white noise, or the root of its spectrum at each degree 0..lmax. With `grid` it is per
        sample: a number or a map, or one for each function of the batch. By default it is from
        `estimate_noise`, which warns if the spectrum has no white floor.
    grid : Grid, optional
        The grid of the samples, between which the noise is independent.
    known : array_like of bool, optional
        False where samples are to be left out: a map on `grid`, after any axes that broadcast to
        the batch. `sigma` is not read there, and the result there is a smooth continuation. For
        `Harmonics`, these must be the samples that ``expand`` filled, or there is a warning.
    spin : int or "vector"
        As for ``grid.expand``; the result is E and B. `Harmonics` from ``expand`` know their spin.
    beam : array_like, optional
        The weight of each degree in the data, as `Harmonics.filter` takes it. The result is then
        the field before the beam, as far as the noise lets it be seen.
    lmax : int, optional
        The result's degree; by default the grid's for samples, and the function's own.
    frame : Frame, optional
        For both passes. By default each has its own, with K up to 4 on S^2 and S^3, 2 on S^4 and 1
        above.
    memory : float, optional
        The budget in bytes, as in `Frame.apply`. With `grid`, some arrays of the size of its maps
        come on top.
    workers : int, optional
        The number of threads.
    progress : bool
        Whether to show a progress bar on long work.

    Examples
    --------
    >>> grid = sw.GaussGrid(3, 63)
    >>> cap = grid.expand(grid.points()[..., 0] > 0.5)
    >>> noise = 0.002 * sw.Harmonics.random(3, 63, rng=0)
    >>> bool((sw.denoise(cap + noise) - cap).norm() < 0.4 * noise.norm())
    True
    """
    f, known = expanded(f, grid, known, spin=spin, lmax=lmax, workers=workers, progress=progress)
    banks = default_banks(f.d, f.lmax) if frame is None else (bank_of(frame), bank_of(frame))
    banks[0].signal(f)
    weights = None if beam is None else _maps.checked_beam(beam, f.lmax, f.batch)
    with streaming_team(workers, memory) as team:
        noisy = checked_noisy(f, sigma, grid, known, spin, team)
        (levels, colour), data = _levels(noisy, sigma, team), np.empty_like(data_of(f))
        lowest = lowest_degree(noisy.spin)
        parts = batch_parts(banks[1], f.batch, 2 * banks[1].dtype(f.dtype).itemsize, team)
        for index in parts:
            part, noise = noisy.f.select(index), _noise_of(noisy, levels, colour, index, team)
            if progress and index is parts[0]:
                team.progress.show("denoise", len(parts) * work_of(part, noise, *banks))
            clean, survey, left = shrunk(part, noise, *banks, team, measures=beam is not None)
            if weights is not None:
                clean = clean.filter(_inverse(_part(weights, index), survey, left, lowest))
            data[index] = data_of(clean)
    kept = np.arange(f.lmax + 1) >= lowest
    return wrap(f.d, f.lmax, data, origin=Origin(noisy.spin)).filter(noisy.unit[..., None] * kept)


def _levels(noisy: Noisy, sigma: ArrayLike | None, team: Team) -> tuple[Array, Array]:
    """The noise in the function's unit, per sample if there is a grid; and its shape by degree."""
    axes = (..., *[None] * (len(noisy.sampling.shape) if noisy.sampling else 0))
    white = np.ones(noisy.f.lmax + 1)
    if sigma is None:
        return white_level(noisy, team)[axes], white
    if noisy.sigma is None:
        levels = _spectrum(sigma, noisy.f)
        return _over(levels.max(), noisy.unit), (levels / (levels.max() or 1)) ** 2
    return _over(noisy.sigma, noisy.unit[axes]), white


def _noise_of(noisy: Noisy, levels: Array, colour: Array, index: Index, team: Team) -> Noise:
    """For a part of the batch."""
    f, levels = noisy.f, _part(levels, index)
    if noisy.sampling is None:
        return Noise(f.d, levels**2, colour)
    known = None if noisy.known is None else _part(noisy.known, index)
    return sample_noise(noisy.sampling, f.lmax, levels, known, noisy.fill_degrees[index], team)


def _part(array: Array, index: Index) -> Array:
    """Of an array that starts with the batch's axes, which may be 1."""
    return array[
        tuple(at if size > 1 else slice(None) for at, size in zip(index, array.shape, strict=False))
    ]


def _inverse(beam: Array, survey: Survey, left: Array, lowest: int) -> Array:
    """Wiener's inverse of the beam, for the share of the noise that is `left` at each degree."""
    power = survey.energy / survey.dimensions
    noise = np.maximum(survey.found.seen, LEAST_NOISE * power.max(-1, keepdims=True) + TINY)
    signal = smooth_spectrum(power, noise, beam, survey.dimensions, max(lowest, 1))
    signal[..., 0] = np.maximum(signal[..., 0], noise[..., 0] / LEAST_NOISE)
    credible = without_rise(signal, beam)
    noise = np.maximum(left, LEAST_LEFT) * noise + DISTRUST * beam**2 * (signal - credible)
    return beam * credible / (beam**2 * credible + noise)


def _over(sigma: Array, unit: Array) -> Array:
    return np.minimum(sigma, LOUDEST * unit) / unit


def _spectrum(sigma: ArrayLike, f: Harmonics) -> Array:
    """The level per coefficient at each of f's degrees."""
    levels, advice = _checks.floats("sigma", sigma), "For a map of levels per sample, pass grid="
    if levels.ndim > 1 or (levels.ndim and len(levels) <= f.lmax):
        raise ValueError(
            f"sigma must be a number, or one for each degree 0..{f.lmax}; got shape "
            f"{levels.shape}. {advice}"
        )
    # A map has at least as many samples as f has coefficients.
    if levels.size > f.lmax + 1 and levels.size >= _layout.polynomial_dimension(f.d, f.lmax):
        warn(
            f"sigma has {levels.size} values, enough for a map, but its first {f.lmax + 1} are "
            f"taken for the levels of the degrees 0..{f.lmax}. {advice}; for a spectrum, pass "
            f"sigma[:{f.lmax + 1}]"
        )
    levels = _checks.reals("sigma", sigma)
    spectrum = levels[: f.lmax + 1] if levels.ndim else np.full(f.lmax + 1, levels)
    if (spectrum < 0).any():
        raise ValueError(f"sigma must not be negative, got {spectrum.min()}")
    return spectrum
