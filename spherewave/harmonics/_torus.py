"""A function as a trigonometric polynomial of its polar angles, each taken round the circle.

Under theta -> -theta, a Fourier mode q of the next angle changes by (-1)^q; that extends samples
at the midpoints of [0, pi] to the circle. On S^2, a component of odd spin also changes its sign
there, as its axes turn round: its `parity` is -1. The modes are in FFT order on each polar axis,
with theta counted from the first midpoint. Along phi they are m = 0..lmax: the function is the real
part of their sum.
"""

import numpy as np
import scipy

from spherewave._types import Array
from spherewave.transform._filters import Filter, identity
from spherewave.transform._nodes import midpoint_nodes
from spherewave.transform._operator import Operator
from spherewave.transform._quadrature import smooth_length
from spherewave.transform._threads import Team


class Torus:
    def __init__(self, d: int, lmax: int) -> None:
        self.d, self.lmax = d, lmax
        self.rings = smooth_length(lmax + 1)
        self.shape = (2 * self.rings,) * (d - 2) + (lmax + 1,)
        self.longitudes = smooth_length(2 * lmax + 1)

    def operator(self, filter: Filter | None = None) -> Operator:
        """To the samples at the midpoints; by default, those of the function itself."""
        nodes = midpoint_nodes(self.d, self.rings, self.longitudes)
        return Operator(filter or identity(self.d, self.lmax), nodes)

    def angles(self, points: Array) -> list[Array]:
        """The coordinates of points (N, d) on the torus."""
        x = np.ascontiguousarray(points.T)
        angles, square = [np.arctan2(x[1], x[0])], x[0] ** 2
        for axis in range(2, self.d):
            square += x[axis - 1] ** 2
            angles.insert(0, np.arctan2(np.sqrt(square), x[axis]) - np.pi / (2 * self.rings))
        return angles

    def modes(self, data: Array, team: Team) -> Array:
        """The Fourier coefficients of one real function."""
        operator = self.operator()
        samples = operator.forward(data[None, None], np.empty(operator.nodes.shape), team)
        return self.modes_of(samples)

    def add_adjoint(self, modes: Array, data: Array, team: Team) -> None:
        self.operator().adjoint(self.modes_adjoint(modes), data[None, None], team)

    def modes_of(self, samples: Array, parity: int = 1) -> Array:
        """From real samples at the midpoints."""
        modes = scipy.fft.rfft(samples, norm="forward")[..., : self.lmax + 1]
        modes[..., 1:] *= 2
        for axis in reversed(range(self.d - 2)):
            modes = np.concatenate([modes, _reflected(modes, axis, parity)], axis)
            modes = scipy.fft.fft(modes, axis=axis, norm="forward", overwrite_x=True)
        return modes

    def modes_adjoint(self, modes: Array, parity: int = 1) -> Array:
        """The adjoint of `modes_of`. The modes are used up."""
        for axis in range(self.d - 2):
            front, back = np.split(scipy.fft.ifft(modes, axis=axis, overwrite_x=True), 2, axis)
            modes = front + _reflected(back, axis, parity)
        return scipy.fft.irfft(modes, self.longitudes)


def _reflected(modes: Array, axis: int, parity: int) -> Array:
    signs = parity * (1.0 - 2 * (np.arange(modes.shape[axis + 1]) % 2))
    return np.flip(modes, axis) * signs.reshape(-1, *[1] * (modes.ndim - axis - 2))
