"""The directionality components as the transforms need them."""

from dataclasses import dataclass

import numpy as np

from spherewave._cached import cached_property
from spherewave._limits import require_memory
from spherewave._types import Array, DType
from spherewave.transform import _layout, _parts

Components = dict[tuple[int, ...], complex]


@dataclass(frozen=True, eq=False)
class Zeta:
    """The record that a `Directionality` holds.

    At degree n, zeta_k = components[k] * radial[|k_1|, min(n, K)].
    """

    d: int
    components: Components
    radial: Array
    given: Components | None  # as the user gave them; None for the optimal profile

    @property
    def K(self) -> int:
        return len(self.radial) - 1

    def symmetry(self, top: int) -> int:
        """That of the components with |k_1| <= top."""
        return min(1 + k.count(0) for k in self.components if abs(k[0]) <= top)

    @cached_property
    def is_complex(self) -> bool:
        mirrored = {(*k[:-1], -k[-1]): np.conj(z) for k, z in self.components.items()}
        return any(abs(z - mirrored.get(k, 0)) > 1e-15 for k, z in self.components.items())

    @property
    def dtype(self) -> DType:
        """The type of the wavelets' values."""
        return _parts.COMPLEX if self.is_complex else _parts.REAL

    def profile(self) -> Array | None:
        """The unit factor of each degree's Gegenbauer polynomial, if the wavelet has a profile."""
        factors = np.array(
            [self.components.get((m, *[0] * (self.d - 3)), 0) for m in range(self.K + 1)], complex
        )
        if self.d > 3:
            return factors if self.symmetry(self.K) >= self.d - 2 else None
        if any(z != self.components.get((-k,), 0) for (k,), z in self.components.items()):
            return None
        return factors * np.where(np.arange(self.K + 1), np.sqrt(2), 1)

    def angular(self, spin: int) -> Array:
        """The components with |k_1| = spin, of norm 1, as stored (parts, size) on S^(d-2)."""
        size = _layout.size(self.d - 2, spin)
        require_memory(
            32.0 * size, f"the components of degree {spin}", "Lower the directionality.", d=self.d
        )
        stored = np.zeros((2, size), complex)
        for k, z in self.components.items():
            if abs(k[0]) == spin:
                stored[:, _layout.position(k[1:])] += _parts.of_harmonic(k[-1], complex(z))
        return _parts.converted(stored, self.dtype)
