"""A single wavelet, centred on the north pole."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import MAX_DEGREE, MAX_SCALE
from spherewave._types import Array
from spherewave.frames import _norms, _steering
from spherewave.frames._directionality import Directionality, as_directionality, zeta_of
from spherewave.frames._psi import Psi
from spherewave.frames._windows import Window, as_window, check_dilation, taper_of
from spherewave.harmonics._harmonics import Harmonics, wrap
from spherewave.transform._blas import serial_blas


class Wavelet:
    """The paper's Psi_K^N, centred on e_d; call it with points to evaluate it.

    Parameters
    ----------
    d : int
        The ambient dimension.
    N : float
        The degree at which the window peaks; the wavelet is about 1/N wide.
    directionality : int or Directionality
        K for the optimal profile.
    window : str or Window
        The window; degree n has the weight ``kappa(n / N)``.
    dilation : float
        The window reaches from ``N / dilation`` to ``N * dilation``.

    Examples
    --------
    >>> x = np.array([1, 2, 3, 12]) / np.sqrt(158)
    >>> print(round(sw.Wavelet(4, 4, 4)(x), 10))
    12.4142992705
    """

    def __init__(
        self,
        d: int,
        N: float,
        directionality: Directionality | int = 0,
        *,
        window: Window | str | Callable[[Array], ArrayLike] = "smooth",
        dilation: float = 2.0,
    ) -> None:
        chosen = as_directionality(_checks.dimension(d), directionality)
        N, dilation = _checks.number("N", N, above=0), check_dilation(dilation)
        n = _degrees_below(N * dilation, f"N = {N:g}")
        first = math.floor(N / dilation) + 1
        if first >= len(n):
            raise ValueError(
                f"the band of N = {N:g}, dilation {dilation:g} holds no integer degree"
            )
        taper = taper_of(as_window(window))
        taper.check(np.concatenate([n / N, n / (N * dilation)]), dilation)
        self._psi = Psi(zeta_of(chosen), taper.band(n, N, N * dilation, dilation), first)

    @classmethod
    def scaling_function(
        cls,
        d: int,
        j: int,
        *,
        window: Window | str | Callable[[Array], ArrayLike] = "smooth",
        dilation: float = 2.0,
    ) -> "Wavelet":
        """The paper's zonal Phi^j, which weights degree n by ``phi(n / dilation**j)**2``.

        Parameters
        ----------
        d : int
            The ambient dimension.
        j : int
            The scale.
        window : str or Window
            The window.
        dilation : float
            The ratio between scales.

        Examples
        --------
        >>> sw.Wavelet.scaling_function(3, 4).lmax
        15
        """
        dilation, taper = check_dilation(dilation), taper_of(as_window(window))
        end = power(dilation, _checks.integer("j", j, 0, MAX_SCALE))
        t = _degrees_below(end, f"j = {j}") / end
        taper.check(t, dilation)
        zonal = zeta_of(Directionality.optimal(d, 0))
        return wavelet_of(Psi(zonal, taper.sides(t, dilation)[0] ** 2, 0))

    @property
    def d(self) -> int:
        """The ambient dimension."""
        return self._psi.d

    @property
    def lmax(self) -> int:
        """The largest degree."""
        return self._psi.lmax

    def __repr__(self) -> str:
        psi = self._psi
        return f"<Wavelet d={psi.d} degrees {psi.first}..{psi.lmax} K={psi.spins[-1]}>"

    def __call__(self, points: ArrayLike) -> Any:
        """Evaluate at unit vectors.

        Parameters
        ----------
        points : array_like
            Unit vectors, (..., d).
        """
        x = _checks.unit_vectors(points, self.d)
        out = self._psi.values(x.reshape(-1, self.d))
        return out.reshape(x.shape[:-1])[()]

    def section(self, t: ArrayLike, phi: ArrayLike) -> Any:
        """The paper's psi(t, phi): values in polar coordinates about the centre.

        Parameters
        ----------
        t : array_like
            Distances from the centre.
        phi : array_like
            Angles from the wavelet's own direction, towards e_2 for d = 3 and e_{d-2} above.
            They broadcast with `t`.

        Examples
        --------
        >>> w = sw.Wavelet(3, 8, 2)
        >>> np.allclose(w.section(0.3, 0), w([np.sin(0.3), 0, np.cos(0.3)]))
        True
        """
        t, phi = np.broadcast_arrays(_checks.reals("t", t, "rad"), _checks.reals("phi", phi, "rad"))
        x = np.zeros((*t.shape, self.d))
        x[..., -1] = np.cos(t)
        x[..., _steering.own_axis(self.d)] = np.sin(t) * np.cos(phi)
        x[..., 1 if self.d == 3 else self.d - 3] = np.sin(t) * np.sin(phi)
        return self(x)

    def harmonics(self) -> Harmonics:
        """The wavelet's harmonic coefficients.

        Examples
        --------
        >>> sw.Wavelet(3, 8, 2).harmonics()
        <Harmonics d=3 lmax=15 batch=() float64>
        """
        return wrap(self.d, self.lmax, self._psi.harmonics())

    def autocorrelation(self, h: ArrayLike) -> Any:
        """The inner product of T(h) Psi with Psi.

        Parameters
        ----------
        h : array_like
            Rotations in SO(d-1), (..., d - 1, d - 1); or an angle or a list of them for d = 3;
            or, for a profile, the unit vector to which h takes the wavelet's own direction. For
            d = 3, two round numbers such as ``[0, 1]`` are always angles.

        Examples
        --------
        >>> w = sw.Wavelet(3, 8, 2)
        >>> print(np.round(w.autocorrelation(np.pi / 3) / w.norm() ** 2, 12))  # cos(60 degrees)^K
        0.25
        """
        matrices = _steering.as_orientations(h, self.d, self._psi.symmetry)
        shape, matrices = matrices.shape[:-2], matrices.reshape(-1, self.d - 1, self.d - 1)
        return self._psi.autocorrelation(matrices).reshape(shape)[()]

    def norm(self, p: float = 2) -> float:
        """The L^p norm, for the measure of total mass 1.

        It is exact for p = 2. For a profile it is exact to rounding for small even p and good
        to about 1e-4 for any other; a wavelet with less symmetry has fewer digits.

        Parameters
        ----------
        p : float
            Above 0, or ``numpy.inf``.

        Examples
        --------
        >>> w = sw.Wavelet(3, 8, 2)
        >>> print(np.round([w.norm(1), w.norm(), w.norm(np.inf)], 1))
        [  3.2  10.7 100.7]
        """
        largest = np.ndim(p) == 0 and p == np.inf
        if not largest and _checks.number("p", p, above=0) == 2:
            return float(np.linalg.norm(self._psi.coefficients()))
        with serial_blas():
            return (
                _norms.largest_value(self._psi)
                if largest
                else _norms.mean_power(self._psi, float(p))
            )


def psi_of(wavelet: Wavelet) -> Psi:
    return wavelet._psi  # noqa: SLF001


def wavelet_of(psi: Psi) -> Wavelet:
    wavelet = object.__new__(Wavelet)
    wavelet._psi = psi
    return wavelet


def power(dilation: float, j: int) -> float:
    return float(dilation**j) if j * math.log(dilation) < 600 else 1e300


def _degrees_below(end: float, cause: str) -> Array:
    if end > MAX_DEGREE + 1:
        raise ValueError(f"{cause} gives degrees up to {end:.6g}, above the limit of {MAX_DEGREE}")
    return np.arange(math.ceil(end))
