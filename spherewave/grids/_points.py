"""Grids of any points: meshes, curvilinear and regional grids, stations."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array, frozen
from spherewave.grids._grid import Grid
from spherewave.grids._labelled import in_degrees, on_grid
from spherewave.grids._point_sampling import PointSampling
from spherewave.grids._recognition import check_latitudes
from spherewave.grids._sampling import polar_angles
from spherewave.harmonics._scattered import point_weights


class PointGrid(Grid):
    """Any points on S^2, with samples in the points' own shape.

    `expand` is least squares, weighted by area, and so exact where the points cover the sphere.
    Its default degree follows from their coarsest spacing. Where they leave gaps, as an ocean or
    a region does, the gaps are missing data: pass ``missing="inpaint"``. Points may repeat.

    Parameters
    ----------
    points : array_like
        Unit vectors, ``(*shape, 3)``.
    weights : array_like, optional
        The cells' areas, in any unit and of that shape; by default those of the Voronoi cells.
        A weight of 0 leaves a point out of `expand`. Files and DataArrays keep the points and not
        these weights, so before writing set the samples of such points to NaN.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(2000, 3))
    >>> grid = sw.PointGrid(x / np.linalg.norm(x, axis=1, keepdims=True))
    >>> f = sw.Harmonics.random(3, grid.lmax, rng=0)
    >>> grid.lmax, bool((grid.expand(grid.sample(f)) - f).norm() < 1e-10)
    (10, True)
    """

    _sampling: PointSampling

    def __init__(self, points: ArrayLike, weights: ArrayLike | None = None) -> None:
        x = _checks.unit_vectors(points, 3)
        if x.ndim < 2 or not x.size:
            raise ValueError(f"points must be one or more unit vectors, (..., N, 3); got {x.shape}")
        theta, phi = map(frozen, polar_angles(x))
        self._sampling = PointSampling(theta, phi, None)
        if weights is not None:
            given = point_weights(on_grid("weights", weights, self._sampling), x)
            self._sampling = PointSampling(theta, phi, frozen(given.reshape(theta.shape)))

    @classmethod
    def from_lat_lon(cls, lat: ArrayLike, lon: ArrayLike) -> "PointGrid":
        """The points at these degrees north and east.

        Parameters
        ----------
        lat, lon : array_like
            They broadcast to the grid's shape, so a region is ``lat[:, None], lon``. A point where
            either is NaN or masked is nowhere: `expand` skips it, and `sample` gives NaN there. At
            a pole, east and north are those of the point's own longitude. DataArrays broadcast by
            the names of their axes, and may state other units, such as radians.

        Examples
        --------
        >>> sw.PointGrid.from_lat_lon(np.arange(30, 60)[:, None], np.arange(-10, 40))
        <PointGrid 30 x 50>
        """
        north, east = point_coordinates(*in_degrees(lat, lon))
        theta = np.radians(90 - np.clip(north, -90, 90))
        return _holding(cls, PointSampling(frozen(theta), frozen(np.radians(east)), None))

    def __reduce__(self) -> tuple[Any, ...]:
        return _holding, (type(self), self._sampling)


def _holding(kind: type[PointGrid], sampling: PointSampling) -> PointGrid:
    grid = object.__new__(kind)
    grid._sampling = sampling
    return grid


def point_coordinates(lat: ArrayLike, lon: ArrayLike) -> tuple[Array, Array]:
    """Degrees of one shape, with NaN in both where either has it."""
    north, east = (_checks.floats(name, x, "deg") for name, x in (("lat", lat), ("lon", lon)))
    try:
        placed = ~np.isnan(north + east)
    except ValueError:
        raise ValueError(
            f"lat and lon must broadcast to one shape, got {north.shape} and {east.shape}; for "
            "the axes of a region, pass lat[:, None] and lon"
        ) from None
    if not placed.ndim or not placed.any():
        raise ValueError(f"lat and lon must be arrays with one point or more, got {placed.shape}")
    north, east = (np.where(placed, x, np.nan) for x in (north, east))
    y, x = _checks.reals("lat", north[placed]), _checks.reals("lon", east[placed])
    if max(np.abs(y).max() / 360, np.abs(x).max() / 720) > 1:
        extreme = max(y.min(), y.max(), x.min(), x.max(), key=abs)
        raise ValueError(f"lat and lon must be degrees, got {extreme:g}; set fill values to NaN")
    check_latitudes(y, x)
    within = np.abs(y).max() <= np.pi / 2 + 1e-6 and np.abs(x).max() <= 2 * np.pi + 1e-6
    if within and np.ptp(y) > np.pi / 2 and np.ptp(x) > np.pi:
        raise ValueError(
            f"lat runs only from {y.min():.4g} to {y.max():.4g} and lon from {x.min():.4g} to "
            f"{x.max():.4g}, so they seem to be in radians; pass degrees, or give PointGrid vectors"
        )
    return north.astype(float), east.astype(float)
