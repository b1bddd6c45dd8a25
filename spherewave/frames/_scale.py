"""One scale of a frame."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array
from spherewave.frames import _steering
from spherewave.frames._level import Level
from spherewave.frames._wavelet import Wavelet, wavelet_of
from spherewave.grids._gauss import GaussGrid
from spherewave.transform._angles import to_rotations


class Scale:
    """The wavelet of one scale, and the rotations at which it is sampled.

    Get one from ``frame.scales[j]``. An *index* is a tuple of an orientation and a position on
    each of the grid's axes.

    Examples
    --------
    >>> scale = sw.Frame(3, 15, 2).scales[3]
    >>> scale.degree, scale.shape, scale.grid
    (7, (3, 8, 15), GaussGrid(3, 7))
    """

    _level: Level
    _wavelet: Wavelet
    _grid: GaussGrid

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("get a Scale from frame.scales[j]")

    @property
    def wavelet(self) -> Wavelet:
        """The wavelet Psi^j, cut off at the frame's ``lmax``."""
        return self._wavelet

    @property
    def degree(self) -> int:
        """The largest degree in the scale's band."""
        return self._level.degree

    @property
    def window(self) -> Array:
        """The weight of each degree 0..`degree`, as a read-only array."""
        return self._level.psi.band.view()

    @property
    def grid(self) -> GaussGrid:
        """The centres of the wavelets."""
        return self._grid

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one function's coefficients, ``(orientations, *grid.shape)``."""
        return self._level.shape

    @property
    def weights(self) -> Array:
        """The paper's omega mu, of total 1, as a read-only array of the scale's shape."""
        return np.broadcast_to(self._level.weights(), self.shape)

    def __repr__(self) -> str:
        return self._level.name

    def rotation(self, index: tuple[ArrayLike, ...]) -> Array:
        """The rotation g_eta h of a coefficient; its last column is the wavelet's centre.

        Parameters
        ----------
        index : tuple
            An integer or an array of integers for each axis of `shape`.

        Returns
        -------
        numpy.ndarray
            Matrices, (..., d, d).

        Examples
        --------
        >>> scale = sw.Frame(3, 15, 2).scales[3]
        >>> np.allclose(scale.rotation((0, 2, 5))[:, -1], scale.grid.points()[2, 5])
        True
        """
        orientation, *position = self._index(index)
        angles = np.stack(
            [axis[i] for axis, i in zip(self._level.sampling.axes(), position, strict=True)], -1
        )
        g = to_rotations(angles, self._level.d).copy()
        g[..., :-1] = g[..., :-1] @ self._level.rule.matrices[orientation]
        return g

    def element(self, index: tuple[int, ...], points: ArrayLike) -> Any:
        """Evaluate the frame element sqrt(omega mu) T(g) Psi^j that belongs to one coefficient.

        Parameters
        ----------
        index : tuple of int
            The coefficient.
        points : array_like
            Unit vectors, (..., d).

        Examples
        --------
        >>> frame, x = sw.Frame(3, 7, 2), [[0.6, 0, 0.8]]
        >>> c = frame.forward(sw.Harmonics.from_points(x, 7))  # a point mass picks out a value
        >>> np.allclose(frame.scales[3].element((0, 2, 5), x), c[3][0, 2, 5])
        True
        """
        g = self.rotation(index)
        if g.ndim != 2:
            raise ValueError(f"index must be a tuple of single integers, got {index!r}")
        x = _checks.unit_vectors(points, self._level.d)
        return np.sqrt(self.weights[tuple(index)]) * self.wavelet(x @ g)

    def steering_weights(self, h: ArrayLike) -> Array:
        """The paper's v_p(h): T(h) Psi is their sum with T(h_p) Psi over the orientations.

        Parameters
        ----------
        h : array_like
            A (d-1) x (d-1) rotation; an angle for d = 3; or a unit vector for a profile.

        Examples
        --------
        >>> sw.Frame(3, 15, 2).scales[3].steering_weights(np.pi / 6).round(3)
        array([ 0.667,  0.667, -0.333])
        """
        return _steering.steering_weights(self._level.rule, self._level.orientation(h))

    def noise_level(self, sigma: ArrayLike) -> float:
        """The standard deviation of the response to isotropic noise.

        A coefficient's is this times the root of its weight.

        Parameters
        ----------
        sigma : float or array_like
            The noise's standard deviation per harmonic coefficient: one number, or one for each
            degree from 0 to at least `degree`.

        Examples
        --------
        >>> round(sw.Frame(3, 15, 2).scales[3].noise_level(0.1), 3)
        0.55
        """
        level = _checks.reals("sigma", sigma)
        if level.ndim > 1 or (level.ndim and len(level) <= self.degree) or (level < 0).any():
            raise ValueError(
                f"sigma must be one non-negative number, or one for each degree 0..{self.degree}; "
                f"got {np.array2string(level, threshold=6)}"
            )
        return self._level.noise_level(level[: self.degree + 1] if level.ndim else level)

    def _index(self, index: Any) -> list[Array]:
        """Checked arrays of one shape, for each axis."""
        if not isinstance(index, tuple | list) or len(index) != len(self.shape):
            raise ValueError(f"index must be a tuple for the axes of {self.shape}, got {index!r}")
        arrays = np.broadcast_arrays(*index)
        for array, size in zip(arrays, self.shape, strict=True):
            if array.dtype.kind not in "iu":
                raise TypeError(f"index must hold integers, got {index!r}")
            if array.size and not -size <= int(array.min()) <= int(array.max()) < size:
                raise IndexError(f"index {index!r} is outside the shape {self.shape}")
        return list(arrays)


def level_of(scale: Scale) -> Level:
    return scale._level  # noqa: SLF001


def scale_of(level: Level) -> Scale:
    scale = object.__new__(Scale)
    scale._level, scale._wavelet = level, wavelet_of(level.psi)
    scale._grid = GaussGrid(level.d, level.degree)  # once, so that compiled code can know it
    return scale
