"""Shrinking coefficients."""

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array


def hard_threshold(values: ArrayLike, threshold: ArrayLike) -> Array:
    """Set to zero the values whose size is at most the threshold.

    Parameters
    ----------
    values : array_like
        Real or complex.
    threshold : array_like
        Non-negative; it broadcasts with the values.

    Examples
    --------
    >>> sw.hard_threshold([0.5, -2.0], 1)
    array([ 0., -2.])
    """
    array, level = _arguments(values, threshold)
    return np.where(np.abs(array) > level, array, array.dtype.type(0))


def soft_threshold(values: ArrayLike, threshold: ArrayLike) -> Array:
    """Move values towards zero by the threshold, keeping their sign or phase.

    Parameters
    ----------
    values : array_like
        Real or complex.
    threshold : array_like
        Non-negative; it broadcasts with the values.

    Examples
    --------
    >>> sw.soft_threshold([0, 3 + 4j], 2.5)
    array([0. +0.j, 1.5+2.j])
    """
    array, level = _arguments(values, threshold)
    size = np.abs(array)
    return array * (np.maximum(size - level, 0) / np.where(size > 0, size, 1)).astype(size.dtype)


def wiener_gain(pilot: Array, level: Array) -> Array:
    """|pilot|^2 / (|pilot|^2 + level^2), and 1 where there is no noise."""
    size = np.abs(pilot)
    total = np.hypot(size, level.astype(size.dtype))
    return np.divide(size, total, out=np.ones_like(total), where=total > 0) ** 2


def _arguments(values: ArrayLike, threshold: ArrayLike) -> tuple[Array, Array]:
    level = _checks.reals("threshold", threshold)
    if (level < 0).any():
        raise ValueError(f"threshold must not be negative, got {level.min()}")
    return _checks.finite("values", values), level
