"""Harmonics at scattered points through FINUFFT.

In its polar angles, each taken round the whole circle, a function of degree lmax is a
trigonometric polynomial of that degree. Under theta -> -theta, a Fourier mode q of the next
angle changes by (-1)^q; that extends samples at midpoints of [0, pi] to the circle.
"""

from types import ModuleType
from typing import Any

import numpy as np
import scipy.fft

from spherewave._checks import Array
from spherewave.transform import _layout
from spherewave.transform._engine import add_adjoint, synthesize
from spherewave.transform._filters import identity
from spherewave.transform._nodes import midpoint_nodes
from spherewave.transform._quadrature import smooth_length
from spherewave.transform._threads import Team

CHUNK = 1 << 20  # points between two chances to interrupt


def mode_count(d: int, lmax: int) -> int:
    return int((2 * smooth_length(lmax + 1)) ** (d - 2) * (lmax + 1))


class FourierSums:
    """Between rows of real functions (rows, size) and their values (rows, points)."""

    def __init__(
        self, finufft: ModuleType, lmax: int, points: Array, team: Team, tolerance: float
    ) -> None:
        self.finufft, self.lmax, self.team = finufft, lmax, team
        self.tolerance = max(tolerance, 1e-14, 5e-16 * lmax)  # what the angles' rounding leaves
        self.count, self.d = points.shape
        rings = smooth_length(lmax + 1)
        self.nodes = midpoint_nodes(self.d, rings, smooth_length(2 * lmax + 1))
        self.modes = (2 * rings,) * (self.d - 2) + (lmax + 1,)
        self.angles = [np.arctan2(points[:, 1], points[:, 0])]
        square = points[:, 0] ** 2
        for axis in range(2, self.d):
            square += points[:, axis - 1] ** 2
            theta = np.arctan2(np.sqrt(square), points[:, axis])
            self.angles.insert(0, theta - np.pi / (2 * rings))
        # Only m >= 0 is transformed, about its middle.
        self.phase = self.angles[-1] * ((lmax + 1) // 2)
        self.chunks = [slice(i, i + CHUNK) for i in range(0, self.count, CHUNK)]
        self.plans: dict[int, Any] = {}

    def _execute(self, kind: int, chunk: slice, data: Array) -> Array:
        plan = self.plans.get(kind)
        if plan is None or len(self.chunks) > 1:
            # One thread: OpenMP does not survive `fork`, and its sums depend on their number.
            plan = self.plans[kind] = plan or self.finufft.Plan(
                kind, self.modes, eps=self.tolerance, isign=1 if kind == 2 else -1,
                modeord=1, nthreads=1, upsampfac=2.0,
            )  # fmt: skip
            plan.setpts(*(angle[chunk] for angle in self.angles))
        return np.asarray(plan.execute(data))

    def _signs(self, axis: int, like: Array) -> Array:
        signs = 1 - 2 * (np.arange(like.shape[axis + 1]) % 2)
        return signs.reshape(-1, *[1] * (like.ndim - axis - 2))

    def synthesize(self, data: Array) -> Array:
        values = np.empty((len(data), self.count))
        samples = np.empty(self.nodes.shape)
        for row, out in zip(data, values, strict=True):
            synthesize(identity(self.d, self.lmax), self.nodes, row[None, None], samples, self.team)
            modes = scipy.fft.rfft(samples, norm="forward")[..., : self.lmax + 1]
            modes[..., 1:] *= 2
            for axis in reversed(range(self.d - 2)):
                modes = np.concatenate(
                    [modes, np.flip(modes, axis) * self._signs(axis, modes)], axis
                )
                modes = scipy.fft.fft(modes, axis=axis, norm="forward", overwrite_x=True)
            modes = np.fft.ifftshift(modes, -1)
            for chunk in self.chunks:
                sums, phase = self._execute(2, chunk, modes), self.phase[chunk]
                out[chunk] = sums.real * np.cos(phase) - sums.imag * np.sin(phase)
        return values

    def adjoint(self, values: Array) -> Array:
        data = np.zeros((len(values), _layout.size(self.d, self.lmax)), complex)
        for row, out in zip(values, data, strict=True):
            modes = np.zeros(self.modes, complex)
            for chunk in self.chunks:
                modes += self._execute(1, chunk, row[chunk] * np.exp(-1j * self.phase[chunk]))
            modes = np.fft.fftshift(modes, -1)
            for axis in range(self.d - 2):
                front, back = np.split(scipy.fft.ifft(modes, axis=axis, overwrite_x=True), 2, axis)
                modes = front + np.flip(back, axis) * self._signs(axis, front)
            samples = scipy.fft.irfft(modes, self.nodes.shape[-1])
            add_adjoint(
                identity(self.d, self.lmax), self.nodes, samples, out[None, None], self.team
            )
        return data
