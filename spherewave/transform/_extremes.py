"""Values at the ends of the range of floating-point numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spherewave._types import Array
from spherewave.transform import _paths

# Any double below TINY, times BOOST, has a square that neither underflows nor overflows.
TINY, BOOST = 1e-100, np.float64(2.0**600)


def largest(values: Array) -> float:
    """The largest size of the real and imaginary parts. It is not finite if any of them is not."""
    if not (values.flags.c_contiguous and values.flags.aligned):
        values = np.array(values, order="C")
    numbers = values.reshape(-1).view(values.real.dtype)
    if numbers.dtype == np.float64:
        return float(_paths.lane_kernels.largest(numbers))
    return float(np.maximum(numbers.max(initial=0), -numbers.min(initial=0)))


def root_of(energy: Callable[[Array], Array], values: Array) -> Any:
    """The root of a sum of squares over the last axes, also where the squares underflow."""
    norms = np.asarray(np.sqrt(energy(values)))
    if (tiny := norms < TINY).any():
        norms[tiny] = np.sqrt(energy(values[tiny] * BOOST)) / BOOST
    return norms[()]
