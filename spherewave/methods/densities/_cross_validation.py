"""The kernel estimate whose half-width predicts each group of points best from the others.

The score |f|^2 - 2 mean f(held-out points) is the squared error less a constant. For a kernel with
weights k_n, it is the sum of k_n^2 times the masses' spectrum, less 2 k_n times their signal.
"""

import math
from collections.abc import Iterator

import numpy as np

from spherewave._types import Array
from spherewave.harmonics._harmonics import Harmonics
from spherewave.methods.densities._lost_structure import warn_if_smoothed_away
from spherewave.methods.densities._sample import Powers, Sample
from spherewave.methods.densities._vallee_poussin import HARMFUL, WIDEST, Kernel
from spherewave.transform import _layout

NARROWER = 0.97  # each half-width than the one before
# Coefficients: at the first degree that is tried, and at the last, unless lmax is given.
FIRST_SIZE, LAST_SIZE = 2000, 1 << 21
GROWTH = 1.3  # of the degree
UNSCORED = 1e-3  # the share of a kernel's mean square that its score may leave out
# The norm of the degrees that lmax may cut off a kernel. The negative mass is at most half of it.
MOST_CUT = 0.02


def cross_validated(sample: Sample, lmax: int | None) -> tuple[Harmonics, float]:
    """The estimate and its half-width.

    Ever narrower kernels are scored, on ever more degrees, until the score has turned. A score
    needs about half the degrees that the estimate does, and so a small part of its time. To stop
    at the first turn also passes over the false minima that two like grains make further on.
    """
    limit = _degree_of_size(sample.d, LAST_SIZE) if lmax is None else lmax
    masses = sample.masses(min(_degree_of_size(sample.d, FIRST_SIZE), limit))
    powers, tried = sample.powers(masses), list[Kernel]()
    for kernel in _kernels(sample, limit):
        if tried and masses.lmax < (needed := min(kernel.degree(UNSCORED, 2), limit)):
            if _best(tried, powers) is not tried[-1]:
                break
            masses = sample.masses(min(math.ceil(GROWTH * needed), limit))
            powers = sample.powers(masses)
        tried.append(kernel)
    best = _best(tried, powers)
    degree = min(best.degree(), limit) if lmax is None else lmax
    if masses.lmax < degree:
        masses = sample.masses(degree)
    f = masses.truncate(degree).filter(best.weights(degree))
    remedy = f"pass a halfwidth below {best.halfwidth:.2g} radians"
    if best is kernel:  # the narrowest that the degree can hold
        remedy = "raise lmax, which allows a narrower kernel"
    warn_if_smoothed_away(f, sample, masses, remedy)
    return f, best.halfwidth


def _kernels(sample: Sample, lmax: int) -> Iterator[Kernel]:
    """From the widest to the narrowest that is still a density when it is cut off at lmax."""
    kernel = Kernel(sample.d, WIDEST, of_rotations=sample.is_texture)
    while True:
        yield kernel
        kernel = Kernel(sample.d, NARROWER * kernel.halfwidth, of_rotations=sample.is_texture)
        if kernel.degree(HARMFUL) > lmax or (kernel.beyond(2)[lmax:] > MOST_CUT**2).any():
            return


def _best(kernels: list[Kernel], powers: Powers) -> Kernel:
    weights: Array = np.array([kernel.weights(len(powers.masses) - 1) for kernel in kernels])
    scores = np.sum(weights * (weights * powers.masses - 2 * powers.signal), axis=1)
    return kernels[int(scores.argmin())]


def _degree_of_size(d: int, size: int) -> int:
    lmax = 2
    while _layout.size(d, lmax + 1) <= size:
        lmax += 1
    return lmax
