"""Turning a wavelet about its centre."""

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.frames._orientations import Orientations
from spherewave.frames._zeta import Zeta
from spherewave.transform import _layout
from spherewave.transform._angles import factorize, to_angles, to_rotations
from spherewave.transform._gegenbauer import zonal_kernels
from spherewave.transform._rotation import rotate_degree, rotate_real

# Two angles have unit length by chance only if they are round numbers, such as [0, 1].
TYPED_DECIMALS = 4


def own_axis(d: int) -> int:
    """The axis of a wavelet's own direction: e_1 for d = 3 and e_{d-1} above."""
    return 0 if d == 3 else d - 2


def as_orientations(h: ArrayLike, d: int, symmetry: int) -> Array:
    """Matrices (..., d - 1, d - 1) from matrices, from angles for d = 3, or from unit vectors."""
    array, size = _checks.reals("h", h, "rad"), d - 1
    if array.shape[-2:] == (size, size):
        return _checks.rotations("h", array, size)
    if d == 3 and _is_unit_pair(array) and (array != array.round(TYPED_DECIMALS)).any():
        return _from_vectors(array)
    if d == 3 and array.ndim <= 1:
        return to_rotations(array[..., None], size)
    takes_vectors = d > 3 and symmetry >= d - 2
    if takes_vectors and array.shape[-1:] == (size,):
        return _from_vectors(array)
    other = " or an angle" if d == 3 else " or a unit vector" if takes_vectors else ""
    raise ValueError(f"h must be a {size} x {size} rotation{other} here, got shape {array.shape}")


def _is_unit_pair(array: Array) -> bool:
    return array.shape == (2,) and bool(abs(np.linalg.norm(array) - 1) <= _checks.UNIT_TOLERANCE)


def _from_vectors(vectors: Array) -> Array:
    size = vectors.shape[-1]
    return to_rotations(to_angles(_checks.unit_vectors(vectors, size, "h")), size)


def one_orientation(h: ArrayLike, d: int, symmetry: int) -> Array:
    """One matrix. Here two numbers cannot be two angles, so any unit pair is a vector."""
    array = _checks.reals("h", h, "rad")
    if d == 3 and _is_unit_pair(array):
        return _from_vectors(array)
    matrix = as_orientations(array, d, symmetry)
    if matrix.ndim != 2:
        given = np.array2string(array, threshold=9)
        raise ValueError(f"h must be one rotation, unit vector or angle, got {given}")
    return matrix


def turned(zeta: Zeta, spin: int, matrices: Array) -> Array:
    """T(h) of the components with |k_1| = spin, for each h: (parts, orientations, stored)."""
    angular, factors = zeta.angular(spin), factorize(matrices)
    require_memory(
        100.0 * len(matrices) * angular.size,
        f"{len(matrices)} orientations",
        "Lower the directionality.",
        d=zeta.d,
    )
    rows = np.repeat(angular[:, None], len(matrices), axis=1)
    if spin == 0:
        return rows
    return np.array([rotate_degree(zeta.d - 1, spin, part, factors) for part in rows])


def steering_matrix(zeta: Zeta, spins: tuple[int, ...], matrices: Array) -> Array:
    """The `mix` of a `Filter` that gives the response at each of the orientations."""
    d, blocks = zeta.d, []
    for spin in spins:
        stored = turned(zeta, spin, matrices)
        paired = _layout.orders(d - 2, spin) > 0 if d > 3 else np.array([spin > 0])
        kept = np.column_stack([np.ones_like(paired), paired]).ravel()
        blocks.append((stored * (1 + paired)).view(float)[..., kept])
    return np.concatenate(blocks, -1)


def steering_weights(rule: Orientations, h: Array) -> Array:
    """v_p(h): the paper's sum over t(h_p)^* t(h), averaged over the wavelet's own symmetries."""
    d, spins = rule.d, list(rule.spins)
    relative = rule.matrices.swapaxes(-1, -2) @ h
    if rule.symmetry >= d - 2:
        axis = own_axis(d)
        kernels = zonal_kernels(d - 1, rule.K, relative[:, axis, axis])[spins]
    else:
        factors = factorize(relative)
        kernels = np.zeros((len(spins), rule.count))
        for kernel, spin in zip(kernels, spins, strict=True):
            chains = _layout.chains(d - 1, spin)
            for i in np.flatnonzero(np.count_nonzero(chains, axis=1) < d - rule.symmetry):
                unit = np.zeros((rule.count, len(chains)))
                unit[:, i] = 1
                kernel += rotate_real(chains, unit, factors)[:, i] if spin else 1
    return rule.weights * (_layout.dimensions(d - 1, rule.K)[spins] @ kernels)
