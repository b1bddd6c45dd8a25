"""Averages of a map under the square of a wavelet.

A coefficient's noise variance is the sum of w_i^2 sigma_i^2 |Psi(x_i)|^2 over the samples, and the
share of a wavelet in a hole is a like sum. Over all orientations the mean of |Psi|^2 is a zonal
polynomial of twice the degree, the *footprint*, so each sum is one isotropic convolution.
"""

import math

import numpy as np

from spherewave._cached import cached_property
from spherewave._limits import MAX_DEGREE
from spherewave._types import Array
from spherewave.frames._psi import Psi
from spherewave.grids._observation import Observation
from spherewave.grids._sampling import Sampling
from spherewave.transform import _gegenbauer, _layout
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import Nodes
from spherewave.transform._operator import Operator
from spherewave.transform._quadrature import gauss_rule
from spherewave.transform._threads import Team, split

TABLE_VALUES = 1 << 18  # Gegenbauer values at a time


def footprint(psi: Psi) -> Filter:
    """The convolution with the mean of |Psi|^2 over orientations, scaled to keep constants."""
    d, degree = psi.d, min(2 * psi.lmax, MAX_DEGREE)
    theta, weights = gauss_rule(d, 2 * psi.lmax + 1)
    masses = weights * np.sum(psi.radial(theta) ** 2, 0)
    factors = np.zeros(degree + 1)
    for run in split(len(theta), TABLE_VALUES // (degree + 1)):
        part = slice(run.start, run.stop)
        cos, sin = np.cos(theta[part]), np.sin(theta[part])
        table = _gegenbauer.functions(d / 2 - 1, 0, range(degree + 1), cos, sin)
        factors += np.einsum("np,p->n", table, masses[part])
    return Filter.zonal(d, factors / np.sqrt(_layout.dimensions(d, degree)) / (factors[0] or 1))


class Averages:
    """Maps (*batch, *shape) that are not negative, ready for wavelets up to some degree."""

    def __init__(self, sampling: Sampling, maps: Array, degree: int, team: Team) -> None:
        self.batch = maps.shape[: -len(sampling.shape)]
        values = np.ascontiguousarray(maps, float).reshape(-1, 1, *sampling.shape)
        self.d, self.degree = sampling.d, min(2 * degree, MAX_DEGREE)
        self.data = Observation(sampling, self.degree).project(values, team)
        self.mean = self.data[:, 0, 0].real.reshape(self.batch)

    def under(self, footprint: Filter, nodes: Nodes, team: Team) -> Array:
        """With the footprint centred on each node, as (*batch, *nodes.shape)."""
        out = np.empty((math.prod(self.batch), 1, *nodes.shape))
        Operator(footprint, nodes).forward(self.data, out, team)
        return np.maximum(out, 0, out=out).reshape(self.batch + nodes.shape)

    @cached_property
    def _energy(self) -> Array:
        return _layout.products(self.d, self.degree, self.data[:, 0], self.data[:, 0])

    def mean_square(self, footprint: Filter) -> Array:
        """Of those averages over the sphere, as (*batch)."""
        energy = self._energy[:, : footprint.degree + 1]
        return np.sum(energy * footprint.weights[0, 0] ** 2, -1).reshape(self.batch)
