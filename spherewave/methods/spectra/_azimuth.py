"""Responses whose squares give the mean over all orientations, and on S^2 its second mode."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from spherewave._types import Array
from spherewave.frames._level import Level
from spherewave.transform import _layout
from spherewave.transform._angles import to_rotations
from spherewave.transform._filters import Filter

BLIND = 1e-3  # a wavelet whose second mode on ridges is less tells no direction


def components(level: Level) -> Filter:
    """The fewest maps whose products sum to the mean over orientations; often far fewer."""
    whole = level.filter
    rows = whole.mix[0] + 1j * whole.mix[1] if whole.is_complex else whole.mix[0]
    mix = np.linalg.qr(rows).R
    return replace(whole, mix=np.array([mix.real, mix.imag][: len(whole.mix)]))


@lru_cache(32)
def ridge_mode(level: Level) -> complex:
    """The mean of |W|^2 exp(2 i gamma) over that of |W|^2, for plane waves along gamma = 0.

    Such a wave meets the component k with the factor i^|k|. The result is 0 where the scale tells
    no direction.
    """
    if level.d != 3:
        return 0
    psi, K = level.psi, level.psi.spins[-1]
    seen = np.zeros((2 * K + 1, level.degree + 1), complex)
    for spin, weights in zip(psi.spins, psi.coefficients(), strict=True):
        for k in {spin, -spin}:
            seen[K + k] = psi.zeta.components.get((k,), 0) * 1j**spin * weights
    seen /= np.sqrt(_layout.dimensions(3, level.degree))
    mode = np.sum(seen[:-2].conj() * seen[2:]) / (np.sum(np.abs(seen) ** 2) or 1)
    return complex(mode) if abs(mode) > BLIND else 0


@lru_cache(32)
def turning(level: Level) -> tuple[Filter, Array]:
    """Responses at equal steps of the angle gamma, and the rows 1, cos 2 gamma and sin 2 gamma.

    |W|^2 holds angular orders up to 2 K, so the stored orientations would alias its second mode.
    """
    K = level.rule.K
    count, turn = (K + 2, np.pi) if level.rule.halved else (2 * K + 3, 2 * np.pi)
    gamma = turn * np.arange(count) / count
    responses = level.filter_at(to_rotations(gamma[:, None], 2), count**-0.5)
    return responses, np.array([np.ones(count), np.cos(2 * gamma), np.sin(2 * gamma)])
