"""T(g) on each degree, as a product of plane rotations that each move a single index."""

import numpy as np

from spherewave._types import Array
from spherewave.transform import _layout, _paths
from spherewave.transform._tables import generator
from spherewave.transform._threads import Team, task_count

THREADED = 50_000  # coefficients below which threads cost more than they save


def rotate(d: int, lmax: int, rows: Array, factors: list[Array], team: Team) -> None:
    """Rotate rows of stored coefficients in place, by one rotation's `factorize`."""
    if d == 3:
        return _rotate_on_the_sphere(lmax, rows, factors, team)
    starts = _layout.starts(d, lmax)

    def one_degree(n: int, thread: int) -> None:
        stored = rows[:, starts[n] : starts[n + 1]]
        stored[...] = rotate_degree(d, n, stored, factors)

    team.run(one_degree, range(lmax, 0, -1), alone=rows.size < THREADED)


def _rotate_on_the_sphere(lmax: int, rows: Array, factors: list[Array], team: Team) -> None:
    """Two turns about the pole, which are phases, and the kernel's between them."""
    (theta, phi), (gamma,) = factors
    orders, degrees = _layout.orders(3, lmax), np.arange(1, lmax + 1, dtype=np.int64)
    rows *= np.exp(-1j * gamma * np.arange(lmax + 1))[orders]
    count = min(lmax, task_count(float(len(rows)) * lmax**3, team.workers, lmax))
    team.run(
        lambda some, thread: _paths.lane_kernels.turn_degrees(rows.view(float), some, theta),
        [degrees[i::count] for i in range(count)],
    )
    rows *= np.exp(-1j * phi * np.arange(lmax + 1))[orders]


class RealRotations:
    """Rotations of rows of real coordinates, whose indices are `chains`."""

    def __init__(self, chains: Array) -> None:
        d, self.n, self.m = chains.shape[1] + 1, abs(int(chains[0, 0])), chains[:, -1]
        self.planes = {level: _plane(chains, level) for level in range(3, d + 1)}
        self.mirror = _layout.mirror_positions(self.m)
        self.parity = 1 - 2 * (chains[:, -2:-1].T % 2)  # of the degree on S^2

    def __call__(self, x: Array, factors: list[Array]) -> Array:
        """`factors` is from `factorize`, for one rotation or for one a row."""
        x = x.copy()
        for angles in reversed(factors):
            *thetas, phi = np.broadcast_to(angles, (len(x), angles.shape[-1])).T
            for level, theta in zip(range(len(thetas) + 2, 2, -1), thetas, strict=True):
                self._turn(x, level, theta)
            phase = phi[:, None] * np.arange(-self.n, self.n + 1)
            cos, sin = (f(phase).take(self.m + self.n, 1) for f in (np.cos, np.sin))
            x = cos * x - sin * x.take(self.mirror, 1)
        return x

    def _turn(self, x: Array, level: int, theta: Array) -> None:
        """In place. The time grows with the angle, but on S^2 half a turn only mirrors x."""
        if level == 3 and (far := theta > np.pi / 2).any():
            x[far] = self.parity * x[far].take(self.mirror, 1)
            theta = theta - np.pi * far
        order, link = self.planes[level]
        rows = x.take(order, 1)
        _paths.lane_kernels.turn(rows, link, self.n, np.ascontiguousarray(theta))
        x[:, order] = rows


def rotate_real(chains: Array, x: Array, factors: list[Array]) -> Array:
    """One use of `RealRotations`."""
    return RealRotations(chains)(x, factors)


def rotate_degree(d: int, n: int, stored: Array, factors: list[Array]) -> Array:
    """Rotate rows of the stored coefficients of degree n."""
    chains = _layout.chains(d, n)
    m = chains[:, -1]
    return _layout.from_real_basis(
        rotate_real(chains, _layout.to_real_basis(stored, m), factors), m
    )


def _plane(chains: Array, level: int) -> tuple[Array, Array]:
    """An order of the indices in which the generator of theta_{level-1} is tridiagonal."""
    moved = chains.shape[1] + 2 - level
    order = np.lexsort([chains[:, moved], *np.delete(chains, moved, axis=1).T])
    rows = chains[order[:-1]]
    low = rows[:, moved + 1] if level > 3 else 0
    return order, generator(level, rows[:, moved - 1], rows[:, moved], low)
