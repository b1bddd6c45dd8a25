"""Checked points, and what they show of their density at each degree."""

import math
from dataclasses import dataclass

import numpy as np

from spherewave._cached import cached_property
from spherewave._types import Array
from spherewave.harmonics._harmonics import Harmonics, even_part, from_items
from spherewave.harmonics._spreading import project, spreading_pays
from spherewave.methods.densities import _pairs
from spherewave.methods.textures._symmetry import Symmetry
from spherewave.transform import _layout
from spherewave.transform._threads import Team


@dataclass(frozen=True)
class Powers:
    """The spectrum of the points' masses, and the variance that is expected in it."""

    masses: Array
    noise: Array
    least_noise: Array  # if all points were independent

    @property
    def signal(self) -> Array:
        """An unbiased estimate of the density's own spectrum."""
        return self.masses - self.noise


@dataclass(frozen=True, eq=False)
class Sample:
    """Points whose groups are independent draws, and the symmetry that their density has."""

    points: Array  # (N, d)
    weights: Array  # (N,), positive and of total 1
    groups: Array  # (N,), numbers from 0 with no gaps
    antipodal: bool
    symmetry: Symmetry | None
    workers: int | None

    @property
    def d(self) -> int:
        return int(self.points.shape[1])

    @property
    def is_texture(self) -> bool:
        return self.antipodal and self.d == 4

    @property
    def maps(self) -> Array:
        """The matrices that take a point to its copies, but for their signs."""
        return self.symmetry.maps if self.symmetry else np.eye(self.d)[None]

    @cached_property
    def group_weights(self) -> Array:
        return np.bincount(self.groups, self.weights)

    @property
    def draws(self) -> float:
        """So many independent points of equal weight would be as good as groups that are tight."""
        return float(1 / np.sum(self.group_weights**2))

    def invariant(self, f: Harmonics) -> Harmonics:
        if self.symmetry:
            return self.symmetry.mean(f, self.workers)
        return even_part(f) if self.antipodal else f

    def masses(self, lmax: int, weights: Array | None = None) -> Harmonics:
        """Each point's weight, or another, shared among its copies."""
        x, w = self.points, self.weights if weights is None else weights
        if self.d == 4 and spreading_pays(lmax, len(x), even=self.antipodal):
            with Team(self.workers) as team:
                data = project(x, w, lmax, team, even=self.antipodal)
            return self.invariant(from_items(4, lmax, data[None, None], (), w.dtype))
        return self.invariant(Harmonics.from_points(x, lmax, w, workers=self.workers))

    def powers(self, masses: Harmonics) -> Powers:
        """Only pairs of points from different groups count as signal."""
        total = masses.spectrum()
        alone, together = (
            _pairs.cross_spectrum(each, self.d, masses.lmax) for each in self._histograms
        )

        def noise(own: Array, share: float) -> Array:
            """From the spectrum of the pairs within groups, which are this share of all."""
            excess = np.where(self.sizes(masses.lmax) > 0, own - share * total, 0)
            return excess / (1 - share) if share < 1 else total

        least = noise(alone, float(np.sum(self.weights**2)))
        return Powers(total, noise(alone + together, 1 / self.draws), least)

    def signal_error(self, powers: Powers) -> float:
        """Roughly, the standard error of the signal's sum over all degrees.

        Were the density uniform, each harmonic would add twice its noise squared, and the sample of
        pairs in large groups its own variance. Both grow with the density's mean square.
        """
        harmonics = np.maximum(self.sizes(len(powers.noise) - 1) / len(self.maps), 1)
        noise = powers.noise + powers.masses * np.sum(self.weights**2)  # never 0 for equal points
        sizes = np.bincount(self.groups)
        sampled = np.sum((self.group_weights**4 / sizes)[sizes > 2 * self._partners + 1])
        sampled /= self._partners * (1 - 1 / self.draws) ** 2
        variance = np.sum((2 * noise**2 / harmonics + sampled * harmonics)[1:])
        return math.sqrt(variance * max(powers.signal.sum(), 1))

    def sizes(self, lmax: int) -> Array:
        """The number of harmonics of each degree; none for odd ones, if they vanish."""
        is_even = np.arange(lmax + 1) % 2 == 0
        return _layout.dimensions(self.d, lmax) * (is_even | (not self.antipodal))

    @property
    def _partners(self) -> int:
        return _pairs.partners_needed(len(self.points), self.draws, len(self.maps))

    @cached_property
    def _histograms(self) -> tuple[Array, Array]:
        """Of the angles from each point to its own copies, and to those of its group's others."""
        x = self.points / np.linalg.norm(self.points, axis=1, keepdims=True)
        alone = _pairs.angle_histogram(x, x, self.weights**2, self.maps)
        together = np.zeros_like(alone)
        for i, j, masses in _pairs.pairs_in_groups(self.groups, self.weights, self._partners):
            together += _pairs.angle_histogram(x[i], x[j], masses, self.maps)
        return alone, together
