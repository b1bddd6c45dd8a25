"""Evaluation and projection at scattered points."""

from __future__ import annotations

import contextlib
import math
from typing import TYPE_CHECKING, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import available_memory, require_memory
from spherewave._optional import require
from spherewave._types import Array
from spherewave.harmonics._direct import DirectSums
from spherewave.harmonics._interpolation import interpolated
from spherewave.harmonics._nufft import FourierSums
from spherewave.harmonics._torus import Torus
from spherewave.transform import _layout
from spherewave.transform._threads import Team

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

# Rough costs in nanoseconds, to choose a method: a term of the direct sum; starting a non-uniform
# FFT, and a node of its fine grid; a point on S^2 in FINUFFT, and in our own interpolation.
TERM_COST, START_COST, NODE_COST, FINUFFT_COST, STENCIL_COST = 2, 2e6, 60, 640, 100
TERM_COST_ON_S3 = 0.7  # its sums have longer runs than those on S^2
NODE_BYTES = 40  # the fine grid and its copies


def _grid_pays(lmax: int, points: Array, rows: int, point_cost: float) -> bool:
    """Whether a non-uniform FFT beats the direct sum, by rough costs in nanoseconds, and fits."""
    count, d = points.shape
    require_memory(
        16.0 * rows * (_layout.size(d, lmax) + count) + 32.0 * points.size,
        f"{rows} functions of degree {lmax} at {count} points",
        "Lower lmax, or take fewer points.",
        d=d,
        items=rows if _layout.size(d, lmax) > count else rows * count,
    )
    if d > 4:
        return False
    fine = math.prod(Torus(d, lmax).shape) * 2 ** (d - 1)
    direct = (TERM_COST_ON_S3 if d == 4 else TERM_COST) * count * _layout.size(d, lmax)
    faster = START_COST + NODE_COST * fine + count * point_cost < direct
    return faster and NODE_BYTES * fine < available_memory()


def point_sums(lmax: int, points: Array, rows: int, team: Team) -> DirectSums | FourierSums:
    """The faster way to go between harmonics and these points (N, d)."""
    if _grid_pays(lmax, points, rows, FINUFFT_COST * 8 ** (points.shape[1] - 3)):
        with contextlib.suppress(ImportError):
            return FourierSums(require("finufft", "nufft"), lmax, points, team)
    return DirectSums(lmax, points, team)


def evaluate(lmax: int, points: Array, data: Array, team: Team) -> Array:
    """The values (items, parts, N) of data (items, parts, size)."""
    rows = data.reshape(-1, data.shape[-1])
    if points.shape[1] == 3 and _grid_pays(lmax, points, len(rows), STENCIL_COST):
        values = interpolated(lmax, points, rows, team)
    else:
        values = point_sums(lmax, points, len(rows), team).synthesize(rows)
    return values.reshape(*data.shape[:2], len(points))


def is_rotation(points: object) -> TypeGuard[Rotation]:
    """By its method, as scipy.spatial is slow to import."""
    return hasattr(points, "as_quat")


def as_points(points: ArrayLike | Rotation, d: int | None = None) -> Array:
    """Unit vectors (..., d). Of a rotation's two quaternions, scalar first, it is either one."""
    if not is_rotation(points):
        return _checks.unit_vectors(points, d)
    if d not in (None, 4):
        raise ValueError(f"points that are a Rotation lie on S^3 and need d = 4, but d is {d}")
    return points.as_quat(scalar_first=True)


def point_list(points: ArrayLike | Rotation) -> Array:
    array = as_points(points)
    if array.size == 0:
        raise ValueError(f"points must not be empty, got shape {array.shape}")
    return array


def values_at(name: str, values: ArrayLike, points: Array) -> tuple[Array, tuple[int, ...]]:
    """Values (*batch, N) for points of any leading shape, and their batch shape."""
    array, shape = _checks.finite(name, values), points.shape[:-1]
    batch = array.shape[: array.ndim - len(shape)]
    if array.shape != batch + shape:
        raise ValueError(
            f"{name} must have shape (..., *{shape}) like the points, got {array.shape}"
        )
    return array.reshape(*batch, math.prod(shape)), batch


def point_weights(weights: ArrayLike | None, points: Array) -> Array:
    """Non-negative weights (N,) of total 1."""
    shape = points.shape[:-1]
    array = (
        np.ones(shape) if weights is None else _checks.reals("weights", weights, _checks.ANY_UNIT)
    )
    if array.shape != shape:
        raise ValueError(f"weights must have shape {shape} like the points, got {array.shape}")
    if array.min() < 0 or array.max() == 0:
        raise ValueError(
            f"weights must be non-negative and not all zero, got {array.min()} to {array.max()}"
        )
    array = array.ravel() / array.max()
    return array / array.sum()


def project(points: Array, masses: Array, lmax: int, team: Team) -> Array:
    """The coefficients (items, parts, size) of masses (items, parts, N) at points (N, d)."""
    rows = masses.reshape(-1, len(points))
    data = point_sums(lmax, points, len(rows), team).adjoint(rows)
    return data.reshape(*masses.shape[:2], data.shape[-1])
