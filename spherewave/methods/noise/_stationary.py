"""Wiener's filter, for the scales at which the signal is a stationary Gaussian field.

Thresholds gain where a few coefficients hold the signal. Where all share it alike, no rule beats
the linear one, and the kurtosis of a scale tells the two cases apart.
"""

from dataclasses import dataclass

import numpy as np

from spherewave._types import Array
from spherewave.frames._blocks import Block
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
    """On one scale, for each function; the variances are of the response, in units of `unit`."""

    gaussian: Array  # from 0 to 1
    signal: Array
    noise: Array
    total: Array  # as observed, which may be less than the noise
    unit: Array

    def blend(self, sparse: Array, noisy: Array, filtered: Array, level: Array) -> Array:
        """Mix one orientation's `sparse` estimate with the linear one.

        `filtered` is Wiener's estimate for the mean noise. Where the `level` is higher it shrinks
        further, and where that is lower it moves towards the `noisy` coefficients, each time as
        the scale's own gain does.
        """
        axes = (..., *[None] * (noisy.ndim - self.unit.ndim))
        signal, mean, local = self.signal[axes], self.noise[axes], (level / self.unit[axes]) ** 2
        shrunk = _ratio(signal + mean, signal + np.maximum(local, mean), 1)
        restored = np.maximum(1 - _ratio(local, mean, 0), 0) * _ratio(signal, signal + local, 1)
        linear = (shrunk - restored) * filtered + restored * noisy
        return sparse + self.gaussian[axes] * (linear - sparse)


class Survey:
    """Gathers each scale's second and fourth moments as the blocks go by, and then judges it."""

    def __init__(self, f: Harmonics, noise: Noise) -> None:
        self.f, self.noise, self.energy = f, noise, f.spectrum()
        self.squares = {
            j: _layout.resize(level.psi.band**2, f.lmax + 1)
            for j, level in noise.bank.levels.items()
        }
        self.powers = {j: np.sum(self.energy * w, -1) for j, w in self.squares.items()}
        self.units = {j: self._unit(j) for j in self.squares}
        self.sums: dict[int, Array] = {}

    def _unit(self, j: int) -> Array:
        """A first guess of the signal's size, which is positive."""
        total, noise = np.sqrt(self.powers[j]), self.noise.typical(j)
        signal = np.sqrt(np.maximum(total - noise, 0)) * np.sqrt(total + noise)
        unit = np.hypot(signal, LEAST_SIGNAL * noise)
        return np.where(unit > 0, unit, 1)

    def add(self, block: Block, local: Local) -> None:
        """Add a block's weighted sums, in the order in which `verdict` names them."""
        axes = tuple(range(1 - self.f.d, 0))
        unit = np.expand_dims(self.units[block.j], axes)
        noise, inner = (local.level / unit) ** 2, local.share**RIM_POWER
        area = block.weights.sum(0)
        weight = area * inner / (1 + noise) ** 2
        second, pseudo, fourth = 0.0, 0.0, 0.0  # over the orientations
        for values, weights in zip(
            np.moveaxis(block.values, -self.f.d, 0), block.weights, strict=True
        ):
            response = values / (unit * np.sqrt(weights))
            squares, part = np.abs(response) ** 2, weights / area
            second, fourth = second + part * squares, fourth + part * squares**2
            pseudo = pseudo + part * response**2 if np.iscomplexobj(values) else second

        def total(*factors: Array | float) -> Array:
            product = np.ones(())
            for factor in factors:
                product = product * factor
            spread = np.broadcast_to(product, self.f.batch + block.values.shape[1 - self.f.d :])
            return spread.sum(axes)

        terms = [1.0, second, pseudo, fourth, noise, noise**2, second * noise]
        sums = [total(weight, term) for term in terms]
        sums += [total(area, local.share), total(area, inner), total(area, inner, noise)]
        self.sums[block.j] = self.sums.get(block.j, 0) + np.array(sums)

    def verdict(self, j: int) -> Verdict:
        """From the signal's own moments, which are the response's less those of Gaussian noise."""
        weight, *weighted, share, inner, inner_noise = self.sums[j]
        second, pseudo, fourth, noise, noise_squared, mixed = (s / weight.real for s in weighted)
        normal = 2 + _ratio(np.abs(pseudo), second.real, 1) ** 2  # 3 if real, 2 if circular
        signal = second - noise
        cumulant = fourth - normal * (2 * mixed - noise_squared + signal**2)
        variance_squared = signal**2 + 2 * signal * noise + noise_squared
        excess = _ratio(cumulant.real, variance_squared.real, 0)
        errors = excess * np.sqrt(self._mode_count(j) * share.real / 24)
        gaussian = np.clip((SURELY_SPARSE - errors) / (SURELY_SPARSE - SURELY_GAUSSIAN), 0, 1)
        mean_noise = (inner_noise / inner).real
        return Verdict(
            np.asarray(gaussian * (mean_noise > 0)),
            np.asarray(np.maximum(signal.real, 0)),
            np.asarray(mean_noise),
            np.asarray(np.maximum(signal.real + mean_noise, LEAST_TOTAL * mean_noise)),
            self.units[j],
        )

    def _mode_count(self, j: int) -> Array:
        """How many independent values a Gaussian field of f's spectrum has in this scale."""
        shares = _ratio(self.energy * self.squares[j], self.powers[j][..., None], 0)
        return _ratio(1, np.sum(shares**2 / _layout.dimensions(self.f.d, self.f.lmax), -1), 0)

    def pilot(self, sparse: Harmonics, verdicts: dict[int, Verdict]) -> Harmonics:
        """The `sparse` estimate, with Wiener's in its place at the degrees of Gaussian scales."""
        dimensions = _layout.dimensions(self.f.d, self.f.lmax)
        gaussian, variance = np.zeros(self.energy.shape), np.zeros(self.energy.shape)
        for j, verdict in verdicts.items():
            # Holes lower the energies of signal and noise alike, so their ratio carries over.
            noise = self.powers[j] * _ratio(verdict.noise, verdict.total, 0)
            shape = _ratio(self.noise.spectrum, self.noise.norms[j], 0) ** 2
            variance += np.multiply.outer(noise, self.squares[j] * shape)
            gaussian += np.multiply.outer(verdict.gaussian, self.squares[j])
        gains = _wiener_gains(self.energy, variance, dimensions)
        return self.f.filter(gaussian * gains) + sparse.filter(1 - gaussian)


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
