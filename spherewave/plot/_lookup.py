"""A field's values at the points of a picture."""

import numpy as np

from spherewave._types import Array
from spherewave.grids._gauss import GaussGrid
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._latlon import LatLonGrid


def nearest_values(values: Array, grid: Grid, points: Array) -> Array:
    """The sample that shows at each point, as (*batch, points); NaN in a grid's gaps."""
    index = sampling_of(grid).nearest(points)
    found = values.reshape(*values.shape[: -len(grid.shape)], -1)[..., index]
    return np.where(index < 0, np.nan, found) if (index < 0).any() else found


def fine_grid(lmax: int) -> LatLonGrid:
    """A grid on which a function of this degree looks smooth in a picture."""
    height = min(max(360, 2 * lmax), 1440)
    return LatLonGrid.image(height, 2 * height)


def interpolated_values(values: Array, grid: GaussGrid, points: Array) -> Array:
    """As `nearest_values`, but smooth where the grid's cells would show."""
    if grid.lmax >= 127:
        return nearest_values(values, grid, points)
    fine, theta = fine_grid(0), np.ravel(sampling_of(grid).angles()[0])
    targets = np.clip(np.radians(90 - fine.lat), theta[0], theta[-1])
    here, there = (np.cos(np.outer(t, np.arange(len(theta)))) for t in (theta, targets))
    rings = there @ np.linalg.inv(here) @ values
    modes = np.fft.rfft(rings, norm="forward")[..., : grid.lmax + 1]
    modes *= np.exp(1j * np.radians(fine.lon[0]) * np.arange(grid.lmax + 1))
    return nearest_values(np.fft.irfft(modes, fine.shape[1], norm="forward"), fine, points)
