"""The noise of each wavelet coefficient."""

import math
from dataclasses import dataclass

import numpy as np

from spherewave._types import Array
from spherewave.frames._bank import Bank
from spherewave.frames._blocks import Block
from spherewave.frames._psi import Psi
from spherewave.grids._inpainting import STEEPNESS
from spherewave.grids._sampling import Sampling
from spherewave.methods._footprints import Averages, footprint
from spherewave.methods.noise._refill import Inpainted
from spherewave.transform import _layout, _mirror
from spherewave.transform._nodes import gauss_nodes
from spherewave.transform._threads import Team

QUANTILES = np.array([1, 3, 5, 7]) / 8  # of a scale's energy: the degrees that stand for its band
LEAST_SHARE = 1e-12  # of a wavelet on known samples; less is rounding


@dataclass(frozen=True, eq=False)
class Local:
    """At a block's nodes: the response's noise level, and the wavelet's share on known samples.

    Both broadcast to one orientation's values, (*batch, rings, ...).
    """

    level: Array
    share: Array


class Noise:
    """Isotropic noise, whose level per coefficient is `strength` (*batch) times `spectrum`."""

    def __init__(self, bank: Bank, strength: Array, spectrum: Array) -> None:
        self.bank, self.strength, self.spectrum = bank, strength, spectrum
        padded = _layout.resize(spectrum, bank.lmax + 1)
        self.norms = {
            j: level.noise_level(padded[: level.degree + 1]) for j, level in bank.levels.items()
        }
        self.map_count = 0  # for each block, `at` evaluates so many

    def typical(self, j: int) -> Array:
        """About the root mean square level of a scale's response."""
        return self.norms[j] * self.strength

    def at(self, block: Block, team: Team) -> Local:
        return Local(self._over_nodes(self.typical(block.j)), np.ones(()))

    def _over_nodes(self, values: Array) -> Array:
        """From (*batch), with axes for the grid's."""
        return np.reshape(values, np.shape(values) + (1,) * (self.bank.d - 1))


class SampleNoise(Noise):
    """Noise that is independent between samples, with levels `sigma` (*batch, *shape).

    Axes of `sigma` may be 1. A sample of weight w adds noise of variance w sigma^2 per area.
    """

    def __init__(
        self,
        bank: Bank,
        lmax: int,
        sampling: Sampling,
        sigma: Array,
        filled: Inpainted | None,
        team: Team,
    ) -> None:
        grid_axes = tuple(range(-len(sampling.shape), 0))
        peak = sigma.max(grid_axes, keepdims=True)
        density = sampling.weights() if filled is None else sampling.weights() * filled.known
        if sigma.size > peak.size:
            density = density * (sigma / np.where(peak > 0, peak, 1)) ** 2
        density = np.broadcast_to(density, np.broadcast_shapes(density.shape, sampling.shape))
        self.variance, self.peak = Averages(sampling, density, lmax, team), peak.squeeze(grid_axes)
        super().__init__(bank, self.peak * np.sqrt(self.variance.mean), np.ones(lmax + 1))
        self.filled = filled
        self.known = None if filled is None else Averages(sampling, filled.known, lmax, team)
        self.map_count = sum(math.prod(each.batch) for each in (self.variance, self.known) if each)
        self.wavelets = {
            j: Psi(level.psi.zeta, level.psi.band[: lmax + 1], level.psi.first)
            for j, level in bank.levels.items()
            if self.norms[j]
        }
        self.footprints = {j: footprint(psi) for j, psi in self.wavelets.items()}

    def at(self, block: Block, team: Team) -> Local:
        """The same for all orientations: the root of the mean of their variances."""
        j, level = block.j, self.bank.levels[block.j]
        if j not in self.footprints:
            return super().at(block, team)
        first = int(block.rings[0])
        pairs = range(first, first + _mirror.pair_count(len(block.rings)))
        nodes = gauss_nodes(level.d, level.degree + 1, level.shape[-1], 0, pairs)
        variance, share = self.variance.under(self.footprints[j], nodes, team), np.ones(())
        if self.known and self.filled:
            share = np.clip(self.known.under(self.footprints[j], nodes, team), LEAST_SHARE, 1)
            # Only holes smaller than the wavelet thin the samples out; large ones get the level of
            # their rim. The share that known samples see on average is near 1 if all holes are
            # large, and the whole sphere's if all are small.
            usual = self.known.mean_square(self.footprints[j]) / self.known.mean
            dense = np.clip(self._over_nodes(usual), share, 1)
            gain = self._fill_gain(self.wavelets[j], dense, self.filled.degrees)
            variance = variance / share * dense * gain
        return Local(self._over_nodes(self.norms[j] * self.peak) * np.sqrt(variance), share)

    def _fill_gain(self, psi: Psi, share: Array, fill_degrees: Array) -> Array:
        """By how much inpainting multiplies the variance, as it spreads samples over the holes.

        In the holes the filled field is its own smoothing by w_n. Where a share p of the samples
        is known, that divides degree n of the known ones by 1 - (1 - p) w_n.
        """
        energy = np.cumsum(psi.band**2 * _layout.dimensions(psi.d, psi.lmax))
        total = np.zeros(())
        for n in np.searchsorted(energy, QUANTILES * energy[-1]):
            smoothing = self._over_nodes(np.exp(-STEEPNESS * (n / (fill_degrees + 1)) ** 4))
            total = total + (1 - (1 - share) * smoothing) ** -2
        return total / len(QUANTILES)
