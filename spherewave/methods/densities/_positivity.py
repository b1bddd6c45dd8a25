"""The nearest function of the same degree and mean that is not negative."""

import math
from collections.abc import Iterable

import numpy as np

from spherewave._types import Array
from spherewave.grids._gauss import GaussGrid
from spherewave.grids._grid import sampling_of
from spherewave.harmonics._harmonics import Harmonics
from spherewave.transform import _layout

# The mean of the negative part that we aim at, and the most that we leave: room under 0.01 for
# what another grid would see.
AIM, MOST = 0.002, 0.008
MOST_STEPS = 60  # later ones gain little
# Over the function's degree: the grid that constrains it, and the one that checks it in between.
CONSTRAINED, CHECKED = 1.5, 2.0
# Above S^3, a grid that is not cheap may outgrow the function's own only by about as much as it
# would there: by the factor to this power.
MOST_GROWTH, CHEAP_NODES = 3.4, 1 << 22
# Over few nodes, the errors of a sum across the dips' edges do not cancel. So the check takes a
# grid of at least this degree, or of about this many nodes where that is less.
LEAST_DEGREE, LEAST_NODES = 64, 1 << 17
# From this d on, those are too few along each angle. A function of up to so many coefficients is
# checked at random points, which leave an error of about 2e-4.
RANDOM_FROM, MOST_COEFFICIENTS, RANDOM_POINTS = 6, 2000, 1 << 15


def non_negative(versions: Iterable[Harmonics], workers: int | None) -> Harmonics:
    """From the first of ever smoother real functions of mean 1 whose dips can be filled."""
    for version in versions:
        f = _pushed(version, workers)
        depths, weights = _dips(f, workers)
        if np.sum(weights * depths) <= MOST:
            return f
    return _lifted(f, depths, weights)


def negative_mass(f: Harmonics, fineness: float, workers: int | None) -> float:
    grid = finer_grid(f, fineness)
    return _negative_mass(grid.sample(f, workers=workers), grid)


def _dips(f: Harmonics, workers: int | None) -> tuple[Array, Array]:
    """How far the function is below zero at the points of the check, and their weights."""
    if f.d >= RANDOM_FROM and _layout.size(f.d, f.lmax) <= MOST_COEFFICIENTS:
        x = np.random.default_rng(0).normal(size=(RANDOM_POINTS, f.d))
        values = f(x / np.linalg.norm(x, axis=1, keepdims=True), workers=workers)
        weights = np.full(RANDOM_POINTS, 1 / RANDOM_POINTS)
    else:
        least = min(LEAST_DEGREE, (LEAST_NODES / 2) ** (1 / (f.d - 1)))
        grid = finer_grid(f, max(CHECKED, least / max(f.lmax, 1)))
        values = grid.sample(f, workers=workers)
        weights = np.broadcast_to(sampling_of(grid).weights(), grid.shape)
    is_negative = values < 0
    return -values[is_negative], weights[is_negative]


def _pushed(f: Harmonics, workers: int | None) -> Harmonics:
    """Towards the nearest function that is not negative.

    That is f plus the projection, less its mean, of a push >= 0 at the nodes where it
    touches zero. The push comes from accelerated projected gradient on the dual problem, whose
    gradient is the function's values. As a projection has norm 1, so has the step.
    """
    grid = finer_grid(f, CONSTRAINED)
    without_mean = np.arange(f.lmax + 1) > 0
    push = ahead = np.zeros(grid.shape)
    current = f
    for step in range(MOST_STEPS):
        values = grid.sample(current, workers=workers)
        if _negative_mass(values, grid) <= AIM:
            break
        previous, push = push, np.maximum(ahead - values, 0, out=values)
        ahead = push + step / (step + 3) * (push - previous)
        current = f + grid.expand(ahead, f.lmax, workers=workers).filter(without_mean)
    return current


def _lifted(f: Harmonics, depths: Array, weights: Array) -> Harmonics:
    """The last resort: mix in as much of the uniform density as the dips need."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    lift = brentq(lambda a: np.sum(weights * np.maximum(depths - a, 0)) - MOST, 0, depths.max())
    return (f + f.truncate(0) * lift) / (1 + lift)


def _negative_mass(values: Array, grid: GaussGrid) -> float:
    rings = np.minimum(values, 0).sum(-1, keepdims=True)
    return -float(np.sum(rings * sampling_of(grid).weights()))


def finer_grid(f: Harmonics, factor: float) -> GaussGrid:
    """Of this factor times the degree, or as near to it as is affordable."""

    def nodes(degree: int) -> int:
        return math.prod(GaussGrid(f.d, degree).shape)

    most = max(factor**MOST_GROWTH * nodes(f.lmax), CHEAP_NODES)
    degrees = range(math.ceil(factor * f.lmax), f.lmax - 1, -1)
    return GaussGrid(f.d, next(degree for degree in degrees if nodes(degree) <= most))
