"""The de la Vallee Poussin kernel, cos(angle / 2) to the power 2 kappa."""

import math

import numpy as np

from spherewave import _checks
from spherewave._limits import MAX_DEGREE
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.transform import _layout

WIDEST = math.pi / 2
# Shares of the kernel's peak in the degrees left out: by default, and before we warn.
NEGLIGIBLE, HARMFUL = 1e-7, 1e-2
# The weights fall like exp(-n^2 / kappa) on S^2. A wide kernel's go on as a slow power of n, which
# is followed this much further.
WIDTHS, SLOW_TAIL = 5, 16


def checked_halfwidth(halfwidth: object) -> float:
    angle = _checks.number("halfwidth", halfwidth, above=0, unit="rad")
    if angle > WIDEST:
        raise ValueError(
            f"halfwidth must be in radians and at most pi / 2, got {angle:g}; "
            "convert degrees with numpy.radians"
        )
    return angle


class Kernel:
    """Its half-width is an angle of rotation if `of_rotations`, and else one on the sphere."""

    def __init__(self, d: int, halfwidth: float, *, of_rotations: bool) -> None:
        kappa = math.log(0.5) / math.log1p(-(math.sin(max(halfwidth, 1 / MAX_DEGREE) / 2) ** 2))
        step = 2 if of_rotations else 1
        reach = step * math.ceil((WIDTHS + d / 10) * math.sqrt(kappa) + SLOW_TAIL)
        if reach > MAX_DEGREE:
            raise ValueError(f"halfwidth {halfwidth:g} needs degrees above {MAX_DEGREE}; widen it")
        self.d, self.halfwidth, self._kappa, self._step = d, halfwidth, kappa, step
        self._terms = self.weights(reach), _layout.dimensions(d, reach)

    def weights(self, lmax: int) -> Array:
        """Of each degree."""
        n, power = np.arange(0, lmax + 1, self._step), self._step * self._kappa
        ratios = (power - n) / (power + n + self.d - 2 + self._step)
        weights = np.zeros(lmax + 1)
        weights[n] = np.cumprod(np.append(1, ratios[:-1]))
        return weights

    def beyond(self, power: int) -> Array:
        """What the degrees above each one add to the peak, or for power 2 to the mean square."""
        weights, sizes = self._terms
        terms = np.abs(weights) ** power * sizes
        return np.append(np.cumsum(terms[:0:-1])[::-1], 0)

    def degree(self, share: float = NEGLIGIBLE, power: int = 1) -> int:
        """The least that leaves out less than this share of that."""
        beyond = self.beyond(power)
        return int(np.argmax(beyond < share * (1 + beyond[0])))

    def warn_if_cut(self, lmax: int) -> None:
        if lmax < self.degree(HARMFUL):
            beyond = self.beyond(1)
            warn(
                f"lmax {lmax} cuts {beyond[lmax] / (1 + beyond[0]):.0%} off the peak of a kernel "
                f"of halfwidth {math.degrees(self.halfwidth):.3g} degrees, which then rings; it "
                f"needs lmax {self.degree()}"
            )
