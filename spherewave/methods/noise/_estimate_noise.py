"""The level of white noise, from the finest detail."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave._types import Array, DType
from spherewave._warnings import warn
from spherewave.frames._directionality import Directionality, zeta_of
from spherewave.frames._psi import Psi
from spherewave.grids._gauss import GaussSampling
from spherewave.grids._grid import Grid
from spherewave.grids._inpainting import continuation
from spherewave.grids._observation import Observation
from spherewave.grids._sampling import Sampling
from spherewave.harmonics._harmonics import Harmonics, items_of
from spherewave.methods._footprints import Averages, footprint
from spherewave.methods.noise._noisy import Noisy, checked_noisy, expanded
from spherewave.transform import _layout, _parts
from spherewave.transform._filters import Filter
from spherewave.transform._threads import Team

MEDIAN_SIZE = {"f": 0.6744897501960817, "c": math.sqrt(math.log(2))}  # of a unit Gaussian
ENOUGH_NODES = 1e6  # for a median
# Simulated noise has so many independent values in the band, for an error near 1%, if so many
# maps can give them. The seed is fixed so that a call always gives the same result.
SIMULATED_MODES, MOST_DRAWS, SEED = 5000, 8, 7_340_033
# The level a quarter of the degrees below the top is this many times the top's if signal whose
# power falls like n^-3 adds a tenth to the estimate. A spectrum has no floor if its ratio is two
# standard errors above that, and four above 1.
STEEPEST_FLOOR = 1.15
RATIO_ERROR = 1.15  # the standard error of the ratio's logarithm, times the root of the modes
HARMLESS_SHARE = 1e-6  # of the variance: taking so little for noise is not worth a warning


def estimate_noise(
    f: Harmonics | ArrayLike,
    *,
    grid: Grid | None = None,
    known: ArrayLike | None = None,
    spin: int | str = 0,
    workers: int | None = None,
) -> Any:
    """Estimate the level of white noise from the median size of the finest detail.

    Only the top eighth of the degrees counts, or more if little of the sphere is known. Edges or
    peaks on a small part of the sphere hardly move the estimate. Signal at those degrees everywhere
    is taken for noise, with a warning if the spectrum still falls there.

    Parameters
    ----------
    f, grid, known, spin
        As for `denoise`: noisy samples or their harmonics. With `grid`, the noise is taken to be
        white in the samples, and only the known ones count.
    workers : int, optional
        The number of threads.

    Returns
    -------
    float or numpy.ndarray
        The standard deviation per harmonic coefficient, for each function of the batch, as it
        would be with no holes. Divide by ``grid.noise_level(1)`` for the level per sample.

    Examples
    --------
    >>> grid = sw.HealpixGrid(32)
    >>> north = grid.points()[:, 2] > 0
    >>> samples = np.where(north, np.random.default_rng(0).normal(5, 2, grid.shape), np.nan)
    >>> print(round(sw.estimate_noise(samples, grid=grid) / grid.noise_level(1)))
    2
    """
    f, known = expanded(f, grid, known, spin=spin, workers=workers)
    with Team(workers) as team:
        noisy = checked_noisy(f, None, grid, known, spin, team)
        per_coefficient = 1 if grid is None else grid.noise_level(1)
        return (white_level(noisy, team) * per_coefficient * noisy.unit)[()]


def white_level(noisy: Noisy, team: Team) -> Array:
    """Each function's level in its unit: per sample if there is a grid, or else per coefficient."""
    f = noisy.f
    if f.lmax == 0:
        raise ValueError("noise cannot be estimated from lmax 0; pass sigma")
    data, dtype = items_of(f), np.result_type(f.dtype, float)
    levels, modes = np.empty((len(data), 2)), np.zeros(len(data))
    simulated: dict[Hashable, Array] = {}
    for items, where, seen in noisy.fields():  # each against simulated noise with the same holes
        share = float(seen.weights.sum())
        tapers = _bands(f.d, f.lmax, share)
        modes[items] = count = share * _mode_count(f.d, tapers[0])
        if (where, seen.lmax) not in simulated:
            draws = min(math.ceil(SIMULATED_MODES / count), MOST_DRAWS)
            noise = _inpainted_noise(seen, draws, dtype, noisy.options, team)
            simulated[where, seen.lmax] = _known_medians(noise, dtype, tapers, seen, team)
        for item in range(items.start, items.stop):
            medians = _known_medians(data[item : item + 1], dtype, tapers, seen, team)
            levels[item] = medians / simulated[where, seen.lmax]
    if (whole := modes == 0).any():
        tapers = _bands(f.d, f.lmax)
        levels[whole] = _from_whole_sphere(f.d, data[whole], f.dtype, tapers, noisy.sampling, team)
        modes[whole] = _mode_count(f.d, tapers[0])
    _warn_of_no_floor(f, levels * (noisy.sampling.noise_level() if noisy.sampling else 1), modes)
    return levels[:, 0].reshape(f.batch)


