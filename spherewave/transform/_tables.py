"""The factors D = exp(theta J) of the matrix coefficients, and their cache."""

import contextlib

import numpy as np
from scipy.linalg.lapack import dsbevd

from spherewave._limits import require_memory
from spherewave._tuning import TABLE_CACHE_BYTES
from spherewave._types import Array

_cache: dict[tuple[int, int, tuple[int, ...], bytes, bool], Array] = {}


def generator(d: int, n: Array | int, k: Array, low: Array | int) -> Array:
    """J[k + 1, k] = -J[k, k + 1] on degree n of R^d, where the next index is `low`."""
    if d == 3:
        return np.where(k < 0, -0.5, 0.5) * np.sqrt((n - k) * (n + k + 1.0))
    above = (n - k) * (n + k + d - 2.0) * (k - np.abs(low) + 1) * (k + np.abs(low) + d - 3)
    return np.sqrt(above / ((2 * k + d - 3) * (2 * k + d - 1)))


def polar_table(
    d: int, degree: int, spins: tuple[int, ...], theta: Array, single: bool = False
) -> Array:
    """D^n_{k,spin;low}(theta) for each spin and low <= spin, laid out as polar.pyx reads it."""
    key = (d, degree, spins, theta.tobytes(), single)
    table = _cache.pop(key, None)
    if table is None:
        table = _build(d, degree, spins, theta, np.float32 if single else np.float64)
    _cache[key] = table  # the most recent comes last, and always stays
    entries = list(_cache.copy().items())
    total = sum(entry.nbytes for _, entry in entries)
    for old, entry in entries[:-1]:
        if total > TABLE_CACHE_BYTES:
            total -= entry.nbytes
            with contextlib.suppress(KeyError):
                del _cache[old]
    return table


def _build(d: int, degree: int, spins: tuple[int, ...], theta: Array, real: type) -> Array:
    """Tabulate D from the eigenvectors of J, degree by degree."""
    # J is i times a symmetric matrix with eigenvectors v and eigenvalues mu, integers in steps
    # of 2, so that
    # D[k, c] = (-1)^floor((k - c) / 2) sum over mu of v[k] v[c] (cos + sin)(mu theta).
    rows = np.cumsum([0, *(spin + 1 for spin in spins)])
    shape = (rows[-1], (degree + 1) * (degree + 2) // 2, len(theta))
    size = np.dtype(real).itemsize * np.prod(shape, dtype=float)
    require_memory(size, "a table", "Lower lmax or the directionality.")
    table = np.zeros(shape, real)
    angle = np.outer(np.arange(-degree, degree + 1), theta)
    waves = np.cos(angle) + np.sin(angle)
    n, k = np.tril_indices(degree + 1)
    place, first = k * degree - k * (k - 1) // 2 + n, np.cumsum(np.arange(degree + 2))
    signs = 1.0 - ((np.arange(degree + 1) - np.array(spins)[:, None]) & 2)
    for low in range(max(spins) + 1):
        links = generator(d, n, k, np.minimum(k, low))
        for top in range(max(low, min(spins)), degree + 1):
            run, count = slice(first[top] + low, first[top + 1]), top - low + 1
            v = _eigenvectors(links[run])
            turned = waves[degree - count + 1 : degree + count : 2]
            for row, spin, sign in zip(rows, spins, signs, strict=False):
                if low <= spin <= top:
                    column = v @ (v[spin - low, :, None] * turned)
                    table[row + low, place[run]] = sign[low : top + 1, None] * column
    return table


def _eigenvectors(links: Array) -> Array:
    """Of the symmetric matrix with these links, the last of which is 0; by rising eigenvalue."""
    # Divide and conquer, which keeps a digit more than the tridiagonal default of older SciPy.
    return dsbevd(np.array([0 * links, links])[: len(links)], lower=1)[1]
