"""The fastest grid that has a node at each of the given places, in their order and shape."""

import contextlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from spherewave._types import Array
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._healpix import HealpixGrid, nside_of
from spherewave.grids._latlon import LatLonGrid
from spherewave.grids._points import PointGrid, point_coordinates
from spherewave.grids._recognition import rounding_of
from spherewave.grids._reduced import ReducedGrid

SAME_RING = 2e-5  # degrees by which float32 may part the latitudes of one ring


def grid_at(lat: ArrayLike, lon: ArrayLike) -> Grid:
    """From degrees as `PointGrid.from_lat_lon` takes them, which is the last resort."""
    north, east = point_coordinates(lat, lon)
    if not np.isnan(north).any():
        for grid in _candidates(north, east):
            if _is_at(grid, north, east):
                return grid
    return PointGrid.from_lat_lon(north, east)


def _candidates(lat: Array, lon: Array) -> Iterator[Grid]:
    """A constructor refuses what is regional, or not in order."""
    if lat.ndim == 2:
        with contextlib.suppress(ValueError):
            yield LatLonGrid(lat[:, 0], lon[len(lon) // 2])
    if lat.ndim == 1:
        first = np.flatnonzero(np.abs(np.diff(lat, prepend=np.inf)) > SAME_RING)
        with contextlib.suppress(ValueError):
            yield ReducedGrid(lat[first], np.diff(first, append=len(lat)))
        for nest in (False, True):
            with contextlib.suppress(ValueError):
                yield HealpixGrid(nside_of(len(lat)), nest)


def _is_at(grid: Grid, lat: Array, lon: Array) -> bool:
    """Whether the nodes are these places, to the rounding of the stored degrees."""
    north, east = sampling_of(grid).lat_lon()
    step = 180 / np.sqrt(lat.size)
    along = np.abs((lon - east + 180) % 360 - 180)
    return bool(
        np.abs(lat - north).max() <= rounding_of(lat, step)
        and along.max() <= 2 * rounding_of(lon, step)
    )
