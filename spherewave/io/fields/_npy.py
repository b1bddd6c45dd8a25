"""NumPy files, whose shape alone gives the grid."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._healpix import HealpixGrid, nside_of
from spherewave.grids._latlon import LatLonGrid
from spherewave.io._files import FormatError, decoding
from spherewave.io.fields._coverage import require_image_order
from spherewave.io.fields._field import Field, describe
from spherewave.io.fields._polarisation import warn_of_loss

KIND = "a NumPy file"
# No model's grid has fewer longitudes, and 12 pixels are too few to doubt.
FEWEST_LONGITUDES = 48


def _grid_of(shape: tuple[int, ...]) -> Grid:
    if len(shape) > 1 and shape[-1] == 2 * shape[-2]:
        return LatLonGrid.image(*shape[-2:])
    if shape and nside_of(shape[-1]):
        return HealpixGrid(nside_of(shape[-1]))
    raise FormatError(
        f"shape {shape} is neither (..., n, 2n), an image's grid, nor (..., 12 nside^2), a HEALPix "
        "map in RING order; for other grids use NetCDF, or numpy.load and LatLonGrid"
    )


def _may_be_latlon(shape: tuple[int, ...]) -> bool:
    """Whether the last two axes have the proportions of a global grid, either way round."""
    return len(shape) > 1 and shape[-1] >= FEWEST_LONGITUDES and 1 / 3 < shape[-2] / shape[-1] < 3


def _header(path: Path) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and the type. A memory map would tell them too, but keep the file open."""
    with path.open("rb") as file:
        if np.lib.format.read_magic(file) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)
        if dtype.hasobject:
            raise FormatError("it holds pickled Python objects, and not numbers")
        if file.tell() + math.prod(shape) * dtype.itemsize > path.stat().st_size:
            raise ValueError(f"it is too short for the shape {shape}")
    return shape, dtype


def read(path: Path, variable: object) -> Field:
    """An array of numbers, on the grid that its shape implies."""
    with decoding(KIND):
        shape, dtype = _header(path)
    grid, size = _grid_of(shape), (dtype.itemsize + 8.0) * math.prod(shape)
    require_memory(size, f"an array of shape {shape}", "Load a part.")
    if grid.shape != shape[-2:] and _may_be_latlon(shape):
        warn(
            f"{path}: shape {shape} is read as {shape[-2]} HEALPix maps of nside "
            f"{nside_of(shape[-1])}; if it is a latitude-longitude grid, use numpy.load and "
            "LatLonGrid(lat, lon)"
        )
    with decoding(KIND):
        values = np.load(path, allow_pickle=False)
    return Field(values, grid, name=path.stem)


def _in_order(field: Field) -> Array:
    """The samples as a file has them: in RING order, or as an image."""
    if isinstance(field.grid, HealpixGrid):
        return sampling_of(field.grid).to_engine(field.values)
    return field.values[..., *require_image_order(field.grid, "a .npy file")]


def check(path: Path, field: Field) -> None:
    shape = _in_order(field).shape
    if _grid_of(shape).shape != field.grid.shape:
        raise ValueError(
            f"a .npy file of shape {shape} would be read on another grid; write a .nc file"
        )


def write(path: Path, fields: Mapping[str, Field]) -> None:
    (field,) = fields.values()
    warn_of_loss(path.name, describe(field), field.batch)
    with path.open("wb") as file:
        np.save(file, _in_order(field))
