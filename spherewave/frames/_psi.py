"""A wavelet in arrays: its coefficients, and its values at points."""

import numpy as np

from spherewave._cached import cached_property
from spherewave._core import wavelet as kernel
from spherewave._types import Array, frozen
from spherewave.frames import _steering
from spherewave.frames._radial import Radial
from spherewave.frames._zeta import Zeta
from spherewave.harmonics._direct import DirectSums
from spherewave.transform import _layout, _parts
from spherewave.transform._gegenbauer import zonal_kernels
from spherewave.transform._threads import Team

CHUNK = 1 << 16  # points
SMALLEST_WEIGHT = 1e-100  # smaller ones would only slow the kernels down with subnormal numbers


class Psi:
    """The record that a `Wavelet` holds. It weights degree n by band[n], from `first` on."""

    def __init__(self, zeta: Zeta, band: Array, first: int) -> None:
        self.zeta, self.first = zeta, first
        self.d, self.lmax = zeta.d, len(band) - 1
        self.band = frozen(np.where(np.abs(band) > SMALLEST_WEIGHT, band, 0))
        # The orientations follow from the range of degrees, and not from which weights underflow.
        used = zeta.radial[:, min(first, zeta.K) : min(self.lmax, zeta.K) + 1].any(axis=1)
        self.spins = tuple(np.flatnonzero(used).tolist())
        self.symmetry = zeta.symmetry(self.spins[-1])

    def weights(self) -> Array:
        """The band's weights times the size of the components, (spins, lmax + 1)."""
        radial = self.zeta.radial[list(self.spins)]
        return self.band * radial[:, np.minimum(np.arange(self.lmax + 1), self.zeta.K)]

    def coefficients(self) -> Array:
        return self.weights() * np.sqrt(_layout.dimensions(self.d, self.lmax))

    @cached_property
    def radial(self) -> Radial:
        return Radial(self.d, self.spins, self.coefficients())

    @cached_property
    def profile(self) -> Array | None:
        """The factor of each spin's Gegenbauer polynomial, where that is 1 at 1."""
        profile = self.zeta.profile()
        if profile is None:
            return None
        factors = (profile * np.sqrt(_layout.dimensions(self.d - 1, len(profile) - 1)))[
            list(self.spins)
        ]
        return factors if self.zeta.is_complex else factors.real

    def angular(self, vectors: Array) -> Array:
        """Each spin's function on S^(d-2), at the directions of vectors (points, d - 1)."""
        size, top = self.d - 1, self.spins[-1]
        if self.profile is not None:
            length = np.linalg.norm(vectors, axis=1)
            along = vectors[:, _steering.own_axis(self.d)]
            u = np.divide(along, length, out=np.ones(len(length)), where=length > 1e-150)
            return self.profile[:, None] * zonal_kernels(size, top, u)[list(self.spins)]
        starts, parts = _layout.starts(size, top), _parts.count(self.zeta.dtype)
        stored = np.zeros((len(self.spins), parts, starts[-1]), complex)
        for row, m in zip(stored, self.spins, strict=True):
            row[:, starts[m] : starts[m + 1]] = self.zeta.angular(m)
        if self.d == 3:
            k = np.arange(top + 1)[:, None]
            waves = (2 - (k == 0)) * np.exp(1j * k * np.arctan2(vectors[:, 1], vectors[:, 0]))
            return _parts.join((stored @ waves).real)
        values = DirectSums(top, vectors, Team(1)).synthesize(stored.reshape(-1, stored.shape[-1]))
        return _parts.join(values.reshape(*stored.shape[:2], len(vectors)))

    def values(self, rows: Array) -> Array:
        """Psi at unit vectors (points, d)."""
        profile = self.profile
        out = np.empty(len(rows), self.zeta.dtype)
        compiled = out.dtype == float and self.radial.wants_table(len(rows))
        for start in range(0, len(rows), CHUNK):
            piece = slice(start, start + CHUNK)
            block = np.ascontiguousarray(rows[piece])
            if compiled and profile is not None:
                spins, axis = np.array(self.spins, np.int64), _steering.own_axis(self.d)
                kernel.profile(self.radial.table(), spins, profile.copy(), axis, block, out[piece])
            else:
                t = np.arctan2(np.linalg.norm(block[:, :-1], axis=1), block[:, -1])
                out[piece] = np.einsum("mp,mp->p", self.radial(t), self.angular(block[:, :-1]))
        return out

    def harmonics(self) -> Array:
        """The data (parts, size)."""
        data = _parts.zeros(self.d, self.lmax, (), self.zeta.dtype)
        starts = _layout.starts(self.d, self.lmax)
        for m, row in zip(self.spins, self.coefficients(), strict=True):
            angular = self.zeta.angular(m)
            where = (
                starts[m:-1, None] + _layout.size(self.d - 1, m - 1) + np.arange(angular.shape[1])
            )
            data[:, where] = row[m:, None] * angular[:, None]
        return data

    def autocorrelation(self, matrices: Array) -> Array:
        """<T(h) Psi, Psi> for each h."""
        if self.profile is not None:
            axis = _steering.own_axis(self.d)
            kernels = zonal_kernels(self.d - 1, self.spins[-1], matrices[:, axis, axis])
            overlaps = kernels[list(self.spins)]
        else:
            overlaps = np.array([self._overlap(m, matrices) for m in self.spins])
        return np.sum(self.coefficients() ** 2, 1) @ overlaps

    def _overlap(self, m: int, matrices: Array) -> Array:
        """<T(h) a, a> for the components a of one spin."""
        moved, still = (
            _steering.turned(self.zeta, m, matrices),
            self.zeta.angular(m),
        )
        counts = 1 + (_layout.orders(self.d - 2, m) > 0 if self.d > 3 else m > 0)
        products = (moved @ (counts * still.conj()).T).real.swapaxes(0, 1)
        units = np.array([1, 1j])[: len(still)] if len(still) == 2 else np.ones(1)
        return products @ units.conj() @ units
