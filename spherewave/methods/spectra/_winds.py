"""The vorticity and the divergence of a vector field on S^2."""

import numpy as np

from spherewave import _checks
from spherewave.harmonics._harmonics import Harmonics, any_signal, spin_pair


def vorticity(f: Harmonics, radius: float = 1.0) -> Harmonics:
    """The upward curl of a vector field, which is positive where it turns anticlockwise.

    Parameters
    ----------
    f : Harmonics
        E and B in the last batch axis, from ``expand(..., spin="vector")``.
    radius : float
        The sphere's, in the unit of length of the field.

    Examples
    --------
    >>> grid = sw.GaussGrid(3, 3)
    >>> east = np.hypot(*grid.points().T[:2]).T  # a rigid rotation
    >>> wind = grid.expand([east, 0 * east], spin="vector")
    >>> print(sw.vorticity(wind)([0, 0, 1]).round(12))
    2.0
    """
    return _derivative(f, 1, radius)


def divergence(f: Harmonics, radius: float = 1.0) -> Harmonics:
    """The divergence of a vector field.

    Parameters
    ----------
    f : Harmonics
        E and B in the last batch axis, from ``expand(..., spin="vector")``.
    radius : float
        The sphere's, in the unit of length of the field.

    Examples
    --------
    >>> grid = sw.GaussGrid(3, 3)
    >>> north = np.hypot(*grid.points().T[:2]).T  # a flow from pole to pole
    >>> wind = grid.expand([0 * north, north], spin="vector")
    >>> print(sw.divergence(wind)([0, 0, 1]).round(12))
    -2.0
    """
    return _derivative(f, 0, radius)


def _derivative(f: Harmonics, which: int, radius: float) -> Harmonics:
    pair = spin_pair(any_signal(f))
    n = np.arange(pair.lmax + 1.0)
    weights = -np.sqrt(n * (n + 1)) / _checks.number("radius", radius, above=0)
    return pair.select((..., which)).filter(weights)
