"""The vorticity and the divergence of a vector field on S^2, and their potentials."""

import numpy as np

from spherewave import _checks
from spherewave._warnings import warn
from spherewave.grids._spin import lowest_degree
from spherewave.harmonics._harmonics import Harmonics, any_signal, origin_of, spin_pair

DIVERGENT, ROTATIONAL = 0, 1  # E and B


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
    return _scalar(f, ROTATIONAL, radius, 1)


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
    return _scalar(f, DIVERGENT, radius, 1)


def streamfunction(f: Harmonics, radius: float = 1.0) -> Harmonics:
    """The function of mean zero whose Laplacian is the `vorticity`.

    The rotational part of the field runs along its contours, with the higher values on the right.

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
    >>> print(sw.streamfunction(wind)([0, 0, 1]).round(12))
    -1.0
    """
    return _scalar(f, ROTATIONAL, radius, -1)


def velocity_potential(f: Harmonics, radius: float = 1.0) -> Harmonics:
    """The function of mean zero whose Laplacian is the `divergence`.

    The divergent part of the field is its gradient.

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
    >>> print(sw.velocity_potential(wind)([0, 0, 1]).round(12))
    1.0
    """
    return _scalar(f, DIVERGENT, radius, -1)


def _scalar(f: Harmonics, part: int, radius: float, power: int) -> Harmonics:
    """E or B times the wavenumber to the power 1 or -1; the Laplacian is minus its square."""
    pair = spin_pair(any_signal(f))
    if lowest_degree(spin := origin_of(pair).spin) > 1:
        warn(f'f was expanded with spin={spin}, and is taken for a vector field; use spin="vector"')
    n = np.arange(1.0, pair.lmax + 1)
    wavenumber = np.sqrt(n * (n + 1)) / _checks.number("radius", radius, above=0)
    return pair.select((..., part)).filter([0, *(-power * wavenumber**power)])
