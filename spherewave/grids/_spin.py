"""The plain transform of a spin field on S^2: two components from the scalar functions E and B."""

from functools import lru_cache
from typing import TypeAlias

import numpy as np

from spherewave import _checks
from spherewave._limits import MAX_DIRECTIONALITY
from spherewave.transform._filters import Filter, identity

Spin: TypeAlias = int | str

VECTOR = "vector"


def check_spin(spin: object, d: int) -> Spin:
    """0 for scalars, a positive integer or "vector"."""
    if isinstance(spin, str):
        if spin != VECTOR:
            raise ValueError(f'spin must be an integer or "{VECTOR}", got {spin!r}')
        checked: Spin = VECTOR
    else:
        checked = _checks.integer("spin", spin, 0, MAX_DIRECTIONALITY)
    if checked and d != 3:
        raise ValueError(f"spin={spin!r} is for fields on S^2, but the grid has d = {d}")
    return checked


def lowest_degree(spin: Spin) -> int:
    return 1 if isinstance(spin, str) else spin


def plain_filter(d: int, lmax: int, spin: Spin) -> Filter:
    """From the data of a scalar, or of E and B as two parts, to the samples."""
    return _spin_filter(lmax, spin) if spin else identity(d, lmax)


@lru_cache(32)
def _spin_filter(lmax: int, spin: Spin) -> Filter:
    """The components along theta and phi, as healpy signs them; for a vector, east and north."""
    s = lowest_degree(spin)
    mix = np.diag([1.0, -1.0]) if s % 2 else np.diag([-1.0, 1.0])
    if spin == VECTOR:
        mix = np.array([[0, 1], [-1, 0]]) @ mix
    weights = (np.arange(lmax + 1) >= s).astype(float)
    return Filter(3, (s,), weights[None, None], mix[None], paired=True)
