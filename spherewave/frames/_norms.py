"""L^p norms of a wavelet, by quadrature in the distance and in the direction."""

import math
from functools import reduce

import numpy as np

from spherewave._forks import NO_FORK
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.frames._psi import Psi
from spherewave.frames._steering import own_axis
from spherewave.transform._angles import to_points
from spherewave.transform._quadrature import midpoint_rule

# |Psi|^p has kinks, so the rules are far finer than the degree; these give about four digits.
NODES_PER_SPIN, MOST_DIRECTIONS = 64, 2e4
DISTANCES_PER_DEGREE = {"mean": 12, "peak": 8}
LEAST_DISTANCES = {"profile": 2048, "other": 128}
BLOCK_VALUES = 100_000  # stay in the cache


def _angle_rule(size: int, count: int) -> tuple[Array, Array]:
    """For the first angle of the sphere in R^size; one node if `count` is 0."""
    if not count:
        return np.zeros(1), np.ones(1)
    if size > 2:
        return midpoint_rule(size, count)
    return np.arange(2 * count) * np.pi / count, np.full(2 * count, 0.5 / count)


def _directions(d: int, symmetry: int, K: int) -> tuple[Array, Array]:
    """A fine rule on S^(d-2), in the angles on which the wavelet depends."""
    varying = range(d - 1, symmetry, -1)
    count = max(
        4 * K + d + 4,
        round(min(NODES_PER_SPIN * (K + 4), MOST_DIRECTIONS ** (1 / max(len(varying), 1)))),
    )
    require_memory(
        8.0 * (d + K + 4) * count ** len(varying), "the norm's quadrature", "Use p = 2.", d=d
    )
    rules = [_angle_rule(size, count if size in varying else 0) for size in range(d - 1, 1, -1)]
    vectors = to_points(list(np.ix_(*(angles for angles, _ in rules)))).reshape(-1, d - 1)
    return vectors, reduce(np.multiply.outer, (weights for _, weights in rules)).ravel()


def _tabulate(psi: Psi, density: int) -> tuple[Array, Array, Array, Array, Array, Array]:
    radial = psi.radial
    least = LEAST_DISTANCES["profile" if psi.symmetry >= psi.d - 2 else "other"]
    t, t_weights = midpoint_rule(psi.d, density * radial.degree + least)
    vectors, weights = _directions(psi.d, psi.symmetry, radial.spins[-1])
    return t, t_weights, radial.on_midpoints(len(t)).T, vectors, weights, psi.angular(vectors)


def _row_blocks(radial: Array, angular: Array) -> list[Array]:
    return np.array_split(
        radial, min(len(radial), 1 + len(radial) * angular.shape[1] // BLOCK_VALUES)
    )


def mean_power(psi: Psi, p: float) -> float:
    _, t_weights, radial, _, weights, angular = _tabulate(psi, DISTANCES_PER_DEGREE["mean"])
    blocks = _row_blocks(radial, angular)
    peak = max(np.abs(rows @ angular).max() for rows in blocks)
    if peak == 0:
        return 0.0
    means = np.concatenate([(np.abs(rows @ angular) / peak) ** p @ weights for rows in blocks])
    return float(peak * min(means @ t_weights, 1) ** (1 / p))


def largest_value(psi: Psi) -> float:
    """The largest sample, then a search about it."""
    with NO_FORK:
        from scipy.optimize import minimize

    t, _, radial, vectors, _, angular = _tabulate(psi, DISTANCES_PER_DEGREE["peak"])
    peaks = np.concatenate([np.abs(rows @ angular).max(1) for rows in _row_blocks(radial, angular)])
    row = np.argmax(peaks)
    if peaks[row] == 0:
        return 0.0
    start = np.append(
        math.sin(t[row]) * vectors[np.abs(radial[row] @ angular).argmax()], math.cos(t[row])
    )
    d = psi.d
    # Turning about the axes that the symmetry fixes changes nothing, so leave all but one out.
    axes = sorted({*range(max(psi.symmetry - 1, 0), d), own_axis(d), 0})
    width = 1 / (psi.radial.degree + 1)

    def loss(step: Array) -> float:
        x = start.copy()
        x[axes] += width * step
        return float(-abs(psi.values(x[None] / np.linalg.norm(x))[0]) / peaks[row])

    return float(-minimize(loss, np.zeros(len(axes)), tol=1e-7).fun * peaks[row])