def _bands(d: int, lmax: int, share: float = 1) -> Array:
    """Tapers (2, lmax + 1) for the top degrees and for lower ones; white noise keeps its level."""
    narrowest = lmax // 8 + 3
    width = min(narrowest / math.sqrt(share), max(narrowest, lmax / 2))
    ends = np.array([[lmax + 1], [lmax + 1 - lmax // 4]])
    tapers = np.sin(np.pi * np.clip((ends - np.arange(lmax + 1)) / width, 0, 1)) ** 2
    tapers[:, 0] = 0
    return tapers / np.sqrt(tapers**2 @ _layout.dimensions(d, lmax))[:, None]


def _mode_count(d: int, taper: Array) -> float:
    """How many independent values white noise has in the band."""
    return float(1 / (taper**4 @ _layout.dimensions(d, len(taper) - 1)))


def _median(sizes: Array, weights: Array) -> float:
    order = np.argsort(sizes, axis=None)
    below = np.cumsum(np.broadcast_to(weights, sizes.shape).ravel()[order])
    return float(sizes.ravel()[order[np.searchsorted(below, below[-1] / 2)]])


def _from_whole_sphere(
    d: int, data: Array, dtype: DType, tapers: Array, sampling: Sampling | None, team: Team
) -> Array:
    """The levels (items, 2) in both bands."""
    nodes = GaussSampling(d, min(tapers.shape[1] - 1, round(ENOUGH_NODES ** (1 / (d - 1)))))
    levels = np.empty((len(data), len(tapers)))
    spreads = _spreads(sampling, tapers, nodes, team)
    for band, (taper, spread) in enumerate(zip(tapers, spreads, strict=True)):
        detail = Filter.zonal(d, taper)
        for item in range(len(data)):
            sizes = np.abs(nodes.filtered(detail, data[item : item + 1], dtype, team))
            levels[item, band] = _median(sizes / spread, nodes.weights())
    return levels / MEDIAN_SIZE[dtype.kind]


def _spreads(
    sampling: Sampling | None, tapers: Array, nodes: GaussSampling, team: Team
) -> list[Any]:
    """For each band, the detail's standard deviation at the nodes, for noise of level 1."""
    if sampling is None:
        return [1.0] * len(tapers)
    if sampling.weights().size == 1:
        return [sampling.noise_level()] * len(tapers)
    density = np.broadcast_to(sampling.weights(), sampling.shape)
    variance = Averages(sampling, density, tapers.shape[1] - 1, team)
    zonal = zeta_of(Directionality.optimal(sampling.d, 0))
    footprints = (footprint(Psi(zonal, taper, 0)) for taper in tapers)
    return [np.sqrt(variance.under(each, nodes.nodes(), team)) for each in footprints]


def _inpainted_noise(
    seen: Observation, draws: int, dtype: DType, options: tuple[int, int | None], team: Team
) -> Array:
    """The data of noise that is 1 per sample, inpainted and expanded as the function was."""
    rng, shape = np.random.default_rng(SEED), (draws, 2 if seen.spin else 1, *seen.sampling.shape)
    noise: Array = rng.standard_normal(shape)
    if dtype.kind == "c":
        noise = (noise + 1j * rng.standard_normal(shape)) / math.sqrt(2)
    filled = np.where(seen.weights != 0, noise, continuation(seen, noise, team))
    data = Observation(seen.sampling, options[0], seen.spin).expand(filled, team, options[1])
    return _parts.unpaired(data) if seen.spin else data


def _known_medians(
    data: Array, dtype: DType, tapers: Array, seen: Observation, team: Team
) -> Array:
    """For each band, the median size of all items' detail at the known samples, by area."""
    sampling, known = seen.sampling, seen.weights != 0
    details = (sampling.filtered(Filter.zonal(sampling.d, t), data, dtype, team) for t in tapers)
    return np.array([_median(np.abs(each[:, known[0]]), seen.weights[known]) for each in details])


def _warn_of_no_floor(f: Harmonics, levels: Array, modes: Array) -> None:
    """From the levels per coefficient (items, 2) in the top band and the lower one."""
    top, lower = levels.T
    error = RATIO_ERROR / np.sqrt(modes)
    steepest = np.maximum(math.log(STEEPEST_FLOOR) + 2 * error, 4 * error)
    variance = f.spectrum()[..., 1:].sum(-1).ravel()
    noise = top**2 * _layout.polynomial_dimension(f.d, f.lmax)
    falling = (lower * np.exp(-steepest) > top) & (noise > HARMLESS_SHARE * variance)
    if falling.any():
        which = f" of {falling.sum()} of the {falling.size} maps" if falling.size > 1 else ""
        warn(
            f"the spectrum{which} still falls at degree {f.lmax} and shows no floor of white "
            "noise, so the estimated noise includes signal, which denoising would remove. Pass "
            "the noise's true level as sigma (--sigma on the command line)"
        )
