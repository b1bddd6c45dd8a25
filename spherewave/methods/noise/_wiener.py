"""Wiener's filter for masks, uneven noise and beams."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._inpainting import smooth_fit
from spherewave.grids._observation import Observation
from spherewave.grids._spin import check_spin, lowest_degree
from spherewave.harmonics._harmonics import Harmonics, data_of, from_items
from spherewave.harmonics._origin import Origin
from spherewave.harmonics._solve import solve_harmonics
from spherewave.methods import _maps
from spherewave.methods.noise._spectrum_fit import smooth_spectrum, without_rise
from spherewave.transform import _layout, _parts
from spherewave.transform._threads import Team

ACCURACY, SLACK, MOST_STEPS = 1e-6, 10, 5000  # the solver's aim, and by what factor it may miss
LEAST_RESIDUAL = 1e-13
# For an unknown spectrum. The seed is fixed so that a call always gives the same result.
ROUNDS, ROUGH_RESIDUAL, ROUGH_STEPS = 3, 1e-4, 60
SIMULATED_MODES, MOST_DRAWS, SEED = 8000, 4, 2_718_281


def wiener(
    samples: ArrayLike,
    sigma: ArrayLike,
    *,
    grid: Grid,
    spectrum: ArrayLike | None = None,
    beam: ArrayLike | None = None,
    spin: int | str = 0,
    lmax: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Harmonics:
    """The posterior mean of an isotropic Gaussian field, from noisy samples with holes.

    It is the best linear estimate of any field with that spectrum, in the holes too. For fields
    with edges or peaks, `denoise` is better and quicker. The solver takes some tens to hundreds of
    transforms, more for large holes and low noise, and warns if it has not converged.

    Parameters
    ----------
    samples : array_like
        ``(*batch, *grid.shape)``, of which any may be missing (NaN, masked or UNSEEN).
    sigma : float or array_like
        The standard deviation of each sample's independent noise, which must be positive: a number
        or a map, or one for each map of the batch. It is not read where samples are missing.
    grid : Grid
        The samples' grid.
    spectrum : array_like, optional
        The field's expected energy at each degree, as `Harmonics.spectrum` gives it, after any axes
        that broadcast to the batch: with a spin, there may be a row for E and one for B. By default
        a smooth spectrum is estimated from the samples, and their mean is left free.
    beam : array_like, optional
        The weight of each degree in the samples. The result is the field before the beam.
    spin : int or "vector"
        As for ``grid.expand``; the result is E and B.
    lmax : int, optional
        The field's degree, which may be any; the grid's `lmax` by default.
    workers : int, optional
        The number of threads.
    progress : bool
        Whether to show the progress of long work.

    Examples
    --------
    >>> grid, rng = sw.HealpixGrid(16), np.random.default_rng(0)
    >>> f = sw.Harmonics.random(3, 31, rng=rng).filter(1 / np.arange(1, 33) ** 2)
    >>> samples = grid.sample(f) + rng.normal(0, 0.3, grid.shape)
    >>> samples[np.abs(grid.points()[:, 2]) < 0.1] = np.nan
    >>> bool((sw.wiener(samples, 0.3, grid=grid) - f).norm() < 0.1)
    True
    """
    sampling = sampling_of(grid)
    spin, lmax = check_spin(spin, sampling.d), grid.lmax if lmax is None else _checks.degree(lmax)
    given, known = _maps.observed(samples, None, sampling, spin)
    batch, rows = given.shape[: -len(sampling.shape)], 2 if spin else 1
    levels = _maps.checked_sigma(sigma, sampling, batch, known)
    if np.any(known & (levels == 0)):
        raise ValueError("sigma must be positive at each known sample, got 0; pass a small level")
    energy = None if spectrum is None else _maps.by_degree("spectrum", spectrum, lmax, batch)
    if energy is not None and (energy < 0).any():
        raise ValueError(f"spectrum must not be negative, got {energy.min()}")
    weights = np.ones(lmax + 1) if beam is None else _maps.checked_beam(beam, lmax, batch)
    whole = sampling.completed(lmax)
    values = whole.padded(_checks.finite("samples", np.where(known, given, 0)), 0)

    def by_item(array: Array, own: tuple[int, ...]) -> Array:
        """From the batch's axes to (items, rows), or to (1, 1) if all share the array."""
        if math.prod(array.shape[: -len(own)]) == 1:
            return np.broadcast_to(array, array.shape[: -len(own)] + own).reshape(1, 1, *own)
        return np.broadcast_to(array, batch + own).reshape(-1, rows, *own)

    # The unit is each field's least noise, so that the weights are up to 1.
    noise = by_item(whole.padded(np.where(known, levels, np.inf), np.inf), whole.shape)
    unit = noise.min(tuple(range(1, noise.ndim)), keepdims=True)
    values = values.reshape(-1, rows, *whole.shape) / unit
    seen = Observation(whole, lmax, spin, np.isfinite(noise), noise / unit)
    unit = unit.reshape(-1, 1, 1)
    with Team(workers) as team:
        if progress:
            team.progress.show("wiener", None)
        posterior = _Posterior(seen, by_item(weights, (lmax + 1,)), team)
        if energy is None:
            data = posterior.for_unknown_spectrum(values)
        else:
            variance = by_item(energy, (lmax + 1,)) / _layout.dimensions(sampling.d, lmax)
            data = posterior.mean(values, variance / unit / unit)
    data = _parts.unpaired(data * unit) if spin else data * unit
    return from_items(sampling.d, lmax, data, batch, given.dtype, Origin(spin))


