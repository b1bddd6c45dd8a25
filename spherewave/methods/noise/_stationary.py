"""Wiener's filter, for the scales at which the signal is a stationary Gaussian field.

Thresholds gain where a few coefficients hold the signal. Where all share it alike, no rule beats
the linear one, and the kurtosis of a scale tells the two cases apart.
"""

from dataclasses import dataclass

import numpy as np

from spherewave._cached import cached_property
from spherewave._types import Array
from spherewave.frames._bank import Bank
from spherewave.frames._blocks import Block
from spherewave.frames._level import Level
from spherewave.harmonics._harmonics import Harmonics
from spherewave.methods.noise._noise import Local, Noise
from spherewave.transform import _layout

# A scale is Gaussian up to the first of these excess kurtoses, in standard errors, and not at all
# from the second on.
SURELY_GAUSSIAN, SURELY_SPARSE = 2.0, 4.0
# Nodes count by their inverse variance, with a signal of at least this share of the mean noise, so
# that a few nodes without noise do not decide alone.
LEAST_SIGNAL = 0.3
LEAST_TOTAL = 1e-6  # of the noise's variance: a response below it is all noise in any case
RIM_POWER = 4  # of a wavelet's known share, in its weight: rims are unlike the rest of the field
OWN_ERRORS = 3.0  # standard errors by which neighbouring degrees may move a degree's gain
MOST_NOISE_RATIO = 4.0  # to a degree's energy; only a degree without noise has more


@dataclass(frozen=True, eq=False)
class Verdict:
    """On one scale, for each function; the variances are of the response."""

    gaussian: Array  # from 0 to 1
    signal: Array
    noise: Array  # its mean

    def blend(self, sparse: Array, noisy: Array, filtered: Array, local: Array) -> Array:
        """Mix the `sparse` estimate of some coefficients with the linear one.

        `filtered` is Wiener's estimate for the mean noise. Where the `local` variance is higher it
        shrinks further, and where that is lower it moves towards the `noisy` coefficients, each
        time as the scale's own gain does.
        """
        if not self.gaussian.any():
            return sparse
        axes = (..., *[None] * (noisy.ndim - self.gaussian.ndim))
        signal, mean = self.signal[axes], self.noise[axes]
        shrunk = _ratio(signal + mean, signal + np.maximum(local, mean), 1)
        restored = np.maximum(1 - _ratio(local, mean, 0), 0) * _ratio(signal, signal + local, 1)
        linear = (shrunk - restored) * filtered + restored * noisy
        return sparse + self.gaussian[axes] * (linear - sparse)


@dataclass(frozen=True, eq=False)
class ByDegree:
    """What a survey found, as (*batch, lmax + 1)."""

    gaussian: Array
    gains: Array
    seen: Array  # the noise's variance per coefficient of f, which holes lower
    noise: Array  # the mean variance per coefficient where the samples are known


