"""The factors D = exp(theta J) of the matrix coefficients, and their cache."""

import contextlib

import numpy as np
from scipy.linalg import eigh_tridiagonal

from spherewave._checks import Array
from spherewave._limits import require_memory

CACHE_BYTES = 512 << 20

_cache: dict[tuple[int, int, tuple[int, ...], bytes], Array] = {}


def generator(d: int, n: Array | int, k: Array, low: Array | int) -> Array:
    """J[k + 1, k] = -J[k, k + 1] on degree n of R^d, where the next index is `low`."""
    if d == 3:
        return np.where(k < 0, -0.5, 0.5) * np.sqrt((n - k) * (n + k + 1.0))
    above = (n - k) * (n + k + d - 2.0) * (k - np.abs(low) + 1) * (k + np.abs(low) + d - 3)
    return np.sqrt(above / ((2 * k + d - 3) * (2 * k + d - 1)))


def polar_table(d: int, degree: int, spins: tuple[int, ...], theta: Array) -> Array:
    """D^n_{k,spin;low}(theta) for each spin and low <= spin, laid out as polar.pyx reads it."""
    key = (d, degree, spins, theta.tobytes())
    table = _cache.pop(key, None)
    if table is None:
        table = _build(d, degree, spins, theta)
    _cache[key] = table  # the most recent comes last, and always stays
    entries = list(_cache.copy().items())
    total = sum(entry.nbytes for _, entry in entries)
    for old, entry in entries[:-1]:
        if total > CACHE_BYTES:
            total -= entry.nbytes
            with contextlib.suppress(KeyError):
                del _cache[old]
    return table


def _build(d: int, degree: int, spins: tuple[int, ...], theta: Array) -> Array:
    # J is i times a symmetric matrix with integer eigenvalues mu and eigenvectors v, so that
    # D[k, c] = (-1)^floor((k - c) / 2) sum over mu of v[k] v[c] (cos + sin)(mu theta).
    rows = np.cumsum([0, *(spin + 1 for spin in spins)])
    shape = (rows[-1], (degree + 1) * (degree + 2) // 2, len(theta))
    require_memory(
        8.0 * np.prod(shape, dtype=float), "a table", "Lower lmax or the directionality."
    )
    table = np.zeros(shape)
    angle = np.outer(np.arange(-degree, degree + 1), theta)
    waves = np.cos(angle) + np.sin(angle)
    for low in range(max(spins) + 1):
        for n in range(max(low, min(spins)), degree + 1):
            k = np.arange(low, n + 1)
            mu, v = eigh_tridiagonal(
                np.zeros(len(k)), generator(d, n, k[:-1], low), check_finite=False
            )
            turned = waves[np.rint(mu).astype(int) + degree]
            where = k * degree - k * (k - 1) // 2 + n
            for row, spin in zip(rows, spins, strict=False):
                if low <= spin <= n:
                    sign = 1 - ((k - spin) & 2)
                    table[row + low, where] = sign[:, None] * ((v * v[spin - low]) @ turned)
    return table
