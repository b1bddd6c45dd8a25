"""The spectrum of each group of points by itself, from the angles between its points.

Two unit masses at an angle t have the cross spectrum dim H_n R_n(cos t), where R_n is
Gegenbauer's polynomial over its value at 1. So a histogram of the angles gives all degrees at once.
"""

from collections.abc import Iterator

import numpy as np

from spherewave._types import Array
from spherewave.transform import _layout
from spherewave.transform._blas import serial_blas
from spherewave.transform._threads import split

BINS = 180 * 256  # from 0 to pi; the angles of a crystal's symmetry fall on their centres
# Few large groups need more partners than these, and get them as far as so many angles allow.
LEAST_PARTNERS, MOST_ANGLES = 8, 1 << 21
VALUES = 1 << 18  # at a time


def partners_needed(count: int, draws: float, copies: int) -> int:
    """So that a sample of the pairs within groups errs no more than the pairs between them do."""
    return max(LEAST_PARTNERS, int(min(count / draws**2, MOST_ANGLES / (count * copies))))


def pairs_in_groups(
    groups: Array, weights: Array, partners: int
) -> Iterator[tuple[Array, Array, Array]]:
    """Indices i and j, and masses that stand for w_i w_j of all i != j in one group.

    Each point is paired with the next `partners` of its group, in a ring. Those are all pairs in
    a group of up to twice as many, and an even sample of them in a larger one. `groups` are
    numbers from 0, and the weights are positive.
    """
    shuffled = np.random.default_rng(0).permutation(len(groups))
    order = shuffled[np.argsort(groups[shuffled], kind="stable")]
    sizes, group, w = np.bincount(groups), groups[order], weights[order]
    size, first = sizes[group], (np.cumsum(sizes) - sizes)[group]

    def at_each_step() -> Iterator[tuple[Array, Array, Array]]:
        for step in range(1, min(partners, sizes.max() // 2) + 1):
            i = np.flatnonzero(2 * step <= size)
            j = first[i] + (i - first[i] + step) % size[i]
            yield i, j, w[i] * w[j] * np.where(2 * step < size[i], 2, 1)

    wanted = np.bincount(group, w) ** 2 - np.bincount(group, w**2)
    taken = np.zeros(len(sizes))
    for i, _, masses in at_each_step():
        taken += np.bincount(group[i], masses, len(sizes))
    factors = np.divide(wanted, taken, out=np.zeros(len(sizes)), where=taken > 0)
    for i, j, masses in at_each_step():
        yield order[i], order[j], masses * factors[group[i]]


def angle_histogram(x: Array, y: Array, masses: Array, maps: Array) -> Array:
    """Of the angles between each unit vector x and its y, in the mean over these maps of y."""
    histogram, flat = np.zeros(BINS + 1), maps.reshape(len(maps), -1)
    with serial_blas():
        for rows in split(len(x), VALUES // max(flat.shape)):
            cos = (x[rows, :, None] * y[rows, None]).reshape(len(rows), -1) @ flat.T
            bins = np.rint(np.arccos(cos.clip(-1, 1)) * (BINS / np.pi)).astype(np.intp)
            histogram += np.bincount(bins.ravel(), masses[rows].repeat(len(maps)), BINS + 1)
    return histogram / len(maps)


def cross_spectrum(histogram: Array, d: int, lmax: int) -> Array:
    """Of the pairs in a histogram. R_n(cos t) is a weighted mean of cos((n - 2 k) t) over k."""
    moments, k = np.fft.rfft(histogram, 2 * BINS).real, np.arange(1, lmax + 1)
    rising = np.cumprod([1, *((k + d / 2 - 2) / k)])
    means = [
        np.average(
            moments[np.abs(np.arange(-n, n + 1, 2))], weights=rising[: n + 1] * rising[n::-1]
        )
        for n in range(lmax + 1)
    ]
    return _layout.dimensions(d, lmax) * means