class Survey:
    """Gathers each scale's second and fourth moments as the blocks go by, and then judges them.

    What it finds is held by degree, so that it serves the scales of any other frame.
    """

    def __init__(self, f: Harmonics, noise: Noise, bank: Bank) -> None:
        self.f, self.noise, self.levels, self.energy = f, noise, bank.levels, f.spectrum()
        self.dimensions = _layout.dimensions(f.d, f.lmax)
        self.squares = {j: self.squares_of(level) for j, level in bank.levels.items()}
        self.powers = {j: np.sum(self.energy * w, -1) for j, w in self.squares.items()}
        self.units = {j: self._unit(j) for j in self.squares}
        self.sums: dict[int, Array] = {}

    def squares_of(self, level: Level) -> Array:
        return _layout.resize(level.psi.band**2, self.f.lmax + 1)

    def _unit(self, j: int) -> Array:
        """A first guess of the signal's variance, which is positive."""
        noise = self.noise.typical(self.levels[j])
        unit = np.maximum(self.powers[j] - noise, 0) + LEAST_SIGNAL**2 * noise
        return np.where(unit > 0, unit, 1)

    def sums_of(self, block: Block, squares: Array, local: Local) -> Array:
        """Weighted sums, in the order in which `_judged` names them, from the squared responses."""
        d, axes = self.f.d, tuple(range(1 - self.f.d, 0))
        unit, area = np.expand_dims(self.units[block.j], axes), block.weights.sum(0)
        noise, inner = local.variance / unit, area * local.share**RIM_POWER
        weight, weighted = inner / (1 + noise) ** 2, squares * (block.weights / area)
        second, fourth = weighted.sum(-d) / unit, (weighted * squares).sum(-d) / unit / unit
        pseudo = second
        if np.iscomplexobj(block.values):
            pseudo = np.square(block.values, dtype=complex).sum(-d) / (area * unit)
        terms = [1.0, second, pseudo, fourth, noise, noise**2, second * noise]
        maps = [*(weight * term for term in terms), area * local.share, inner, inner * noise]
        return np.array([np.broadcast_to(each, second.shape).sum(axes) for each in maps])

    def add(self, j: int, sums: list[Array]) -> None:
        self.sums[j] = self.sums.get(j, 0) + np.sum(sums, 0)

    def _judged(self, j: int) -> Verdict:
        """From the signal's own moments, which are the response's less those of Gaussian noise.

        The signal's variance is negative where the response is weaker than its noise should be.
        """
        weight, *weighted, share, inner, inner_noise = self.sums[j]
        second, pseudo, fourth, noise, noise_squared, mixed = (s / weight.real for s in weighted)
        normal = 2 + _ratio(np.abs(pseudo), second.real, 1) ** 2  # 3 if real, 2 if circular
        signal = second - noise
        cumulant = fourth - normal * (2 * mixed - noise_squared + signal**2)
        variance_squared = signal**2 + 2 * signal * noise + noise_squared
        excess = _ratio(cumulant.real, variance_squared.real, 0)
        errors = excess * np.sqrt(self._mode_count(j) * share.real / 24)
        gaussian = np.clip((SURELY_SPARSE - errors) / (SURELY_SPARSE - SURELY_GAUSSIAN), 0, 1)
        mean_noise, unit = (inner_noise / inner).real, self.units[j]
        return Verdict(gaussian * (mean_noise > 0), signal.real * unit, mean_noise * unit)

    def _mode_count(self, j: int) -> Array:
        """How many independent values a Gaussian field of f's spectrum has in this scale."""
        shares = _ratio(self.energy * self.squares[j], self.powers[j][..., None], 0)
        return _ratio(1, np.sum(shares**2 / self.dimensions, -1), 0)

    def _noise_shape(self, j: int) -> Array:
        """The scale's part of each degree's variance per coefficient, if its response has 1."""
        shape = self.squares[j] * self.noise.colour(self.levels[j])
        return _ratio(shape, np.sum(shape * self.dimensions, -1, keepdims=True), 0)

    @cached_property
    def found(self) -> ByDegree:
        """The scales' verdicts, spread over their degrees."""
        gaussian, seen, noise = np.zeros((3, *self.energy.shape))
        for j in self.levels:
            verdict = self._judged(j)
            shape = self._noise_shape(j)
            # Holes lower the energies of signal and noise alike, so their ratio carries over.
            total = np.maximum(verdict.signal + verdict.noise, LEAST_TOTAL * verdict.noise)
            seen += (self.powers[j] * _ratio(verdict.noise, total, 0))[..., None] * shape
            noise += verdict.noise[..., None] * shape
            gaussian += np.multiply.outer(verdict.gaussian, self.squares[j])
        return ByDegree(gaussian, _wiener_gains(self.energy, seen, self.dimensions), seen, noise)

    def pilot(self, sparse: Harmonics) -> Harmonics:
        """The `sparse` estimate, with Wiener's in its place at the degrees of Gaussian scales."""
        found = self.found
        return self.f.filter(found.gaussian * found.gains) + sparse.filter(1 - found.gaussian)

    def verdict(self, level: Level) -> Verdict:
        """On a scale of any frame."""
        found, squares = self.found, self.squares_of(level)
        energy, noise = self.energy * squares, np.sum(found.noise * self.dimensions * squares, -1)
        total, signal = energy.sum(-1), np.sum(energy * found.gains, -1)
        gaussian = _ratio(np.sum(energy * found.gaussian, -1), total, 0)
        return Verdict(gaussian, noise * _ratio(signal, total - signal, 0), noise)


def _wiener_gains(energy: Array, variance: Array, dimensions: Array) -> Array:
    """Signal over signal plus noise, from each degree's energy and noise variance per coefficient.

    James and Stein's estimate of the noise's share is averaged over about sqrt(n) degrees. It
    stays near the degree's own, which keeps lines and steps in the spectrum.
    """
    own = np.minimum(_ratio(np.maximum(dimensions - 2, 0) * variance, energy, 1), MOST_NOISE_RATIO)
    n = np.arange(len(dimensions))
    reach = np.rint(np.sqrt(n) / 2).astype(int)
    start, stop = n - reach, np.minimum(n + reach + 1, len(n))
    running = np.insert(np.cumsum(own, -1), 0, 0, axis=-1)
    smooth = (running[..., stop] - running[..., start]) / (stop - start)
    slack = 1 + OWN_ERRORS * np.sqrt(2 / dimensions)
    return np.maximum(1 - np.clip(smooth, own / slack, own * slack), 0)


def _ratio(above: Array | float, below: Array | float, otherwise: float) -> Array:
    """The quotient where the divisor is positive."""
    out = np.full(np.broadcast_shapes(np.shape(above), np.shape(below)), float(otherwise))
    return np.divide(above, below, out=out, where=np.greater(below, 0))
