"""The maps of the ring kernels by their definition, from Wigner's functions."""

from functools import lru_cache

import numpy as np
import scipy.linalg

from spherewave.transform import _layout


@lru_cache
def generator(n):
    """The eigenvectors of the rotations about an axis, by the orders -n..n."""
    m = np.arange(-n, n)
    return scipy.linalg.eigh_tridiagonal(np.zeros(2 * n + 1), np.sqrt((n - m) * (n + m + 1)) / 2)[1]


def wigner(n, k, theta):
    """d^n_{m,k} (rings, orders) in the paper's phases."""
    m, vectors = np.arange(-n, n + 1), generator(n)
    turned = (np.exp(1j * np.outer(theta, m)) * vectors[n + k]) @ vectors.T
    return (turned * (-1j) ** ((m - k) % 4)).real * (-1.0) ** np.minimum(m, 0)


def maps_by_definition(f, spins, weights, theta, longitudes):
    phi, maps = 2 * np.pi * np.arange(longitudes) / longitudes, []
    for k, row in zip(spins, weights, strict=True):
        total = np.zeros((len(theta), longitudes), complex)
        for n in np.flatnonzero(row):
            orders = f[_layout.starts(3, n)[n] :][: n + 1]
            both = np.concatenate([orders[:0:-1].conj(), orders]) * row[n] * np.sqrt(2 * n + 1)
            total += (wigner(n, k, theta) * both) @ np.exp(1j * np.outer(range(-n, n + 1), phi))
        maps += [total.real, total.imag] if k else [total.real]
    return np.array(maps)


def sparse_weights(spins, lmax, *bands):
    weights = np.zeros((len(bands), len(spins), lmax + 1))
    for band, by_degree in zip(weights, bands, strict=True):
        band[:, list(by_degree)] = list(by_degree.values())
    return weights
