"""One scale in arrays: its wavelet, its nodes and its operator."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spherewave._cached import cached_property
from spherewave._types import Array
from spherewave.frames import _steering
from spherewave.frames._orientations import orientations_for
from spherewave.frames._psi import Psi
from spherewave.grids._gauss import GaussSampling
from spherewave.transform import _layout
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import gauss_nodes
from spherewave.transform._operator import Operator

# Transforms skip weights below this share of a band's peak: a smooth window's outermost degrees.
NEGLIGIBLE = 1e-18


class Level:
    """The record that a `Scale` holds."""

    def __init__(self, psi: Psi) -> None:
        self.psi, self.d, self.degree = psi, psi.d, psi.lmax
        self.sampling = GaussSampling(psi.d, psi.lmax)
        self.rule = orientations_for(psi.d, psi.spins, psi.symmetry)
        self.shape = (self.rule.count, *self.sampling.shape)
        self.size = math.prod(self.shape)
        self.degrees = f"{psi.first}..{psi.lmax}"
        self.name = f"<Scale degrees {self.degrees} shape={self.shape}>"

    def __reduce__(self) -> tuple[type["Level"], tuple[Psi]]:
        """Without what it has cached, as the kernels' tables cannot be pickled."""
        return Level, (self.psi,)

    def weights(self, rings: Array | slice = slice(None)) -> Array:
        """The paper's omega mu on these rings, in a shape that broadcasts to the coefficients."""
        return np.multiply.outer(self.rule.weights, self.sampling.weights(rings))

    def orientation(self, h: ArrayLike) -> Array:
        return _steering.one_orientation(h, self.d, self.psi.symmetry)

    def noise_level(self, sigma: Array | float) -> float:
        """The response's standard deviation, for one sigma or one for each degree 0..`degree`."""
        roots = np.sqrt(_layout.dimensions(self.d, self.degree)) * self.psi.band
        return float(np.hypot.reduce(roots * sigma))

    def filter_at(self, matrices: Array, factors: Array | float = 1.0) -> Filter:
        """The responses at these orientations, times `factors`."""
        mix = _steering.steering_matrix(self.psi.zeta, self.psi.spins, matrices)
        sizes = np.abs(self.psi.band)
        weights = self.psi.weights() * (sizes > NEGLIGIBLE * sizes.max())
        return Filter(self.d, self.psi.spins, weights[None], mix * factors)

    @cached_property
    def filter(self) -> Filter:
        """All orientations, with root weights."""
        return self.filter_at(self.rule.matrices, np.sqrt(self.rule.weights)[:, None])

    def operator(self, pairs: range | None = None) -> Operator:
        """From harmonics to the coefficients, on all rings or on a block of them."""
        return self._whole if pairs is None else self._on(pairs)

    @cached_property
    def _whole(self) -> Operator:
        return self._on(None)

    def _on(self, pairs: range | None) -> Operator:
        nodes = gauss_nodes(self.d, self.degree + 1, self.shape[-1], 0.5, pairs)
        return Operator(self.filter, nodes)