class _Posterior:
    """Arrays by degree are (items or 1, rows or 1, lmax + 1); the rows are E and B."""

    def __init__(self, seen: Observation, beam: Array, team: Team) -> None:
        self.seen, self.team, self.d = seen, team, seen.sampling.d
        self.first, self.dimensions = (
            lowest_degree(seen.spin),
            _layout.dimensions(self.d, seen.lmax),
        )
        self.beam = beam * (np.arange(seen.lmax + 1) >= self.first)
        self.axes = tuple(range(2, seen.weights.ndim))
        self.precision = seen.weights.sum(self.axes).mean(1)[:, None, None]  # of a coefficient

    def _solve(
        self, values: Array, variance: Array, tolerance: Array | float, steps: int
    ) -> tuple[Array, Array]:
        """Conjugate gradients on 1 + R A^T W A R, with R the prior's root; A has the beam.

        It is scaled on both sides by the root of what it would be for even noise with no holes.
        The results are the mean's data, and each item's relative residual.
        """
        prior = 1 / (1 + variance * self.beam**2 * self.precision)
        root = np.sqrt(variance * prior)
        costs, there = _layout.by_degree(self.d, prior), _layout.by_degree(self.d, root * self.beam)

        def normal(x: Array) -> Array:
            return costs * x + there * self.seen.normal(there * x, self.team)

        b = there * self.seen.project(values, self.team)
        solution = solve_harmonics(normal, b, self.d, self.seen.lmax, tolerance, steps)
        left, first = (np.linalg.norm(each, axis=(1, 2)) for each in (solution.left, b))
        return solution.x * _layout.by_degree(self.d, root), left / np.where(first, first, 1)

    def mean(self, values: Array, variance: Array) -> Array:
        """For a prior of this variance per coefficient.

        In a large hole only the prior counts, so the error may exceed the residual by as much as
        the signal exceeds the noise.
        """
        condition = 1 + np.max(variance * self.beam**2 * self.precision, (1, 2))
        tolerance = np.maximum(ACCURACY / condition, LEAST_RESIDUAL)
        data, residual = self._solve(values, variance, tolerance, MOST_STEPS)
        if not np.all(residual <= SLACK * tolerance):
            warn(
                f"wiener has not converged in {MOST_STEPS} steps: the relative residual is "
                f"{residual.max():.1e}, so the result may be wrong, most of all in the holes. "
                "The signal is too far above the noise for them: raise sigma, or lower lmax"
            )
        return data

    def for_unknown_spectrum(self, values: Array) -> Array:
        """The mean of a scalar is taken out first, as no spectrum tells of it."""
        if self.seen.spin:
            return self.mean(values, self._spectrum(values))
        weights, gain = self.seen.weights, self.beam[..., :1]
        offset = np.sum(weights * values, self.axes) / weights.sum(self.axes)
        rest = values - np.expand_dims(offset, self.axes)
        data = self.mean(rest, self._spectrum(rest))
        data[..., :1] += _parts.split(offset[..., None] / np.where(gain, gain, np.inf))
        return data

    def _spectrum(self, values: Array) -> Array:
        """The smooth spectrum whose simulations give filtered maps with the power of the data's."""
        seen, known = self.seen, self.seen.weights > 0
        share = np.mean(np.sum(seen.sampling.weights() * known, self.axes), 1)[:, None, None]
        noise, modes = share / self.precision, share * self.dimensions
        draws = min(math.ceil(SIMULATED_MODES / self.dimensions.sum()), MOST_DRAWS)

        def fit(power: Array) -> Array:
            counts = modes / (1 + 1 / draws)
            found = smooth_spectrum(power, noise, self.beam, counts, max(self.first, 1))
            return without_rise(found, self.beam)

        # Both first guesses are too high: by the steps at the rims, or by the noise added.
        by_area = Observation(seen.sampling, seen.lmax, seen.spin, known)
        inpainted = smooth_fit(by_area, by_area.project(values, self.team), self.team)
        cut = self._power(seen.project(values, self.team)) * noise / self.precision
        variance = fit(np.minimum(cut, self._power(inpainted) / share + noise))
        for _ in range(ROUNDS):
            rng = np.random.default_rng(SEED)
            simulations = (self._simulated(variance, rng) for _ in range(draws))
            found, *expected = (
                self._power(self._solve(each, variance, ROUGH_RESIDUAL, ROUGH_STEPS)[0])
                for each in itertools.chain([values], simulations)
            )
            mean = np.mean(expected, 0)
            ratio = np.divide(found, mean, out=np.ones_like(found), where=mean > 0)
            variance = fit(ratio * (variance * self.beam**2 + noise))
        return variance

    def _power(self, data: Array) -> Array:
        """The mean square of each degree's coefficients."""
        power = _layout.products(self.d, self.seen.lmax, data, data) / self.dimensions
        return power if self.seen.spin else _parts.total(power)[:, None]

    def _simulated(self, variance: Array, rng: np.random.Generator) -> Array:
        """Samples of a real field with just this power, and noise; each item has the same draw."""
        seen, rows = self.seen, variance.shape[1]
        white = data_of(Harmonics.random(self.d, seen.lmax, batch=rows, rng=rng)).swapaxes(0, 1)
        data = white * _layout.by_degree(self.d, self.beam * np.sqrt(variance / self._power(white)))
        sigma = np.where(seen.weights > 0, seen.weights, np.inf) ** -0.5
        noise = rng.standard_normal((rows, *seen.sampling.shape)) * sigma
        return seen.forward(data, _parts.REAL, self.team) + noise
