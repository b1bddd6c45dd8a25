"""Point masses on S^3, projected by spreading them over a grid of the polar angles.

The harmonic [n, k, m] is G_nk(theta_3) P_km(theta_2) exp(i m phi). G and P are trigonometric
polynomials, so each is the window of `_interpolation.py` convolved with a table at twice the
resolution. Each point therefore adds its exp(-i m phi) to WIDTH^2 nodes, at a cost that grows
like lmax and not like its cube, and products with the tables do the rest.
"""

import numpy as np

from spherewave._core.interpolation import TERMS, WIDTH
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.harmonics._interpolation import window_correction, window_taps
from spherewave.transform import _gegenbauer, _layout
from spherewave.transform._angles import to_angles
from spherewave.transform._blas import serial_blas
from spherewave.transform._quadrature import midpoints
from spherewave.transform._threads import Team, split

POINTS, ORDERS = 1 << 15, 16  # at a time
# Rough costs in nanoseconds: a term of the direct sum; a point, and each of its orders; and the
# products with the tables, over lmax^4.
TERM_COST, POINT_COST, ORDER_COST, TABLE_COST = 0.55, 5000, 300, 1.4


def spreading_pays(lmax: int, count: int, *, even: bool) -> bool:
    saved = TERM_COST * _layout.size(4, lmax) - POINT_COST - ORDER_COST * lmax
    return count * saved > TABLE_COST * lmax**4 / (1 + even)


class _Axis:
    """Equal cells along a polar angle from 0 to `end`, with margins for the window."""

    def __init__(self, lmax: int, end: float) -> None:
        self.lmax, self.cell = lmax, np.pi / (2 * lmax + 2)
        self.size = round(end / self.cell) + WIDTH
        self.theta, q = midpoints(lmax + 1), np.arange(lmax + 1)[:, None]
        nodes = (np.arange(self.size) - WIDTH // 2 + 1) * self.cell
        factors = window_correction(q * self.cell / (2 * np.pi)) * (1 + (q > 0)) / (lmax + 1)
        # From values at the midpoints to a table. Odd orders are series of sines.
        self.to_table = [f(q * self.theta).T @ (factors * f(q * nodes)) for f in (np.cos, np.sin)]

    def window(self, angles: Array) -> tuple[Array, Array]:
        """The nodes (N, WIDTH) around each angle, and the window's values there."""
        place, first = np.modf(angles / self.cell)
        nodes = first.astype(np.int32)[:, None] + np.arange(WIDTH, dtype=np.int32)
        return nodes, np.vander(2 * place - 1, TERMS, increasing=True) @ window_taps()

    def table(self, lam: float, order: int, degrees: Array) -> Array:
        """For the Gegenbauer functions of this order and these degrees: (degrees, size)."""
        js, cos, sin = range(self.lmax + 1 - order), np.cos(self.theta), np.sin(self.theta)
        values = _gegenbauer.functions(lam, order, js, cos, sin)[degrees - order]
        return values @ self.to_table[order % 2]


def project(points: Array, masses: Array, lmax: int, team: Team, *, even: bool) -> Array:
    """The stored coefficients of real masses (N,); only those of even degrees if `even`."""
    from scipy.sparse import csr_array

    require_memory(48.0 * (lmax + WIDTH) ** 3, f"point masses of degree {lmax}")
    step = 2 if even else 1  # even degrees are the same at -x, so one hemisphere will do
    outer, inner = _Axis(lmax, np.pi / step), _Axis(lmax, np.pi)
    angles = to_angles(np.where(even & (points[:, 3:] < 0), -points, points))
    order = np.lexsort([angles[:, 0], angles[:, 1] // inner.cell])  # keeps the nodes in the cache
    (theta_3, theta_2, phi), masses = angles[order].T, masses[order]
    on_spheres = np.zeros((lmax + 1, lmax + 1, outer.size), complex)  # m, k, theta_3
    data = np.zeros(_layout.size(4, lmax), complex)

    def add_points(chunk: range) -> None:
        (rows, down), (columns, across) = inner.window(theta_2[chunk]), outer.window(theta_3[chunk])
        nodes = rows[:, :, None] * outer.size + columns[:, None]
        values = down[:, :, None] * (masses[chunk, None] * across)[:, None]
        starts = np.arange(0, nodes.size + 1, WIDTH**2, dtype=np.int32)
        shape = (len(chunk), inner.size * outer.size)
        spread = csr_array((values.ravel(), nodes.ravel(), starts), shape).T

        def add_orders(orders: range, thread: int) -> None:
            waves = np.exp(-1j * np.outer(phi[chunk], orders)).view(float)
            grids = (spread @ waves).reshape(inner.size, outer.size, -1).view(complex)
            for m, grid in zip(orders, grids.transpose(2, 0, 1), strict=True):
                table = inner.table(0.5, m, np.arange(m, lmax + 1))
                on_spheres[m, m:] += (table @ grid.copy().view(float)).view(complex)

        team.run(add_orders, split(lmax + 1, ORDERS))

    def finish(k: int, thread: int) -> None:
        degrees = np.arange(k + k % step, lmax + 1, step)
        sums = outer.table(1, k, degrees) @ on_spheres[: k + 1, k].T.copy().view(float)
        first = _layout.starts(4, lmax)[degrees, None] + _layout.size(3, k - 1)
        data[first + np.arange(k + 1)] = sums.view(complex)

    with serial_blas():
        for chunk in split(len(points), POINTS):
            add_points(chunk)
        team.run(finish, range(lmax + 1))
    return data
