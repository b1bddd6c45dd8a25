"""The values of a window: how phi falls from 1 to 0."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._forks import NO_FORK
from spherewave._types import Array
from spherewave.transform._quadrature import gauss_rule

STEEPNESS = 0.6  # part of the definition of the "smooth" window
BUMP_NODES = 160  # integrate the bumps of "s2let" and "needlet" to rounding
SLACK = 1e-12  # by which a user's phi may break the rules


@dataclass(frozen=True, eq=False)
class Taper:
    """The record that a `Window` holds."""

    name: str  # a built-in one, "meyer" or "user"
    smoothness: int | None = None  # of "meyer"
    function: Callable[[Array], ArrayLike] | None = None  # of "user"

    def band(self, n: Array, peak: float, end: float, dilation: float) -> Array:
        """kappa(n / peak), where `end` is the next scale's peak, so that the two agree exactly."""
        rising = n <= peak
        fall, rise = self.sides(n / np.where(rising, peak, end), dilation)
        return np.where(rising, rise, fall)

    def sides(self, t: Array, dilation: float) -> tuple[Array, Array]:
        """phi(t) and sqrt(1 - phi(t)^2), each to its own precision."""
        s = (dilation * np.clip(t, 0, 1) - 1) / (dilation - 1)
        inside = (s > 0) & (t < 1) & (s < 1)
        fall, rise = np.where(s <= 0, 1.0, 0.0), np.where(s <= 0, 0.0, 1.0)
        if self.function:
            phi = np.clip(self._call(t[inside]), 0, 1)
            fall[inside], rise[inside] = phi, np.sqrt((1 - phi) * (1 + phi))
        elif self.name in ("s2let", "needlet"):
            fall[inside], rise[inside] = self._bump_sides(s[inside], dilation)
        else:
            fall[inside] = np.sin(np.pi / 2 * self._nu(1 - s[inside]))
            rise[inside] = np.sin(np.pi / 2 * self._nu(s[inside]))
        return fall, rise

    def table(self, t: Array, dilation: float) -> tuple[Array, Array] | None:
        """A user's phi at these t and at its ends, for storing; None for a named one."""
        if not self.function:
            return None
        t = np.unique(np.append(t, [0, 1 / dilation, 1]))
        return t, self.sides(t, dilation)[0]

    def _nu(self, s: Array) -> Array:
        if self.name == "smooth":
            with np.errstate(divide="ignore", over="ignore"):
                return 1 / (1 + np.exp(STEEPNESS * (1 / s - 1 / (1 - s))))
        with NO_FORK:
            from scipy.special import betainc

        q = self.smoothness or 0
        return np.asarray(betainc(q + 1, q + 1, s))

    def _bump_sides(self, s: Array, dilation: float) -> tuple[Array, Array]:
        """The roots of a bump's integrals above and below s, over their sum."""
        theta, weights = gauss_rule(3, BUMP_NODES)

        def integral(start: Array | float, length: Array) -> Array:
            x = np.reshape(start, (-1, 1)) + length[:, None] * np.cos(theta / 2) ** 2
            logarithm = -0.25 / np.maximum(x * (1 - x), 1e-300)  # of exp(-1 / (1 - u^2))
            if self.name == "s2let":
                return length * (np.exp(2 * logarithm) / (1 + (dilation - 1) * x) @ weights)
            return length * (np.exp(logarithm) @ weights)

        above, below = integral(s, 1 - s), integral(0.0, s)
        return np.sqrt(above / (above + below)), np.sqrt(below / (above + below))

    def _call(self, t: Array) -> Array:
        """A user's phi at these t, checked."""
        assert self.function
        with np.errstate(all="ignore"):
            try:
                values = np.broadcast_to(self.function(t.copy()), t.shape)
            except (TypeError, ValueError):  # a function of one number
                values = np.array([self.function(x) for x in t.tolist()])
        values = _checks.floats("the window's phi", values)
        if values.shape != t.shape or values.dtype.kind == "c":
            raise TypeError(
                f"the window's phi must give one real number for each t, got {values!r}"
            )
        _require(np.isfinite(values), t, values, "be finite")
        return values.astype(float)

    def check(self, t: Array, dilation: float) -> None:
        """Refuse a user's phi that does not give a tight frame, judged at these t."""
        if not self.function:
            return
        t = np.unique(np.concatenate([t, np.linspace(0, 1 / dilation, 65)]))
        phi = self._call(t)
        flat = (
            f"be 1 up to t = 1/dilation = {1 / dilation:.6g}" if dilation < np.inf else "start at 1"
        )
        _require((t > 1 / dilation) | (np.abs(phi - 1) <= SLACK), t, phi, flat)
        _require((t < 1) | (np.abs(phi) <= SLACK), t, phi, "be 0 from t = 1 on")
        _require(np.diff(phi, prepend=1) <= SLACK, t, phi, "be monotone, and never increase")


def _require(holds: Array, t: Array, phi: Array, rule: str) -> None:
    if not holds.all():
        i = np.argmin(holds)
        raise ValueError(f"the window's phi must {rule}, but phi({t[i]:.6g}) = {phi[i]:.9g}")
