"""The noise of each wavelet coefficient."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from spherewave._types import Array
from spherewave.frames._level import Level
from spherewave.frames._psi import Psi
from spherewave.grids._inpainting import STEEPNESS
from spherewave.grids._sampling import Sampling
from spherewave.methods._footprints import Averages, footprint
from spherewave.transform import _layout, _mirror
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import gauss_nodes
from spherewave.transform._threads import Team

QUANTILES = np.array([1, 3, 5, 7]) / 8  # of a scale's energy: the degrees that stand for its band
LEAST_SHARE = 1e-12  # of a wavelet on known samples; less is rounding


@dataclass(frozen=True, eq=False)
class Local:
    """At some rings: the response's noise variance, and the wavelet's share on known samples.

    Both broadcast to one orientation's values, (*batch, rings, ...), and have the grid's axes.
    """

    variance: Array
    share: Array


@dataclass(frozen=True, eq=False)
class Noise:
    """Noise whose mean variance per coefficient is `strength` (*batch) times `spectrum`."""

    d: int
    strength: Array
    spectrum: Array
    uneven: Averages | None = None  # the variance per area, unless it is the same everywhere
    known: Averages | None = None
    is_whole: Array | bool = True  # for each function
    fill_degrees: Array | int = 0  # up to which each function's holes were inpainted

    @property
    def map_count(self) -> int:
        """For each block, `at` evaluates so many."""
        return sum(math.prod(maps.batch) for maps in (self.uneven, self.known) if maps)

    def gain(self, level: Level) -> float:
        """The variance of a scale's response at a strength of 1."""
        return level.noise_level(np.sqrt(_layout.resize(self.spectrum, level.degree + 1))) ** 2

    def typical(self, level: Level) -> Array:
        """About the mean variance of a scale's response."""
        return self.gain(level) * self.strength

    def colour(self, level: Level) -> Array:
        """The shape of the spectrum within a scale."""
        missing, n = 1 - self._usual_share(level)[..., None], np.arange(len(self.spectrum))
        return self.spectrum * _spread(
            missing, _smoothing(n, np.expand_dims(self.fill_degrees, -1))
        )

    def at(self, level: Level, rings: Array, team: Team) -> Callable[[slice], Local]:
        """For any run of a block's rings, so that threads can share the work on each node.

        It is the same for all orientations: the mean of their variances.
        """
        gain = self.gain(level)
        even = Local(self._over_nodes(gain * self.strength), self._over_nodes(1.0))
        if not (self.map_count and gain):
            return lambda run: even
        square, first = _footprint(level, len(self.spectrum)), int(rings[0])
        pairs = range(first, first + _mirror.pair_count(len(rings)))
        nodes = gauss_nodes(level.d, level.degree + 1, level.shape[-1], 0, pairs)
        known = self.known.under(square, nodes, team) if self.known else None
        uneven = self.uneven.under(square, nodes, team) if self.uneven else None
        usual = self._over_nodes(self._usual_share(level))
        least = self._over_nodes(np.where(self.is_whole, 1, LEAST_SHARE))
        fills = self._over_nodes(self.fill_degrees)
        smoothings = [_smoothing(n, fills) for n in self._typical_degrees(level)]

        def local(run: slice) -> Local:
            at: Any = (..., run, *[slice(None)] * (self.d - 2))
            share = even.share if known is None else np.clip(known[at], least, 1)
            variance = even.variance if uneven is None else gain * uneven[at] / share
            if known is not None:
                dense = np.maximum(share, usual)
                spread = sum(_spread(1 - dense, w) for w in smoothings) / len(smoothings)
                variance = variance * dense * spread
            return Local(variance, share)

        return local

    def _usual_share(self, level: Level) -> Array:
        """The share of a wavelet on known samples, on average over those.

        Only holes smaller than the wavelet thin the samples out; large ones get the level of their
        rim. This share is near 1 if all holes are large, and the whole sphere's if all are small.
        """
        if not (self.known and self.gain(level)):
            return np.ones(())
        usual = self.known.mean_square(_footprint(level, len(self.spectrum))) / self.known.mean
        return np.where(self.is_whole, 1, np.minimum(usual, 1))

    def _typical_degrees(self, level: Level) -> Array:
        band = level.psi.band[: len(self.spectrum)]
        energy = np.cumsum(band**2 * _layout.dimensions(self.d, len(band) - 1))
        return np.searchsorted(energy, QUANTILES * energy[-1])

    def _over_nodes(self, values: Array | float) -> Array:
        """From (*batch), with axes for the grid's."""
        return np.reshape(values, np.shape(values) + (1,) * (self.d - 1))


def sample_noise(
    sampling: Sampling, lmax: int, sigma: Array, known: Array | None, filled: Array, team: Team
) -> Noise:
    """Noise that is independent between samples, with levels `sigma` (*batch, *shape).

    Axes of `sigma` and `known` may be 1. A sample of weight w adds noise of variance w sigma^2 per
    area. The holes were inpainted up to the degrees `filled` (*batch).
    """
    axes, density = tuple(range(-len(sampling.shape), 0)), sampling.weights() * sigma**2
    shares = None if known is None else Averages(sampling, known, lmax, team)
    if density.shape[-len(axes) :] == (1,) * len(axes):  # one level on HEALPix
        uneven, strength = None, density.squeeze(axes)
    else:
        maps = density * (np.ones(sampling.shape) if known is None else known)
        uneven = Averages(sampling, maps, lmax, team)
        strength = uneven.mean / (shares.mean if shares else 1)
    is_whole = known is None or np.asarray(known.all(axes))
    return Noise(sampling.d, strength, np.ones(lmax + 1), uneven, shares, is_whole, filled)


@lru_cache(64)
def _footprint(level: Level, degrees: int) -> Filter:
    """Of the wavelet's part at so many degrees, as the data has no others."""
    return footprint(Psi(level.psi.zeta, level.psi.band[:degrees], level.psi.first))


def _smoothing(n: Array, fill_degrees: Array) -> Array:
    """The w_n of inpainting: in the holes, the filled field is its own smoothing by them."""
    return np.exp(-STEEPNESS * (n / (fill_degrees + 1)) ** 4)


def _spread(missing: Array, w: Array) -> Array:
    """By how much inpainting multiplies a degree's variance, as it spreads samples over holes.

    Where a share q of the samples is missing, it divides degree n of the known ones by 1 - q w_n.
    """
    return 1 / np.square(1 - missing * w)
