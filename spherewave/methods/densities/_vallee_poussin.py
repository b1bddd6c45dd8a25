"""The de la Vallee Poussin kernel, cos(angle / 2) to the power 2 kappa."""

import math

import numpy as np

from spherewave import _checks
from spherewave._limits import MAX_DEGREE
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.transform import _layout

# Shares of the kernel's peak in the degrees left out: by default, and before we warn.
NEGLIGIBLE, HARMFUL = 1e-7, 1e-2
# The weights fall like exp(-n^2 / kappa) on S^2. A wide kernel's go on as a slow power of n, which
# is followed this much further.
WIDTHS, SLOW_TAIL = 5, 16


def kernel_weights(d: int, halfwidth: float, lmax: int | None, *, of_rotations: bool) -> Array:
    """The weight of each degree, up to `lmax` or else as far as they matter.

    The angle is that of the rotation between two quaternions if `of_rotations`, and otherwise
    the distance on the sphere.
    """
    halfwidth = _checks.number("halfwidth", halfwidth, above=0, unit="rad")
    if halfwidth > math.pi / 2:
        raise ValueError(
            f"halfwidth must be in radians and at most pi / 2, got {halfwidth:g}; "
            "convert degrees with numpy.radians"
        )
    kappa = math.log(0.5) / math.log1p(-(math.sin(max(halfwidth, 1 / MAX_DEGREE) / 2) ** 2))
    step = 2 if of_rotations else 1
    reach = step * math.ceil((WIDTHS + d / 10) * math.sqrt(kappa) + SLOW_TAIL)
    if reach > MAX_DEGREE:
        raise ValueError(f"halfwidth {halfwidth:g} needs degrees above {MAX_DEGREE}; widen it")
    n = np.arange(0, max(reach, lmax or 0) + 1, step)
    ratios = (step * kappa - n) / (step * kappa + n + d - 2 + step)
    weights = np.zeros(n[-1] + step)
    weights[n] = np.cumprod([1, *ratios[:-1]])

    at_peak = np.abs(weights) * _layout.dimensions(d, len(weights) - 1)
    beyond = 1 - np.cumsum(at_peak) / at_peak.sum()
    needed = int(np.argmax(beyond < NEGLIGIBLE))
    if lmax is not None and beyond[lmax] > HARMFUL:
        warn(
            f"lmax {lmax} cuts {beyond[lmax]:.0%} off the peak of a kernel of halfwidth "
            f"{math.degrees(halfwidth):.3g} degrees, which then rings; it needs lmax {needed}"
        )
    return weights[: (needed if lmax is None else lmax) + 1]
