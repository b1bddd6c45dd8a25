"""The tables from which the ring kernels put together their recurrences and their sweeps."""

from functools import lru_cache

import numpy as np

from spherewave._types import Array


@lru_cache(64)
def ring_tables(degree: int) -> tuple[Array, ...]:
    """The members of `Filters` in ring_types.pxd from `root` on.

    Doubles suffice: `start`, a running product, is right to 5e-15 at the highest degree, which is
    far below the error of the recurrence that it starts.
    """
    j = np.arange(2 * degree + 64, dtype=float)
    positive = np.maximum(j, 1)
    start = np.sqrt(np.cumprod((2 * j + 1) / (2 * positive)))
    link = 1 / np.sqrt(4 * positive**2 - 1)
    return np.sqrt(j), 1 / np.sqrt(positive), j, link, start, *_step_factors(degree + 32)


def _step_factors(size: int) -> tuple[Array, Array]:
    """For the slopes and for the alphas, three rows: s, and u at even and at odd degrees.

    In legendre.pxi, two adjacent slopes have the product 1 / (e_{2l+2} e_{2l+3})^2. So for the
    order a they are s_l s_{l+a} u_{a+2l}, if

        s_l s_{l+1} = 1 / ((2l + 2)(2l + 3)),     u_n u_{n+2} = (2n + 3)(2n + 5)^2 (2n + 7),

    and the alphas are a multiple of their roots. The slopes' u comes divided by (2n + 1)(2n + 5).
    """
    j = np.arange(size, dtype=float)
    n = np.array([2 * j, 2 * j + 1])
    # The factors are near 1 / (2l + 3/2) and (2n + 3)^2, and these are the ratios' logarithms.
    s = _with_sums(np.log1p(-0.75 / ((2 * j + 2) * (2 * j + 3))))
    u = _with_sums(np.log1p(4 / ((2 * n + 3) * (2 * n + 7))))
    divided = u + np.log1p(4 / ((2 * n + 1) * (2 * n + 5)))
    # The rounding of exp leans to one side, which would add up over the steps.
    slopes = np.vstack([(1 + np.expm1(s)) / (2 * j + 1.5), 1 + np.expm1(divided)])
    return slopes, np.vstack([np.sqrt(slopes[0]), (1 + np.expm1(u / 2)) * (2 * n + 3)])


def _with_sums(sums: Array) -> Array:
    """Rows whose neighbours have these sums. From the small end, their errors do not add up."""
    signs = (-1.0) ** np.arange(sums.shape[-1])
    return signs * np.cumsum((signs * sums)[..., ::-1], axis=-1)[..., ::-1]
