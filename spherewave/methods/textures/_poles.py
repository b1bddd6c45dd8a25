"""From a density of orientations to the density of a crystal direction's poles."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh_tridiagonal

from spherewave import _checks
from spherewave._types import Array
from spherewave.harmonics._harmonics import Harmonics, from_items, items_of, signal
from spherewave.methods.textures._symmetry import INVERSION, times_on_the_right
from spherewave.transform import _layout
from spherewave.transform._angles import factorize, to_angles, to_rotations
from spherewave.transform._rotation import rotate_degree
from spherewave.transform._tables import generator

# (w, x, y, z) -> (x, -y, z, w). Moving the scalar alone would be a reflection.
SCALAR_LAST_MIRRORED = np.array([[0, 1, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1], [1, 0, 0, 0]])
POWERS_OF_I = np.array([1, 1j, -1, -1j])
# Entries of a unit eigenvector above this have a sign that rounding cannot have changed.
SURE_SIGN = 1e-8


def pole_density(f: Harmonics, direction: ArrayLike, *, inverse: bool = False) -> Harmonics:
    """The density on S^2 of ``+-R(q) @ direction``, where the orientation q has the density `f`.

    This is the pole figure, in the specimen's axes. It is exact, has the mean of `f`, and is of
    degree ``f.lmax // 2``. If `f` has crystal symmetry, all equivalent directions are in it.

    Parameters
    ----------
    f : Harmonics
        A function on S^3 of quaternions with the scalar first, or a batch of them.
    direction : array_like
        Three Cartesian components in the crystal's axes, of any length. They are a plane's Miller
        indices only if the crystal is cubic.
    inverse : bool
        Gives the inverse pole figure: the density of ``+-R(q).T @ direction``, in the crystal's
        axes, for a `direction` in the specimen's.

    Examples
    --------
    >>> cube = sw.estimate_density([[1, 0, 0, 0]], symmetry="m-3m", halfwidth=np.radians(20))
    >>> poles = sw.pole_density(cube, [1, 1, 1])
    >>> print(poles(np.array([1, -1, 1]) / 3**0.5) > 2.9 > 0.1 > poles([0, 0, 1]))
    True
    """
    from scipy.spatial.transform import Rotation

    f = signal(f, 4, "a density of orientations")
    h = unit_directions("direction", direction, inverse=inverse)
    if h.ndim != 1:
        raise ValueError(f"direction must be one vector, got shape {h.shape}")
    z_to_direction = Rotation.from_matrix(to_rotations(to_angles(h), 3))
    turn = SCALAR_LAST_MIRRORED @ times_on_the_right(z_to_direction)
    data, lmax = items_of(f), f.lmax // 2
    if inverse:  # the poles of f(q^-1); conjugate coefficients are a mirror in q's second axis
        data, turn = data.conj(), turn @ INVERSION @ np.diag([1, -1, 1, 1])
    factors = factorize(turn)
    rows = data.reshape(-1, data.shape[-1])
    upper, lower = _layout.starts(4, f.lmax), _layout.starts(3, f.lmax)
    poles = np.zeros((len(rows), lower[lmax + 1]), complex)
    poles[:, 0] = rows[:, 0]
    for degree in range(2, lmax + 1, 2):
        n = 2 * degree
        # Conjugating the coefficients of a real function undoes the mirror.
        turned = rotate_degree(4, n, rows[:, upper[n] : upper[n + 1]], factors).conj()
        for m in range(degree + 1):
            column = turned[:, lower[m : n + 1] + m]
            poles[:, lower[degree] + m] = (column * _lifted_harmonic(n, m).conj()).sum(1)
    return from_items(3, lmax, poles.reshape(*data.shape[:2], poles.shape[1]), f.batch, f.dtype)


def unit_directions(name: str, directions: ArrayLike, *, inverse: bool) -> Array:
    """Unit vectors (..., 3) from vectors of any length."""
    array = _checks.reals(name, directions)
    if array.shape[-1:] != (3,) or not array.any(-1).all():
        owner = "specimen" if inverse else "crystal"
        raise ValueError(
            f"{name} must have three Cartesian components in the {owner}'s axes, not all zero; "
            f"got {np.array2string(array, threshold=12)}"
        )
    scaled = array / np.abs(array).max(-1, keepdims=True)
    return scaled / np.linalg.norm(scaled, axis=-1, keepdims=True)


def _lifted_harmonic(n: int, m: int) -> Array:
    """The coefficients [n, k, m], k = m..n, of q -> Y_m^{n/2}(R(q) e_z), with the scalar last.

    That function has norm 1, and holds (x + i y)^m (z - i w)^m times a function of x^2 + y^2. So
    turning the (z, w) plane multiplies it by a phase of frequency m: it is an eigenvector of that
    turn's tridiagonal generator. Its value near q = 1 fixes the phase of its first entry, (-i)^m.
    """
    k = np.arange(m, n + 1)
    rank = n // 2  # of the eigenvalue m among m - n, m - n + 2, ..., n - m
    links = generator(4, n, k[:-1], m)
    vector = eigh_tridiagonal(np.zeros(len(k)), links, select="i", select_range=(rank, rank))[1]
    vector = vector[:, 0]
    # The first entry may be lost in rounding, but they grow from it with one sign.
    sign = np.sign(vector[np.argmax(np.abs(vector) > SURE_SIGN)])
    return sign * POWERS_OF_I[(k - 2 * m) % 4] * vector
