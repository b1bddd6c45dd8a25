"""Removing Gaussian noise."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.frames._bank import Bank, bank_of
from spherewave.frames._blocks import Block, map_blocks, streaming_team
from spherewave.frames._frame import Frame
from spherewave.grids._grid import Grid
from spherewave.grids._sampling import Sampling
from spherewave.harmonics._harmonics import Harmonics, any_signal, data_of, wrap
from spherewave.methods import _maps
from spherewave.methods.noise._estimate_noise import white_level
from spherewave.methods.noise._noise import Noise, SampleNoise
from spherewave.methods.noise._refill import inpainted
from spherewave.methods.noise._stationary import Survey
from spherewave.methods.noise._thresholds import hard_threshold, wiener_gain
from spherewave.transform import _layout, _parts
from spherewave.transform._threads import Team

THRESHOLD = 2.8  # noise levels


def denoise(
    f: Harmonics,
    sigma: ArrayLike | None = None,
    *,
    grid: Grid | None = None,
    known: ArrayLike | None = None,
    frame: Frame | None = None,
    memory: float | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Harmonics:
    """Remove Gaussian noise and keep edges.

    Coefficients below 2.8 times their own noise level are dropped. That result is the pilot of
    a second pass, which shrinks each coefficient by the empirical Wiener gain. Scales whose
    kurtosis is a Gaussian field's get Wiener's filter for the estimated spectrum instead. The
    coarsest scale is kept as it is. The work goes block by block, within a budget of memory.

    Parameters
    ----------
    f : Harmonics
        The noisy function.
    sigma : float or array_like, optional
        The noise's standard deviation. Without `grid` it is per harmonic coefficient: one number
        for white noise, or the root of its spectrum at each degree 0..lmax. With `grid` it is per
        sample: a number or a map, or one for each function of the batch. By default it is from
        `estimate_noise`, which warns if the spectrum has no white floor.
    grid : Grid, optional
        The grid that `f` was expanded from, between whose samples the noise is independent.
    known : array_like of bool, optional
        False where samples were filled in, by any choice of ``missing``: a map on `grid`, after
        any axes that broadcast to the batch. `sigma` is not read there, and the result there is
        a smooth continuation.
    frame : Frame, optional
        By default one with K = 4 on S^2 and S^3, 2 on S^4 and 1 above.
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
    f = any_signal(f)
    if frame is None:
        frame = Frame(f.d, f.lmax, {3: 4, 4: 4, 5: 2}.get(f.d, 1))
    bank = bank_of(frame)
    bank.signal(f)
    sampling = _maps.checked_sampling(grid, f.d, f.lmax)
    mask, spin = _maps.checked_known(known, sampling, f.batch), _maps.apparent_spin(f)
    with streaming_team(workers, memory) as team:
        if sampling is not None:
            f, noise = _on_grid(bank, f, sigma, sampling, mask, team)
        elif sigma is None:
            noise = Noise(bank, white_level(f, None, None, team), np.ones(f.lmax + 1))
        else:
            noise = Noise(bank, np.ones(()), _spectrum(sigma, f))
        if progress:
            nodes = sum(math.prod(level.shape[1:]) for level in bank.levels.values())
            total = 5 * math.prod(f.batch) * bank.count() + 2 * noise.map_count * nodes
            team.progress.show("denoise", total)
        clean = _shrunk(bank, f, noise, team)
    return clean.filter(np.arange(f.lmax + 1) >= spin) if spin else clean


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


def _on_grid(
    bank: Bank,
    f: Harmonics,
    sigma: ArrayLike | None,
    sampling: Sampling,
    known: Array | None,
    team: Team,
) -> tuple[Harmonics, Noise]:
    """The function with any holes inpainted, and its noise."""
    levels, filled = None, None
    if sigma is not None:
        levels = _maps.pooled("sigma", _maps.checked_sigma(sigma, sampling, f.batch, known), f)
    if known is not None:
        filled = inpainted(f, sampling, _maps.pooled("known", known, f), team)
    if levels is None:
        levels = white_level(f, sampling, filled, team).reshape(
            f.batch + (1,) * len(sampling.shape)
        )
    if filled is None and sampling.weights().size == 1 and levels.shape[-1] == 1:  # as on HEALPix
        return f, Noise(bank, levels[..., 0] * sampling.noise_level(), np.ones(f.lmax + 1))
    return filled.f if filled else f, SampleNoise(bank, f.lmax, sampling, levels, filled, team)


def _shrunk(bank: Bank, f: Harmonics, noise: Noise, team: Team) -> Harmonics:
    """The two passes. Each changes a block in place, one orientation at a time."""
    survey = Survey(f, noise)

    def orientations(block: Block) -> list[tuple[Array, Array]]:
        """The values of each, and their root weights."""
        return list(zip(np.moveaxis(block.values, -f.d, 0), np.sqrt(block.weights), strict=True))

    def threshold(block: Block) -> Array:
        local = noise.at(block, team)
        survey.add(block, local)
        if block.j != bank.coarsest:
            for values, root in orientations(block):
                values[...] = hard_threshold(values, THRESHOLD * local.level * root)
        return block.values

    sparse = _like(f, map_blocks(bank, f, threshold, f.batch, team))
    verdicts = {j: survey.verdict(j) for j in bank.levels}
    both = Harmonics.stack([f, survey.pilot(sparse, verdicts)])
    del sparse

    def shrink(block: Block) -> Array:
        if block.j != bank.coarsest:
            level, verdict = noise.at(block, team).level, verdicts[block.j]
            for (noisy, pilot), root in orientations(block):
                shrunk = noisy * wiener_gain(pilot, level * root)
                is_sparse = not verdict.gaussian.any()
                noisy[...] = shrunk if is_sparse else verdict.blend(shrunk, noisy, pilot, level)
        return block.values[0]

    return _like(f, map_blocks(bank, both, shrink, f.batch, team))


def _like(f: Harmonics, result: Harmonics) -> Harmonics:
    """With f's degree, and real if f is, whatever the wavelets."""
    return wrap(f.d, f.lmax, _parts.converted(data_of(result.truncate(f.lmax)), f.dtype))
