"""Between a file's rows or pixels, which may cover only a part of the sphere, and a whole grid."""

from dataclasses import dataclass

import numpy as np

from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.grids._grid import Grid
from spherewave.grids._healpix import HealpixGrid
from spherewave.grids._latlon import LatLonGrid
from spherewave.io._files import FormatError
from spherewave.io.fields._labels import Labels

# In steps: above the rounding of float32 coordinates, and below the 0.016 by which Gaussian
# latitudes differ from equal steps.
STEP_TOLERANCE = 0.004
FLOAT32_DEGREES = 4e-5  # the rounding of a longitude near 360
# In degrees: how far a grid's nodes may be from the centres of an image's pixels.
IMAGE_TOLERANCE = 1e-3
AS_POINTS = "make a Field of its pixels on PointGrid.from_lat_lon(lat, lon)"


@dataclass(frozen=True)
class Steps:
    """The first node of an axis, and the step to the next, in degrees."""

    first: float
    step: float


def equal_steps(degrees: Array) -> Steps | None:
    if len(degrees) < 2:
        return None
    step = (degrees[-1] - degrees[0]) / (len(degrees) - 1)
    error = np.abs(degrees - degrees[0] - step * np.arange(len(degrees))).max()
    return Steps(float(degrees[0]), float(step)) if error < STEP_TOLERANCE * abs(step) else None


def raster_steps(grid: Grid, first_row: int = 0) -> tuple[Steps, Steps] | None:
    """The latitudes from this row on, and the longitudes, if both are in equal steps."""
    if not isinstance(grid, LatLonGrid):
        return None
    lat, lon = equal_steps(grid.lat[first_row:]), equal_steps(np.unwrap(grid.lon, period=360))
    return (lat, lon) if lat and lon else None


def reach_the_poles(lat: Array, lon: Array) -> tuple[LatLonGrid, tuple[int, int]]:
    """The grid of a band round the globe, with rows added before and after; and their numbers."""
    steps = equal_steps(lat)
    if steps is None:
        return LatLonGrid(lat, lon), (0, 0)
    pole = np.copysign(90, steps.step)
    gaps = np.array([lat[0] + pole, pole - lat[-1]]) / steps.step
    # Whole grids may stop one step short of a pole.
    before, after = (int(gap + STEP_TOLERANCE) if gap > 1 + STEP_TOLERANCE else 0 for gap in gaps)
    require_memory(24.0 * (before + after), "the rows up to the poles", "Use a coarser map.")
    first = lat[0] - steps.step * np.arange(before, 0, -1)
    last = lat[-1] + steps.step * np.arange(1, after + 1)
    whole = np.concatenate([np.clip(first, -90, 90), lat, np.clip(last, -90, 90)])
    return LatLonGrid(whole, lon), (before, after)


def padded(values: Array, padding: tuple[int, ...]) -> Array:
    """Floats with missing rows before and after their own."""
    if not any(padding):
        return values
    size = values.nbytes * (1 + sum(padding) / values.shape[-2])
    require_memory(size, "the band with its missing rows", "Use a coarser map.")
    return np.pad(values, [(0, 0)] * (values.ndim - 2) + [padding, (0, 0)], constant_values=np.nan)


def own_rows(values: Array, labels: Labels) -> slice:
    """The rows to write: the file's own, unless those that were added now hold values."""
    before, after = labels.padding
    rows = slice(before, values.shape[-2] - after)
    added = (values[..., : rows.start, :], values[..., rows.stop :, :])
    if rows.stop - rows.start > 1 and all(np.isnan(part).all() for part in added):
        return rows
    return slice(0, values.shape[-2])


def check_pixels(pixels: Array, grid: HealpixGrid, holder: str) -> Array:
    """A list of HEALPix pixels, as integers."""
    size = grid.shape[0]
    whole = pixels.dtype.kind in "iuf" and np.array_equal(pixels, np.rint(pixels))
    if not whole or pixels.min(initial=0) < 0 or pixels.max(initial=0) >= size:
        raise FormatError(f"{holder} must hold pixel numbers from 0 to {size - 1}")
    if len(np.unique(pixels)) < len(pixels):
        raise FormatError(f"{holder} lists a pixel twice")
    return pixels.astype(np.int64)


def spread(values: Array, pixels: Array, grid: Grid) -> Array:
    """Whole maps from floats (*batch, pixels); the other pixels are missing."""
    shape = (*values.shape[:-1], *grid.shape)
    size = values.itemsize * np.prod(shape, dtype=float)
    require_memory(float(size), f"the whole sky of {grid!r}", "Use a coarser map.")
    whole = np.full(shape, np.nan, values.dtype)
    whole[..., pixels] = values
    return whole


def image_order(grid: Grid) -> tuple[Array, Array] | None:
    """The rows and columns that make an image of a grid's samples, if it has an image's nodes."""
    if not isinstance(grid, LatLonGrid):
        return None
    image = LatLonGrid.image(*grid.shape)
    rows, columns = np.argsort(-grid.lat), np.argsort((grid.lon + 180) % 360)
    lat, lon = grid.lat[rows], (grid.lon[columns] + 180) % 360 - 180
    error = max(np.abs(lat - image.lat).max(), np.abs(lon - image.lon).max())
    return (rows[:, None], columns) if error < IMAGE_TOLERANCE else None


def require_image_order(grid: Grid, kind: str) -> tuple[Array, Array]:
    order = image_order(grid)
    if order is None:
        raise ValueError(
            f"{kind} cannot record {grid!r}; write a .nc file, or sample on LatLonGrid.image first"
        )
    return order


def separated(lat: Array, lon: Array) -> tuple[Array, Array] | None:
    """The two axes, if each row has one latitude and each column one longitude."""
    lat, lon = np.broadcast_arrays(lat, lon)
    if lat.ndim != 2 or not lat.size:
        return None
    rows, columns = lat[:, 0], lon[len(lon) // 2]
    error = np.maximum(np.abs(lat - rows[:, None]), np.abs((lon - columns + 180) % 360 - 180))
    return (rows, columns) if error.max() <= FLOAT32_DEGREES else None
