"""Any filter at any points of S^2: the engine's rings, and then a non-uniform FFT."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.harmonics._interpolation import Interpolation
from spherewave.harmonics._torus import Torus
from spherewave.transform import _parts
from spherewave.transform._filters import Filter
from spherewave.transform._operator import Operator
from spherewave.transform._threads import Team

FINE_COPIES = 4  # of the fine grid, with its transforms


class PointOperator:
    """As an `Operator`, at colatitudes and at longitudes from -pi to pi, times any `factor`."""

    def __init__(self, filter: Filter, theta: Array, phi: Array, factor: Array | float) -> None:
        self.filter, self.factor, self.shape = filter, factor, (filter.outputs, len(theta))
        self.torus = torus = Torus(3, filter.degree)
        self.interpolation = Interpolation(torus, theta - np.pi / (2 * torus.rings), phi)
        size = 8.0 * (FINE_COPIES + filter.outputs / 2) * math.prod(self.interpolation.shape)
        require_memory(size, f"degree {filter.degree} at scattered points")

    def forward(self, data: Array, out: Array, team: Team) -> Array:
        out[...] = 0
        values = np.empty(self.shape[1])
        for parity, operator in self._by_parity():
            rings = np.empty(operator.shape, np.result_type(out, float))
            for item, maps in zip(data, out, strict=True):
                operator.forward(item[None], rings, team)
                for source, target in _real_maps(rings, maps):
                    self.interpolation.forward(self.torus.modes_of(source, parity), values, team)
                    target += self.factor * values
        return out

    def adjoint(self, values: Array, data: Array, team: Team) -> Array:
        for parity, operator in self._by_parity():
            rings = np.empty(operator.shape, np.result_type(values, float))
            for item, maps in zip(data, values, strict=True):
                for target, source in _real_maps(rings, maps):
                    modes = self.interpolation.adjoint(
                        np.multiply(source, self.factor, dtype=float)
                    )
                    target[...] = self.torus.modes_adjoint(modes, parity)
                operator.adjoint(rings[None], item[None], team)
        return data

    def _by_parity(self) -> Iterator[tuple[int, Operator]]:
        """The filter's even spins and its odd ones, which continue over the poles differently."""
        parities = 1 - 2 * (np.array(self.filter.spins) % 2)
        for parity in np.unique(parities):
            part = self.filter
            if (parities != parity).any():
                part = replace(part, weights=part.weights * (parities == parity)[:, None])
            yield parity, self.torus.operator(part)


def _real_maps(rings: Array, points: Array) -> Iterator[tuple[Array, Array]]:
    """Each part of each output, on the rings and at the points."""
    for on_rings, at_points in zip(_parts.views(rings), _parts.views(points), strict=True):
        yield from zip(on_rings, at_points, strict=True)
