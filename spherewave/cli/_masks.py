"""The part of the sphere that a command works on: a box, or a mask from a file."""

import math
from pathlib import Path

import numpy as np

from spherewave._types import Array
from spherewave.cli._inputs import file_and_variable
from spherewave.grids._grid import sampling_of
from spherewave.grids._missing import find_missing
from spherewave.io._holes import moved
from spherewave.io._operands import require_same_axes
from spherewave.io.fields._field import describe, is_colour, labels_of
from spherewave.io.fields._formats import read_field
from spherewave.io.fields._labels import Description

BOX = "SOUTH,NORTH,WEST,EAST"
ON_THE_RIM = 1e-6  # degrees


def region(option: str, word: str, field: Description) -> Array:
    """How much each sample of the field's grid belongs to a box or a mask, from 0 to 1."""
    if place := file_and_variable(word):
        return _from_file(f"{option} {word}", place[0], place[1], field)
    try:
        south, north, west, east = map(float, word.split(","))
    except ValueError:
        raise ValueError(
            f"{option} must be a box {BOX} in degrees, or an existing FILE or FILE:VARIABLE with "
            f"a mask; got {word!r}"
        ) from None
    if not (-90 <= south < north <= 90 and math.isfinite(east - west) and west != east):
        raise ValueError(
            f"{option} is {BOX}, with latitudes that rise within -90..90 and two different "
            f"longitudes; got {word!r}"
        )
    print(f"{option}: latitudes {south:g} to {north:g}, longitudes {west:g} eastward to {east:g}")
    lat, lon = sampling_of(field.grid).lat_lon()
    span = 360 if east - west >= 360 else (east - west) % 360 or 360
    rows = (lat >= south - ON_THE_RIM) & (lat <= north + ON_THE_RIM)
    columns = (lon - west + ON_THE_RIM) % 360 <= span + 2 * ON_THE_RIM
    return np.broadcast_to(rows & columns, field.grid.shape).astype(float)


def _from_file(name: str, path: Path, variable: str | None, field: Description) -> Array:
    mask = read_field(path, variable)
    require_same_axes(describe(mask), field, f"{name} and the field")
    maps = mask.values.reshape(-1, *mask.grid.shape)
    if len(maps) != 1 and not is_colour(mask):
        raise ValueError(f"{name} must be one map, got a batch of shape {mask.batch}")
    shares = np.where(find_missing(maps[:3]), 0, maps[:3]).mean(0)
    if (bits := labels_of(mask).bits) and shares.max() > 1:
        shares /= 2**bits - 1
    if shares.dtype.kind == "c" or shares.min() < -ON_THE_RIM or shares.max() > 1 + ON_THE_RIM:
        raise ValueError(
            f"{name} must be 1 inside and 0 or missing outside, or a share between; got values "
            f"from {shares.min():g} to {shares.max():g}"
        )
    return moved(shares.clip(0, 1), mask.grid, field.grid)
