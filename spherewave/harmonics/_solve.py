"""Conjugate gradients for a batch of problems, and least squares for harmonics."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.transform import _layout, _paths
from spherewave.transform._extremes import largest

SAFE_EXPONENT = 200  # of 2: within it, the squares of all residuals are in range
LEAST_EXPONENT = -1000  # whose inverse is still finite
CG_ARRAYS = 6  # of the solution's size, alive at once
TOLERANCE = {True: 1e-8, False: 1e-13}  # of the residual, by whether the precision is single
MOST_ITERATIONS = 150  # a grid that needs more does not determine the harmonics
DOUBTFUL_CONDITION = 1e3  # past it, rounding costs more than three digits


@dataclass(frozen=True)
class Solution:
    x: Array
    left: Array  # b - apply(x)
    residual: float  # relative; the largest in the batch
    condition: float  # a lower bound on the operator's condition number


def _rows(data: Array) -> Array:
    return data.reshape(len(data), math.prod(data.shape[1:])).view(float)


def inner(zero: Array, a: Array, b: Array) -> Array:
    """For each item of data (items, parts, size) whose orders are 0 at the positions `zero`."""
    once = (a.real[..., zero] * b.real[..., zero]).sum((1, 2))
    return 2 * _paths.lane_kernels.dots(_rows(a), _rows(b)) - once


def add_to(total: Array, data: Array) -> None:
    ones = np.ones(len(data))
    _paths.lane_kernels.combine(_rows(total), ones, _rows(data), ones)


def units(data: Array) -> Array | None:
    """If an item's squares could leave the range, a power of two for each, as (items, 1, 1)."""
    exponents = np.frexp([largest(item) for item in data])[1]
    if (np.abs(exponents) <= SAFE_EXPONENT).all():
        return None
    return np.ldexp(0.5, np.maximum(exponents, LEAST_EXPONENT)).reshape(-1, 1, 1)


def conjugate_gradients(
    apply: Callable[[Array], Array],
    b: Array,
    zero: Array,
    tolerance: Array | float,
    iterations: int,
) -> Solution:
    """Solve apply(x) = b for each item of the data, to a relative residual; `zero` is `inner`'s."""
    combine, ones, unit = _paths.lane_kernels.combine, np.ones(len(b)), units(b)
    x, residual = np.zeros(b.shape, complex), b.copy() if unit is None else b / unit
    direction = residual.copy()
    square = first = length = inner(zero, residual, residual)
    active = square > tolerance**2 * first
    quotients = []
    for _ in range(iterations):
        if not active.any():
            break
        image = apply(direction)
        curvature = inner(zero, direction, image)
        active &= curvature > 0
        quotients += list(curvature[active] / length[active])
        step = np.divide(square, curvature, out=np.zeros(len(b)), where=active)
        combine(_rows(x), ones, _rows(direction), step)
        combine(_rows(residual), ones, _rows(image), -step)
        square, before = inner(zero, residual, residual), square
        active &= square > tolerance**2 * first
        kept = np.divide(square, before, out=np.zeros(len(b)), where=active)
        combine(_rows(direction), kept, _rows(residual), ones)
        length = square + kept**2 * length  # as the residual is orthogonal to the old direction
    ratio = np.divide(square, first, out=np.zeros(len(b)), where=first > 0)
    condition = max(quotients, default=1.0) / min(quotients, default=1.0)
    if unit is not None:
        x, residual = x * unit, residual * unit
    return Solution(x, residual, float(np.sqrt(ratio.max(initial=0))), condition)


def solve_harmonics(
    normal: Callable[[Array], Array],
    b: Array,
    d: int,
    lmax: int,
    tolerance: Array | float,
    iterations: int,
) -> Solution:
    """Solve the normal equations for data of shape (items, parts, size)."""
    require_memory(
        float(CG_ARRAYS) * b.nbytes, f"least squares up to lmax {lmax}", d=d, items=len(b)
    )
    return conjugate_gradients(normal, b, _layout.order_zero(d, lmax), tolerance, iterations)


def least_squares(
    normal: Callable[[Array], Array], b: Array, lmax: int, single: bool, remedy: str
) -> Array:
    """Solve on S^2 to rounding, or warn."""
    tolerance = TOLERANCE[single]
    solution = solve_harmonics(normal, b, 3, lmax, tolerance, MOST_ITERATIONS)
    if solution.residual > tolerance or solution.condition > DOUBTFUL_CONDITION:
        warn(
            f"the samples hardly determine the harmonics up to lmax {lmax}: the iteration "
            f"ended at a relative residual of {solution.residual:.1e}, with a condition number "
            f"of at least {solution.condition:.0e}. {remedy}"
        )
    return solution.x
