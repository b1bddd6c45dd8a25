"""A function on S^2 at many points, by our own non-uniform FFT.

The modes are divided by the transform of a Kaiser-Bessel window, summed on a grid of twice the
resolution, and convolved there with the window. FINUFFT does the same, but in complex numbers
and, as its wheels are built, without AVX, which takes several times as long.
"""

from functools import cache

import numpy as np
import scipy

from spherewave._core.interpolation import TERMS, WIDTH, interpolate, spread
from spherewave._types import Array
from spherewave.harmonics._torus import Torus
from spherewave.transform import _paths
from spherewave.transform._quadrature import midpoints
from spherewave.transform._threads import Team, split

SHARPNESS = 2.33 * WIDTH  # just below the first alias, at 3 pi / 4 WIDTH
CHUNK = 1 << 18  # points
MARGIN = WIDTH // 2 + 1  # rows and columns of the fine grid before the pole, and before phi = -pi


@cache
def window_taps() -> Array:
    from scipy.special import i0e

    fractions = np.cos(midpoints(TERMS))
    z = (np.arange(WIDTH) - WIDTH // 2 + (1 - fractions[:, None]) / 2) / (WIDTH // 2)
    root = np.sqrt(1 - z**2)
    window = i0e(SHARPNESS * root) * np.exp(-SHARPNESS * z**2 / (1 + root))
    return np.ascontiguousarray(np.linalg.solve(np.vander(fractions, increasing=True), window))


def window_correction(frequencies: Array) -> Array:
    """One over the window's transform, at cycles per cell."""
    square = (np.pi * WIDTH * frequencies) ** 2
    root = np.sqrt(SHARPNESS**2 - square)
    return 2 * root / WIDTH * np.exp(square / (SHARPNESS + root))


class Interpolation:
    """Between a torus's modes and real values at points, which are given by its angles."""

    def __init__(self, torus: Torus, theta: Array, phi: Array) -> None:
        half, m = torus.rings, np.arange(torus.lmax + 1)
        self.cells, self.q = 4 * half, np.r_[:half, -half:0]  # round the circle; the modes in theta
        self.shape = (2 * half + 2 * MARGIN, self.cells + 2 * MARGIN + 6)
        self.down = window_correction(self.q / self.cells)[:, None]
        self.across = window_correction(m / self.cells) * (1 - 2 * (m % 2)) / (1 + (m > 0))
        self.u = theta * (2 * half / np.pi) + 2
        self.v = phi * (2 * half / np.pi) + (2 * half + 2)

    def forward(self, modes: Array, out: Array, team: Team) -> None:
        """Write the values to `out`. The modes are used up."""
        grid = self._fine_grid(modes, team)

        def evaluate(start: int, thread: int) -> None:
            chunk = slice(start, start + CHUNK)
            interpolate(
                _paths.kernels, grid, window_taps(), self.u[chunk], self.v[chunk], out[chunk]
            )

        team.run(evaluate, range(0, len(out), CHUNK))

    def adjoint(self, values: Array) -> Array:
        grid = np.zeros(self.shape)
        for start in range(0, len(values), CHUNK):
            chunk = slice(start, start + CHUNK)
            spread(grid, window_taps(), self.u[chunk], self.v[chunk], values[chunk])
        rings = scipy.fft.rfft(self._folded(grid.T).T)[:, : len(self.across)]
        modes = scipy.fft.fft(self._folded(rings), axis=0, overwrite_x=True)[self.q]
        modes[:, 1:] *= 2
        return modes * self.down * self.across

    def _fine_grid(self, modes: Array, team: Team) -> Array:
        """Rows from the north pole and columns from phi = -pi, with margins for the stencil."""
        modes *= self.down
        modes *= self.across
        padded = np.zeros((self.cells, len(self.across)), complex)
        padded[self.q] = modes
        padded = scipy.fft.ifft(padded, axis=0, norm="forward", overwrite_x=True)
        rows, columns = ((np.arange(size) - MARGIN) % self.cells for size in self.shape)
        grid = np.empty(self.shape)

        def fill(block: range, thread: int) -> None:
            part = slice(block.start, block.stop)
            rings = scipy.fft.irfft(padded[rows[part]], self.cells, norm="forward")
            np.take(rings, columns, 1, grid[part], "clip")

        team.run(fill, split(len(rows), 32))
        return grid

    def _folded(self, padded: Array) -> Array:
        """The first axis once round the circle, with its margins added where they came from."""
        circle = np.zeros_like(padded, shape=(self.cells, *padded.shape[1:]))
        for start in range(-(-MARGIN % self.cells), len(padded), self.cells):
            turn = padded[max(start, 0) : start + self.cells]
            circle[max(-start, 0) :][: len(turn)] += turn
        return circle


def interpolated(lmax: int, points: Array, data: Array, team: Team) -> Array:
    """The values (rows, points) of rows of real functions."""
    torus, values = Torus(3, lmax), np.empty((len(data), len(points)))
    angles = np.empty((2, len(points)))

    def locate(start: int, thread: int) -> None:
        angles[:, start : start + CHUNK] = torus.angles(points[start : start + CHUNK])

    team.run(locate, range(0, len(points), CHUNK))
    interpolation = Interpolation(torus, *angles)
    for row, out in zip(data, values, strict=True):
        interpolation.forward(torus.modes(row, team), out, team)
    return values
